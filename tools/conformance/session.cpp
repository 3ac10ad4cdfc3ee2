#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/framing/proactive.hpp>
#include <tools/conformance/session.hpp>

namespace ota::conformance {

AnswerToReset Session::reset() {
    AnswerToReset answer = link_->reset();
    note("reset, ATR " + to_hex(answer.atr));
    return answer;
}

ResponseApdu Session::transmit(ByteView apdu) {
    trace_.push_back("> " + to_hex(apdu));
    const Bytes answer = link_->transmit(apdu);
    trace_.push_back("< " + to_hex(answer));
    ++commands_sent_;
    return last_ = parse_response_apdu(answer);
}

void Session::run_command(const Command& command, int line) {
    Bytes apdu = command.apdu;
    if (command.adapt) {
        command.adapt(apdu, last_);
    }
    const ResponseApdu answer = transmit(apdu);
    const bool status_fits =
        command.statuses.empty() ||
        std::ranges::any_of(command.statuses, [&](const Pattern& status) { return status.matches(answer.status); });
    if (!status_fits) {
        throw Mismatch("status " + to_text(command.statuses),
                       cat(Pattern(answer.status.hex()).text(), " (", describe(answer.status), ")"), line);
    }
    if (command.check ? !command.check->holds(answer.data) : command.data && !command.data->matches(answer.data)) {
        throw Mismatch(command.check ? command.check->expected : "data " + command.data->text(),
                       answer.data.empty() ? "no data" : Pattern(answer.data).text(), line);
    }
}

void Session::run_init(const Init& init, int line) {
    constexpr int max_proactive_commands = 300;
    const std::uint8_t cla = mode_ == Mode::sim ? cla_sim : cla_proprietary;
    const Statuses going_on{"90 00", "91 XX"};
    run_command({encode_t0({cla, ins::terminal_profile, 0, 0, init.profile}), {}, going_on}, line);
    for (int served = 0; last_.status.sw1() == 0x91; ++served) {
        run_command({encode_t0({cla, ins::fetch, 0, 0, {}, last_.status.sw2()}), {}, going_on}, line);
        ProactiveCommand fetched;
        try {
            fetched = parse_proactive_command(served < max_proactive_commands ? last_.data : Bytes());
        } catch (const Error&) {
            throw Mismatch("a proactive session of well-formed commands that ends", Pattern(last_.data).text(), line);
        }
        run_command({encode_t0({cla, ins::terminal_response, 0, 0, make_terminal_response(fetched)}), {}, going_on},
                    line);
    }
}

void Session::run(const Statements& statements) {
    for (const auto& [content, line] : statements) {
        if (const auto* command = std::get_if<Command>(&content)) {
            run_command(*command, line);
        } else if (const auto* init = std::get_if<Init>(&content)) {
            run_init(*init, line);
        } else if (const auto* mode = std::get_if<Mode>(&content)) {
            mode_ = *mode;
        } else if (const auto* choice = std::get_if<Switch>(&content)) {
            const auto branch = std::ranges::find_if(choice->branches, [&](const Branch& each) {
                return std::ranges::any_of(each.label,
                                           [&](const Pattern& status) { return status.matches(last_.status); });
            });
            run(branch != choice->branches.end() ? branch->statements : Statements());
        } else if (std::holds_alternative<Reset>(content)) {
            // Annex B.2: the first USIM by the start of its AID, or the SIM's MF.
            reset();
            run_command({from_hex(mode_ == Mode::sim ? "A0A40000023F00" : "00A4040C07A0000000871002"),
                         {},
                         {"90 00", "9F XX", "61 XX"}},
                        line);
        }
    }
}

}  // namespace ota::conformance
