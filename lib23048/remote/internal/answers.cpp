#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/internal/answers.hpp>

namespace ota::plan {
namespace {

Answers compact_answers(const Packet& packet, const CompactResponse& response) {
    const std::size_t sent = packet.entries.size();
    std::size_t executed =
        sent > 0xFF && response.commands_executed == sent % 0x100 ? sent : response.commands_executed;
    // Some cards return a command's data at once, and skip the GET RESPONSE that was to fetch it.
    if (executed + 1 == sent && !response.last.data.empty() &&
        std::get<Apdu>(packet.entries.back().content).ins == ins::get_response) {
        executed = sent;
    }
    Answers answers{std::vector<std::optional<ResponseApdu>>(std::clamp<std::size_t>(executed, 1, sent))};
    answers.by_entry.back() = response.last;
    if (executed < sent) {
        answers.problem = cat("The card stopped after ", executed, " of ", sent,
                              " commands. A command that returns data has to come last.");
    }
    return answers;
}

bool refuses_chaining(const Packet& packet, const expanded::Response& response) {
    // A card from before chaining was specified does not know its tag.
    const bool refuses = response.chaining_error
                             ? response.chaining_error != expanded::ChainingError::no_previous_script
                             : response.bad_format == expanded::BadFormat::unknown_tag;
    return refuses && response.executed <= 1 && response.answers.empty() &&
           std::holds_alternative<expanded::Chaining>(packet.entries.front().content);
}

Answers expanded_answers(const Packet& packet, const expanded::Response& response) {
    Answers answers{expanded::answers_by_command(packet.as_expanded(), response)};
    answers.refuses_chaining = refuses_chaining(packet, response);
    const std::size_t ran = answers.by_entry.size();
    const bool answered_early = ran > 0 && packet.entries[ran - 1].content ==
                                               expanded::Command(expanded::ImmediateAction{{expanded::early_response}});
    if (const std::string_view error = describe_error(response); !error.empty()) {
        answers.problem = cat("The script was stopped: ", error, ".");
    } else if (ran < packet.entries.size() && !answered_early) {
        answers.problem = cat("The card stopped after ", ran, " of ", packet.entries.size(),
                              " commands. Its response may have been full; read less in one script.");
    }
    return answers;
}

}  // namespace

std::optional<Answers> read_answers(const Packet& packet, ByteView data) {
    if (packet.entries.empty() || data.size() < 3) {
        return std::nullopt;
    }
    if (packet.format == ScriptFormat::compact) {
        return compact_answers(packet, parse_compact_response(data));
    }
    if (!expanded::is_response(data) && parse_compact_response(data).last.status.is_error()) {
        return Answers{.problem =
                           "The application answered in the compact format, so it does not take the expanded one. Use "
                           "another TAR."};
    }
    try {
        return expanded_answers(packet, expanded::parse_response(data));
    } catch (const Error&) {
        return std::nullopt;
    }
}

Ending ending_in(ByteView data) {
    StatusWord status;
    try {
        if (!expanded::is_response(data) || data.size() == 3) {
            status = parse_compact_response(data).last.status;
        } else if (const expanded::Response response = expanded::parse_response(data);
                   !describe_error(response).empty()) {
            return {StepState::failed, cat("The script was stopped: ", describe_error(response), ".")};
        } else if (!response.answers.empty()) {
            status = response.answers.back().status;
        }
    } catch (const Error&) {
        return {StepState::failed, "The card's response cannot be read."};
    }
    if (!status.is_failure()) {
        return {};
    }
    return {status.is_count() ? StepState::unknown : StepState::failed,
            cat("The card answered ", status.hex(), ": ", describe(status), ".")};
}

}  // namespace ota::plan
