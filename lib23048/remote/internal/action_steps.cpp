#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {
namespace {

void require_expanded(const ScriptTarget& target, std::string_view title) {
    if (target.format == ScriptFormat::compact) {
        throw Error(ErrorCode::invalid_argument, title, "needs the expanded format",
                    "Choose an application that takes it, or set script_format to expanded");
    }
}

/// The objects without the D0 around them.
Bytes objects_of(const ProactiveCommand& command) {
    const Bytes whole = encode(command);
    Reader reader(whole, "proactive command");
    if (whole.size() > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, "proactive command", cat("has ", whole.size(), " octets"),
                    "FETCH carries 255; shorten the text or the list");
    }
    return to_bytes(read_tlv(reader, TagForm::single_octet).value);
}

}  // namespace

LoweredStep lower(const step::Refresh& refresh, const ScriptTarget& target) {
    require_expanded(target, "refresh");
    ProactiveCommand command{.type = ProactiveType::refresh, .qualifier = static_cast<std::uint8_t>(refresh.mode)};
    Bytes files{octet(refresh.files.size())};
    for (const FileName& file : refresh.files) {
        // TS 102 223 8.18: every path starts at the MF.
        const FilePath path = file.resolve(manages_files(target.kind) ? target.kind : ApplicationKind::usim_files);
        append_number(files, master_file_id, path.front() == master_file_id ? 0 : 2);
        for (const std::uint16_t id : path) {
            append_number(files, id, 2);
        }
    }
    if (!refresh.files.empty()) {
        append_tlv(command.parameters, toolkit::tag_file_list | toolkit::required, files);
    }
    if (!refresh.application.empty()) {
        append_tlv(command.parameters, toolkit::tag_aid, refresh.application.octets());
    }
    if (refresh.mode == step::RefreshMode::steering_of_roaming) {
        append_tlv(command.parameters, toolkit::tag_plmn_list, refresh.networks);
    }
    if (refresh.enforcement_policy != 0) {
        append_tlv(command.parameters, toolkit::tag_enforcement_policy, {refresh.enforcement_policy});
    }
    Command planned;
    if (refresh.mode >= step::RefreshMode::card_reset && refresh.mode <= step::RefreshMode::session_reset) {
        // TS 102 226 5.2.1.2: after a reset the card could no longer answer. Nothing else may follow in the packet.
        planned.actions.emplace_back(expanded::ImmediateAction{{expanded::early_response}});
        planned.answer = Answer::status;
    }
    planned.actions.emplace_back(expanded::ImmediateAction{objects_of(command)});
    return {"refresh", {planned}};
}

LoweredStep lower(const step::Notify& notify, const ScriptTarget& target) {
    std::string title =
        cat(notify.on_error ? "on error: " : "", notify.command ? to_lower(name_of(notify.command->type)) : "nothing");
    require_expanded(target, title);
    const Bytes objects = notify.command ? objects_of(*notify.command) : Bytes();
    return {std::move(title),
            {{.actions = {notify.on_error ? expanded::Command(expanded::ErrorAction{objects})
                                          : expanded::ImmediateAction{objects}}}}};
}

}  // namespace ota::plan
