#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/internal/explain_applets.hpp>
#include <lib23048/explain/internal/file_tracker.hpp>
#include <lib23048/explain/internal/review_script.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/https_trigger.hpp>

namespace ota {
namespace {

bool acts_on_file(const Apdu& apdu) {
    return apdu.ins == ins::read_binary || apdu.ins == ins::update_binary || apdu.ins == ins::read_record ||
           apdu.ins == ins::update_record;
}

void note_if_failure(std::string_view which, const Apdu* apdu, StatusWord status, std::vector<Finding>& findings) {
    // Without the command, 63 Cx may as well be success.
    if (apdu != nullptr ? !is_failure(*apdu, status) : !status.is_failure() || status.is_count()) {
        return;
    }
    const std::string cause = apdu != nullptr ? likely_cause(*apdu, status) : "";
    findings.push_back(
        {"script-failed",
         cat(which, apdu != nullptr ? cat(" (", command_name(*apdu), ")") : "", " answered ", status.hex(), ": ",
             describe_answer(apdu, status), ".", cause.empty() ? "" : cat(" ", cause, ".")),
         Severity::failure});
}

/// For a command that ran, and whose status the response does not give.
void note_if_pin_is_unseen(const Apdu* apdu, std::vector<Finding>& findings) {
    if (apdu != nullptr && can_block_pin(*apdu) && apdu->cla != cla_sim) {
        findings.push_back(
            {"pin-result-unknown", cat("The response does not say whether the code of ", command_name(*apdu),
                                       " was right, since a wrong one does not stop a script.")});
    }
}

std::string review_expanded_response(const expanded::Response& response, ByteView script,
                                     std::vector<Finding>& findings) {
    const expanded::Script commands = commands_in(script);
    const std::vector<std::size_t> answered = answered_commands(commands, response);
    std::string summary;
    for (std::size_t i = 0; i < response.answers.size(); ++i) {
        const Apdu* apdu = i < answered.size() ? apdu_at(commands, answered[i]) : nullptr;
        const StatusWord status = response.answers[i].status;
        note_if_failure("A command", apdu, status, findings);
        summary = cat(status.hex(), " ", describe_answer(apdu, status));
    }
    for (std::size_t i = 0; !answered.empty() && i < answered.back(); ++i) {
        note_if_pin_is_unseen(std::ranges::count(answered, i) == 0 ? apdu_at(commands, i) : nullptr, findings);
    }
    if (const std::string_view error = describe_error(response); !error.empty()) {
        findings.push_back({"script-failed", cat("The script was stopped: ", error, "."), Severity::failure});
        return std::string(error);
    }
    return summary;
}

}  // namespace

std::string review_script(ByteView data, std::optional<Tar> tar, std::vector<Finding>& findings) {
    if (is_proactive_command(data)) {
        findings.push_back(
            {"proactive-command-as-script",
             "The data is a proactive command, which goes from the card to the phone. File and applet management will "
             "not run it; it takes an applet, or an immediate action in the expanded format.",
             Severity::failure});
        return "a proactive command";
    }
    if (parse_https_trigger(data)) {
        return "a trigger for an HTTPS session";
    }
    constexpr std::size_t longest_summary = 80;
    const expanded::Script script = commands_in(data);
    FileTracker files(tar.value_or(Tar()));
    std::string summary;
    bool has_file_command = false;
    std::size_t length = 0;
    for (std::size_t i = 0; i < script.commands.size(); ++i) {
        const Apdu* apdu = apdu_at(script, i);
        if (apdu == nullptr) {
            continue;
        }
        files.follow(*apdu);
        length += 5 + apdu->data.size();
        has_file_command = has_file_command || acts_on_file(*apdu) || (apdu->ins == ins::select && apdu->p1 != 0x04);
        if (is_card_manager_command(*apdu)) {
            review_card_manager_command(*apdu, findings);
        }
        const bool only_leads_on = apdu->ins == ins::select && i + 1 < script.commands.size();
        if (!only_leads_on && (apdu->ins != ins::get_response || summary.empty()) && !summary.ends_with("...")) {
            summary += summary.empty() ? "" : ", ";
            summary += summary.size() > longest_summary ? "..."
                       : command_name(*apdu).empty()    ? "unknown command"
                                                        : command_name(*apdu);
            summary += (acts_on_file(*apdu) || apdu->ins == ins::select) && !summary.ends_with("...") &&
                               short_file_id(*apdu) == 0
                           ? " " + files.name()
                           : "";
        }
    }
    if (has_file_command && tar && usual_kind_of(*tar) == ApplicationKind::card_manager) {
        findings.push_back({"file-commands-to-card-manager",
                            cat("These are file commands, but TAR ", tar->hex(),
                                " is usually the card manager's, which has none. Ask the vendor for the file "
                                "management TAR; B00010 (SIM) and B00001 (USIM) are usual.")});
    }
    if (expanded::is_script(data) ? script.bad_format.has_value() : length != 0 && length < data.size()) {
        findings.push_back({"incomplete-command",
                            "The script ends in octets that make no whole command. Check the lengths of the last "
                            "commands, and PCNTR."});
    }
    return summary.empty() ? cat(counted(data.size(), "octet"), " of data") : summary;
}

std::string review_response(ByteView data, ByteView script, Tar tar, std::vector<Finding>& findings) {
    if (const auto response = as_expanded_response(data, script)) {
        return review_expanded_response(*response, script, findings);
    }
    if (!is_compact_response(data, script, tar)) {
        return data.empty() ? "" : cat(counted(data.size(), "octet"), " of data");
    }
    const StatusWord status = StatusWord::of(data[1], data[2]);
    const expanded::Script commands = commands_in(script);
    const Apdu* last = apdu_at(commands, data[0] - 1U);
    note_if_failure(cat("Command ", data[0]), last, status, findings);
    for (std::size_t i = 0; i + 1 < data[0]; ++i) {
        note_if_pin_is_unseen(apdu_at(commands, i), findings);
    }
    return cat(status.hex(), " ", describe_answer(last, status), " at command ", data[0],
               data.size() > 3 ? cat(", ", counted(data.size() - 3, "octet")) : "");
}

}  // namespace ota
