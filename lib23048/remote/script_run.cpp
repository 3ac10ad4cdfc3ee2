#include <algorithm>
#include <array>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/internal/answers.hpp>
#include <lib23048/remote/internal/content_review.hpp>
#include <lib23048/remote/script_run.hpp>

namespace ota {

using plan::Answer;
using plan::Command;

struct ScriptRun::State {
    ScriptTarget target;
    plan::Packer packer{target};
    std::deque<Command> queue{};
    plan::Packet packet{};
    std::vector<StepResult> results{};
    StepState state = StepState::not_run;
    /// The packet is the user's own data; its commands, if it has any, are only our reading of it.
    bool opaque = false;
    bool can_block_pin = false;
    bool changes_keys_blindly = false;

    void add(const Step& step);
    void take_as_opaque(const Bytes& data);
    void next_packet();
    void note_risk(const Command& command);
    void take_answers(const plan::Answers& answers);
    void take_uninterpreted(ByteView data);
    void fail(const plan::Entry& entry, const ResponseApdu& answer);
    void conclude(const Command& command, const ResponseApdu& response);
    void stop(std::size_t step, StepState how, std::string explanation);
    void mark_packet_unknown(const std::string& explanation);
};

void ScriptRun::State::add(const Step& step) {
    plan::LoweredStep lowered = std::visit(
        [&]<typename Kind>(const Kind& each) -> plan::LoweredStep {
            if constexpr (std::same_as<Kind, step::Data>) {
                throw Error(ErrorCode::invalid_argument, "data", "fills a whole packet", "Make it the only step");
            } else {
                return plan::lower(each, target);
            }
        },
        step);
    for (Command& command : lowered.commands) {
        note_risk(command);
        if (command.apdu.ins == ins::get_response && !queue.empty() && queue.back().answer != Answer::direct) {
            // It must share a packet with the command whose data it fetches, so the two are one step.
            queue.back().answer = Answer::fetched;
            queue.back().fetch_length = command.apdu.le.value_or(0);
            queue.back().on_answer = command.on_answer;
            return;
        }
        command.step = results.size();
        queue.push_back(std::move(command));
    }
    results.push_back({.title = std::move(lowered.title)});
}

void ScriptRun::State::take_as_opaque(const Bytes& data) {
    if (data.size() > target.max_data_length) {
        throw Error(ErrorCode::limit_exceeded, "data",
                    cat("has ", data.size(), " octets, and one packet has room for ", target.max_data_length),
                    "Send less, or use a script, which is split into packets");
    }
    opaque = true;
    packet.data = data;
    expanded::Script script;
    if (expanded::is_script(data)) {
        script = expanded::parse_script(data);
        packet.format = script.indefinite ? ScriptFormat::indefinite : ScriptFormat::expanded;
    } else {
        std::ranges::copy(parse_compact_script(data).commands, std::back_inserter(script.commands));
    }
    const bool understood = expanded::is_script(data) ? !script.bad_format : is_compact_script(data);
    for (const expanded::Command& content : script.commands) {
        const auto* apdu = std::get_if<Apdu>(&content);
        plan::LoweredStep lowered =
            apdu != nullptr ? plan::lower(step::Raw{*apdu}, target) : plan::LoweredStep{"action", {{}}};
        note_risk(lowered.commands[0]);
        if (understood) {
            lowered.commands[0].step = results.size();
            packet.entries.push_back({results.size(), content, true});
            packet.commands.push_back(std::move(lowered.commands[0]));
            results.push_back({.title = std::move(lowered.title)});
        }
    }
    if (results.empty()) {
        results.push_back({.title = "data"});
        packet.commands.emplace_back();
    }
}

void ScriptRun::State::note_risk(const Command& command) {
    can_block_pin = can_block_pin || ota::can_block_pin(command.apdu);
    changes_keys_blindly = changes_keys_blindly || (command.raw && command.apdu.ins == ins::put_key);
}

void ScriptRun::State::next_packet() {
    if (queue.empty()) {
        state = StepState::done;
    } else {
        packet = packer.pack(queue);
    }
}

void ScriptRun::State::stop(std::size_t step, StepState how, std::string explanation) {
    results[step].state = how;
    results[step].explanation = std::move(explanation);
    state = how;
}

void ScriptRun::State::mark_packet_unknown(const std::string& explanation) {
    for (const Command& command : packet.commands) {
        stop(command.step, StepState::unknown, explanation);
    }
}

void ScriptRun::State::conclude(const Command& command, const ResponseApdu& response) {
    StepResult& result = results[command.step];
    result.status = response.status;
    if (command.on_answer && (command.answer != Answer::unwanted || !response.data.empty())) {
        try {
            plan::Commands following = command.on_answer(response, result);
            for (Command& next : following) {
                next.step = command.step;
            }
            queue.insert(queue.begin(), following.begin(), following.end());
        } catch (const Error& error) {
            stop(command.step, StepState::failed, error.what());
        }
    }
}

void ScriptRun::State::fail(const plan::Entry& entry, const ResponseApdu& answer) {
    const Command& command = packet.commands[entry.command];
    const Apdu& apdu = std::get<Apdu>(entry.content);
    const std::string of_file = apdu.ins == ins::select ? " " + to_hex(apdu.data) : "";
    const std::string cause = command.diagnose ? command.diagnose(answer.status) : "";
    results[command.step].status = answer.status;
    if (!answer.data.empty()) {
        results[command.step].data = answer.data;
    }
    stop(command.step, StepState::failed,
         cat(command_name(apdu), of_file, " answered ", answer.status.hex(), ": ", describe(answer.status), ".",
             cause.empty() ? "" : cat(" ", trim(cause), cause.ends_with(' ') ? "" : ".")));
}

void ScriptRun::State::take_answers(const plan::Answers& answers) {
    for (std::size_t i = 0; i < answers.by_entry.size(); ++i) {
        const plan::Entry& entry = packet.entries[i];
        const Command& command = packet.commands[entry.command];
        const std::optional<ResponseApdu>& answer = answers.by_entry[i];
        // A warning that is a failure does not stop the card, so later steps may have run too.
        if (results[command.step].state == StepState::failed) {
            continue;
        }
        results[command.step].state = StepState::done;
        const bool tolerated = answer && std::ranges::count(command.tolerated, answer->status) > 0;
        if (answer && answer->status.is_failure() && !tolerated) {
            fail(entry, *answer);
        } else if (answer && (entry.concludes || tolerated)) {
            conclude(command, *answer);
        }
        if (tolerated) {
            return;
        }
    }
    if (state == StepState::not_run && !answers.problem.empty()) {
        stop(packet.commands[packet.entries[std::min(answers.by_entry.size(), packet.entries.size() - 1)].command].step,
             StepState::failed, answers.problem);
    }
}

void ScriptRun::State::take_uninterpreted(ByteView data) {
    const bool is_remote_management = target.kind != ApplicationKind::applet;
    const auto failure = is_remote_management ? plan::failure_in(data) : std::nullopt;
    if (!opaque || (is_remote_management && data.size() < 3)) {
        mark_packet_unknown("The PoR says that the packet was accepted, but not how the commands ended.");
    } else if (failure) {
        stop(0, StepState::failed, *failure);
    } else {
        for (StepResult& result : results) {
            result.state = StepState::done;
        }
        results.back().data = to_bytes(data);
    }
}

std::string_view name_of(StepState state) {
    constexpr std::array names{"not-run", "done", "failed", "unknown"};
    return names.at(static_cast<std::size_t>(state));
}

Value to_value(const StepResult& result) {
    return Value::Map{{"step", result.title},
                      {"state", name_of(result.state)},
                      {"status_word", result.status ? Value(result.status->hex()) : Value()},
                      {"data", result.data ? Value(to_hex(*result.data)) : Value()},
                      {"value", result.value},
                      {"explanation", result.explanation.empty() ? Value() : Value(result.explanation)},
                      {"warning", result.warning.empty() ? Value() : Value(result.warning)}};
}

ScriptRun::ScriptRun(const Script& script, const ScriptTarget& target) : state_(new State{target}) {
    if (script.steps.size() == 1 && std::holds_alternative<step::Data>(script.steps[0])) {
        state_->take_as_opaque(std::get<step::Data>(script.steps[0]).data);
        return;
    }
    plan::ContentReview review;
    for (const Step& step : script.steps) {
        state_->add(step);
        state_->results.back().warning += review.take(step);
    }
    if (state_->queue.empty()) {
        throw Error(ErrorCode::invalid_argument, "script", "has nothing to do", "Add a step");
    }
    state_->next_packet();
    // Pack the rest on trial, so that a command that fits no packet is refused now.
    plan::Packer trial = state_->packer;
    for (std::deque<Command> rest = state_->queue; !rest.empty();) {
        trial.pack(rest);
    }
}

ScriptRun::ScriptRun(ScriptRun&&) noexcept = default;
ScriptRun& ScriptRun::operator=(ScriptRun&&) noexcept = default;
ScriptRun::~ScriptRun() = default;

StepState ScriptRun::state() const {
    return state_->state;
}

const Bytes& ScriptRun::packet_data() const {
    return state_->packet.data;
}

const std::vector<StepResult>& ScriptRun::results() const {
    return state_->results;
}

bool ScriptRun::can_block_pin() const {
    return state_->can_block_pin;
}

bool ScriptRun::has_raw_put_key() const {
    return state_->changes_keys_blindly;
}

void ScriptRun::accept(ByteView response_data) {
    State& run = *state_;
    if (finished()) {
        return;
    }
    if (const auto answers = plan::read_answers(run.packet, response_data)) {
        run.take_answers(*answers);
    } else {
        run.opaque = run.opaque && (run.packet.entries.empty() || run.target.kind == ApplicationKind::applet);
        run.take_uninterpreted(response_data);
    }
    if (finished()) {
        return;
    }
    try {
        run.next_packet();
    } catch (const Error& error) {
        run.stop(run.queue.front().step, StepState::failed, error.what());
    }
    if (!finished()) {
        // A step that goes on in the next packet is not done yet.
        StepResult& continued = run.results[run.packet.commands.front().step];
        continued.state = StepState::not_run;
        continued.status.reset();
    }
}

void ScriptRun::abandon(bool may_have_run) {
    if (!finished() && may_have_run) {
        state_->mark_packet_unknown("");
    } else if (!finished()) {
        state_->state = StepState::failed;
    }
}

std::string ScriptRun::failure() const {
    for (std::size_t i = 0; i < results().size(); ++i) {
        const StepResult& result = results()[i];
        if (result.state != StepState::done && !result.explanation.empty()) {
            return cat("Step ", i + 1, " (", result.title, "): ", result.explanation);
        }
    }
    return {};
}

ScriptRun::Preview ScriptRun::preview() const {
    Preview preview;
    plan::Packer packer = state_->packer;
    std::deque<Command> rest = state_->queue;
    for (plan::Packet packet = state_->packet; !finished(); packet = packer.pack(rest)) {
        preview.packets.push_back(packet.data);
        if (packet.commands.back().decides) {
            preview.waits_for = results()[packet.commands.back().step].title;
        }
        if (preview.waits_for || rest.empty()) {
            break;
        }
    }
    return preview;
}

}  // namespace ota
