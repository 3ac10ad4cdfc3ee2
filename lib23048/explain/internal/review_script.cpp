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

std::string summarize_script(const expanded::Script& script, Tar tar) {
    constexpr std::size_t longest_summary = 80;
    FileTracker files(tar);
    std::string summary;
    for (std::size_t i = 0; i < script.commands.size() && !summary.ends_with("..."); ++i) {
        const Apdu* apdu = apdu_at(script, i);
        if (apdu == nullptr) {
            continue;
        }
        files.follow(*apdu);
        const bool only_leads_on = apdu->ins == ins::select && i + 1 < script.commands.size();
        if (!only_leads_on && (apdu->ins != ins::get_response || summary.empty())) {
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
    return summary;
}

void review_commands(const expanded::Script& script, std::optional<Tar> tar, std::vector<Finding>& findings) {
    const bool is_for_card_manager = usual_kind_of(tar.value_or(Tar())) == ApplicationKind::card_manager;
    CardManagerCommands managing;
    bool has_file_command = false;
    for (const expanded::Command& command : script.commands) {
        const auto* apdu = std::get_if<Apdu>(&command);
        if (apdu == nullptr || command_name(*apdu).empty()) {
            continue;
        }
        has_file_command = has_file_command || acts_on_file(*apdu) || (apdu->ins == ins::select && apdu->p1 != 0x04);
        if (Field unused; is_card_manager_command(*apdu)) {
            std::ranges::move(managing.explain(*apdu, is_for_card_manager, unused), std::back_inserter(findings));
        }
    }
    if (has_file_command && tar && is_for_card_manager) {
        findings.push_back({"file-commands-to-card-manager",
                            cat("These are file commands, but TAR ", tar->hex(),
                                " is usually the card manager's, which has none. Ask the vendor for the file "
                                "management TAR; B00010 (SIM) and B00001 (USIM) are usual.")});
    }
}

std::string unexplained_data(ByteView data) {
    return cat(counted(data.size(), "octet"), " of data", data.empty() ? "" : cat(", ", not_explained));
}

}  // namespace

std::string review_script(ByteView data, std::optional<Tar> tar, std::vector<Finding>& findings) {
    const bool may_be_applet = tar && usual_kind_of(*tar) == ApplicationKind::applet;
    if (is_proactive_command(data)) {
        if (!may_be_applet) {
            findings.push_back(
                {"proactive-command-as-script",
                 "The data is a proactive command, which goes from the card to the phone. File and applet management "
                 "will not run it; it takes an applet, or an immediate action in the expanded format.",
                 Severity::failure});
        }
        return "a proactive command";
    }
    if (const auto trigger = parse_https_trigger(data)) {
        return cat("a trigger for an HTTPS session", trigger->host.empty() ? "" : " with ", printable(trigger->host));
    }
    const expanded::Script script = commands_for(data, tar.value_or(Tar()));
    review_commands(script, tar, findings);
    if (!may_be_applet && end_of_script(data, script).is_wrong) {
        findings.push_back({"incomplete-command",
                            "The script ends in octets that make no whole command. Check the lengths of the last "
                            "commands, and PCNTR."});
    }
    const std::string summary = summarize_script(script, tar.value_or(Tar()));
    return !summary.empty()          ? summary
           : script.commands.empty() ? unexplained_data(data)
                                     : cat(counted(data.size(), "octet"), " of data");
}

std::string review_response(ByteView data, ByteView script, Tar tar, std::vector<Finding>& findings) {
    if (const auto response = as_expanded_response(data, script)) {
        return review_expanded_response(*response, script, findings);
    }
    if (!is_compact_response(data, script, tar)) {
        return data.empty() ? "" : unexplained_data(data);
    }
    const StatusWord status = StatusWord::of(data[1], data[2]);
    const expanded::Script commands = commands_for(script, tar);
    const Apdu* last = apdu_at(commands, data[0] - 1U);
    note_if_failure(cat("Command ", data[0]), last, status, findings);
    for (std::size_t i = 0; i + 1 < data[0]; ++i) {
        note_if_pin_is_unseen(apdu_at(commands, i), findings);
    }
    return cat(status.hex(), " ", describe_answer(last, status), " at command ", data[0],
               data.size() > 3 ? cat(", ", counted(data.size() - 3, "octet")) : "");
}

}  // namespace ota
