#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/https_trigger.hpp>
#include <lib23048/remote/internal/run_state.hpp>

namespace ota {
namespace {

/// Whether the status is that of a command which found nothing, and not a failure.
bool is_tolerated(const plan::Command& command, const plan::Entry& entry, StatusWord status) {
    // Any other error of a GET RESPONSE may hide data that was there.
    const bool fetched_nothing = command.may_return_nothing && entry.concludes && !entry.own &&
                                 (status.value == 0x6F00 || status.value == 0x6985);
    return fetched_nothing || ((entry.own || entry.concludes) && std::ranges::count(command.tolerated, status) > 0);
}

bool is_harmless_twice(const Apdu& apdu) {
    const bool starts_listing = apdu.ins == ins::status && (apdu.p2 & 1) == 0;
    return apdu.ins == ins::select || apdu.ins == ins::search_record || apdu.ins == ins::get_data ||
           apdu.ins == ins::retrieve_data || starts_listing;
}

}  // namespace

void ScriptRun::State::stop(std::size_t step, StepState how, std::string explanation) {
    results[step].state = how;
    results[step].explanation = std::move(explanation);
    state = state == StepState::failed ? state : how;
}

void ScriptRun::State::mark_packet_unknown(const std::string& explanation) {
    for (const plan::Command& command : packet.commands) {
        stop(command.step, StepState::unknown, explanation);
    }
}

void ScriptRun::State::mark_unfinished_step() {
    if (!queue.empty() && results[queue.front().step].state == StepState::done) {
        results[queue.front().step].state = StepState::failed;
        results[queue.front().step].explanation = "Only a part of it ran before the script stopped.";
    }
}

void ScriptRun::State::conclude(const plan::Command& command, const ResponseApdu& response) {
    StepResult& result = results[command.step];
    result.status = response.status;
    if (command.on_answer && (command.answer != plan::Answer::unwanted || !response.data.empty())) {
        try {
            plan::Commands following = command.on_answer(response, result);
            for (plan::Command& next : following) {
                next.step = command.step;
            }
            queue.insert(queue.begin(), following.begin(), following.end());
        } catch (const Error& error) {
            stop(command.step, StepState::failed, error.what());
        }
    }
}

void ScriptRun::State::fail(const plan::Entry& entry, const ResponseApdu& answer) {
    const plan::Command& command = packet.commands[entry.command];
    const Apdu& apdu = std::get<Apdu>(entry.content);
    const std::string of_file = apdu.ins == ins::select ? " " + to_hex(apdu.data) : "";
    const std::string cause = command.diagnose ? command.diagnose(answer.status) : "";
    results[command.step].status = answer.status;
    if (!answer.data.empty()) {
        results[command.step].data = answer.data;
    }
    stop(command.step, StepState::failed,
         cat(command_name(apdu), of_file, " answered ", answer.status.hex(), ": ", describe(apdu, answer.status), ".",
             cause.empty() ? "" : cat(" ", trim(cause), cause.ends_with(' ') ? "" : ".")));
}

/// A card that wants another Le says which: 6C xx (TS 102 221 7.3.1.1.5), or a SIM's 67 xx (TS 51.011 9.4.6). Over
/// the air no terminal repeats the command, so the next packet does, once.
bool ScriptRun::State::correct_length(const plan::Entry& entry, StatusWord status) {
    const plan::Command& command = packet.commands[entry.command];
    const bool names_length =
        status.sw1() == 0x6C || (command.apdu.cla == cla_sim && status.sw1() == 0x67 && status.sw2() != 0);
    const bool has_le = command.answer == plan::Answer::direct || command.answer == plan::Answer::fetched;
    // If it was the GET RESPONSE that failed, the command itself has run.
    if (!names_length || !has_le || !entry.concludes || command.length_corrected || !may_send_again() ||
        (!entry.own && !is_harmless_twice(command.apdu))) {
        return false;
    }
    packer.take_back(packet, entry.command, queue);
    plan::Command& again = queue.front();
    again.length_corrected = true;
    again.fetch_length = status.sw2();
    again.apdu.le = again.answer == plan::Answer::direct ? status.sw2() : again.apdu.le;
    return true;
}

/// The card has stopped at a status that is no failure, so what follows in the packet is still to do.
void ScriptRun::State::go_on_after(const plan::Entry& entry, const ResponseApdu& answer) {
    const std::size_t next = entry.command + 1;
    packer.take_back(packet, next, queue);
    conclude(packet.commands[entry.command], answer);
    if (!entry.own && packet.commands[entry.command].may_return_nothing) {
        results[packet.commands[entry.command].step].status.reset();  // It was that of the GET RESPONSE.
    }
    if (next < packet.commands.size() && !may_send_again()) {
        stop(packet.commands[next].step, StepState::failed,
             "The card stopped before this step, and a second packet needs a counter.");
    }
}

void ScriptRun::State::take_answers(const plan::Answers& answers) {
    if (answers.refuses_chaining && may_send_again()) {
        packer.take_back(packet, 0, queue);
        packer.give_up_chaining();
        return;
    }
    for (std::size_t i = 0; i < answers.by_entry.size(); ++i) {
        const plan::Entry& entry = packet.entries[i];
        const plan::Command& command = packet.commands[entry.command];
        const std::optional<ResponseApdu>& answer = answers.by_entry[i];
        // A warning that is a failure does not stop the card, so later steps may have run too.
        if (results[command.step].state == StepState::failed) {
            continue;
        }
        results[command.step].state = StepState::done;
        if (!answer) {
            if (entry.own && ota::can_block_pin(command.apdu) && command.apdu.cla != cla_sim) {
                stop(command.step, StepState::unknown,
                     "A wrong PIN does not stop a script, and the response does not say whether this one was right. "
                     "Make it the last command, or use a script with a step for it.");
            }
        } else if (is_tolerated(command, entry, answer->status) && (answer->status.is_error() || !entry.concludes)) {
            go_on_after(entry, *answer);
            return;
        } else if (is_failure(std::get<Apdu>(entry.content), answer->status)) {
            if (state == StepState::not_run && correct_length(entry, answer->status)) {
                return;
            }
            fail(entry, *answer);
        } else if (entry.concludes) {
            conclude(command, *answer);
        }
    }
    if (state != StepState::failed && !answers.problem.empty()) {
        stop(packet.commands[packet.entries[std::min(answers.by_entry.size(), packet.entries.size() - 1)].command].step,
             StepState::failed, answers.problem);
    }
}

void ScriptRun::State::take_uninterpreted(ByteView data) {
    // A card that takes a trigger has no command to answer.
    const bool took_trigger = opaque && data.empty() && parse_https_trigger(packet.data);
    const bool is_remote_management = target.kind != ApplicationKind::applet && !took_trigger;
    const plan::Ending ending = is_remote_management ? plan::ending_in(data) : plan::Ending();
    if (!opaque || (is_remote_management && data.size() < 3)) {
        mark_packet_unknown("The PoR says that the packet was accepted, but not how the commands ended.");
    } else if (ending.state != StepState::done) {
        stop(0, ending.state, ending.explanation);
    } else if (is_remote_management && can_block_pin) {
        mark_packet_unknown("The data presents a PIN, and the response does not say whether it was right.");
    } else {
        for (StepResult& result : results) {
            result.state = StepState::done;
        }
        results.back().data = took_trigger ? std::nullopt : std::optional(to_bytes(data));
    }
}

}  // namespace ota
