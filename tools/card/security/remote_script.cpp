#include <lib23048/common/tlv.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <tools/card/response_buffer.hpp>
#include <tools/card/security/remote_script.hpp>

namespace ota::card {
namespace {

// What 255 SMS can carry, with room to spare.
constexpr std::size_t max_response_length = 33'000;

/// An action that refers to EF_RMA does nothing, since this card has none.
void perform(ByteView action, Toolkit& toolkit) {
    try {
        const ProactiveCommand command = parse_proactive_command(make_tlv(0xD0, action));
        if (command.type == ProactiveType::display_text || command.type == ProactiveType::play_tone ||
            command.type == ProactiveType::refresh) {
            toolkit.add(command);
        }
    } catch (const Error&) {
        return;
    }
}

/// The proactive session indication counts only at the start (TS 102 226 5.2.1.2).
bool waits_for_session(const expanded::Script& script) {
    const bool chained = !script.commands.empty() && std::holds_alternative<expanded::Chaining>(script.commands[0]);
    const std::size_t place = chained ? 1 : 0;
    return place < script.commands.size() &&
           script.commands[place] ==
               expanded::Command(expanded::ImmediateAction{{expanded::proactive_session_indication}});
}

}  // namespace

ApplicationResult run_compact_script(ByteView script, const Executor& execute) {
    const CompactScript parsed = parse_compact_script(script);
    ResponseBuffer buffer;
    CompactResponse response;
    const auto ended = [&] { return response.last.status.is_error() || !response.last.data.empty(); };
    for (const Apdu& apdu : parsed.commands) {
        if (ended()) {
            break;
        }
        ++response.commands_executed;
        response.last =
            apdu.ins == ins::get_response ? buffer.get_response(apdu, true) : buffer.hold(apdu, execute(apdu));
    }
    if (!ended() && parsed.length < script.size()) {
        ++response.commands_executed;
        response.last = {{}, {0x6700}};
    }
    return {script.empty() ? Bytes() : encode(response), response.last.status.is_error()};
}

ApplicationResult run_expanded_script(const expanded::Script& script, const Executor& execute, Toolkit& toolkit,
                                      ProactiveSession session) {
    const bool waits = waits_for_session(script);
    if (waits && session == ProactiveSession::cannot_suspend) {
        return {encode(expanded::Response{.indefinite = script.indefinite, .executed = 1, .suspension_error = true}),
                true};
    }
    expanded::Response response{script.indefinite};
    std::optional<expanded::Response> early;
    // The definite form has the last C-APDU's answer even without an Le.
    bool last_is_unasked = false;
    // Commands wait in line here, so there is no need to suspend the script.
    const bool may_act = waits || (!toolkit.busy() && session == ProactiveSession::none);
    bool failed = false;
    std::size_t length = 0;
    ByteView error_action;
    for (auto command = script.commands.begin(); command != script.commands.end() && !failed; ++command) {
        ++response.executed;
        if (const auto* apdu = std::get_if<Apdu>(&*command)) {
            ResponseApdu answer = execute(*apdu);
            answer.data.resize(apdu->le ? answer.data.size() : 0);
            if (length + answer.data.size() > max_response_length) {
                answer = {to_bytes(ByteView(answer.data).first(max_response_length - length)), {0x62F1}};
            }
            length = std::min(max_response_length, length + answer.data.size() + 6);
            failed = answer.status.is_error() || answer.status.value == 0x62F1;
            response.answers.resize(response.answers.size() - (last_is_unasked ? 1 : 0));
            response.answers.push_back(std::move(answer));
            last_is_unasked = !apdu->le && !script.indefinite;
        } else if (const auto* on_error = std::get_if<expanded::ErrorAction>(&*command)) {
            error_action = on_error->content;
        } else if (const auto* action = std::get_if<expanded::ImmediateAction>(&*command)) {
            early = !early && action->content == Bytes{expanded::early_response} ? response : early;
            perform(may_act ? action->content : Bytes(), toolkit);
        }
    }
    perform(failed && may_act ? error_action : ByteView(), toolkit);
    if (!failed && script.bad_format) {
        ++response.executed;
        response.answers.resize(response.answers.size() - (last_is_unasked ? 1 : 0));
        response.bad_format = script.bad_format;
    }
    return {encode(early.value_or(response)), !early && (failed || response.bad_format)};
}

}  // namespace ota::card
