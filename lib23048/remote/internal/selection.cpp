#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/selection.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota::plan {
namespace {

bool selects_from_top(const Apdu& apdu) {
    const std::uint64_t id = apdu.data.size() == 2 ? from_big_endian(apdu.data) : 0;
    return apdu.ins == ins::select && (apdu.p1 == 0x08 || id == master_file_id || id == current_adf_id);
}

/// How much of `wanted` the card is in already. Selection by identifier reaches a child of the current directory
/// (TS 102 221 8.4.1); for anything else the path is walked from its top.
std::size_t selected_already(const FilePath& current, const FilePath& wanted, bool selects_on) {
    const auto common = static_cast<std::size_t>(std::ranges::mismatch(current, wanted).in1 - current.begin());
    // An EF leaves its parent as the current directory. That will do for a further SELECT, but any other command
    // would act on the EF.
    const bool at_child =
        common + 1 == current.size() && is_elementary_file(current.back()) && (common < wanted.size() || selects_on);
    return common == current.size() || at_child ? common : 0;
}

bool is_record_access(const Apdu& apdu) {
    return apdu.ins == ins::read_record || apdu.ins == ins::update_record;
}

RecordMode mode_of(const Apdu& apdu) {
    return static_cast<RecordMode>(apdu.p2 & 7);
}

bool acts_on_current_file(const Apdu& apdu) {
    constexpr std::uint8_t instructions[] = {
        ins::read_binary, ins::update_binary, ins::read_record, ins::update_record, ins::search_record,
        ins::increase,    ins::retrieve_data, ins::set_data,    ins::activate_file, ins::deactivate_file};
    return std::ranges::count(instructions, apdu.ins) > 0 && short_file_id(apdu) == 0 && !implied_select(apdu);
}

}  // namespace

void Selection::start_packet(bool continues_chain) {
    // TS 102 226 7: each packet starts at the ADF or the MF. The MF is selected all the same, as scripts usually do.
    file_ = starts_at_adf(kind_) && !continues_chain ? FilePath{current_adf_id} : FilePath();
    history_applied_ = continues_chain;
    lost_ = continues_chain ? lost_ : held_;
}

std::vector<Apdu> Selection::prepare(const Command& command) {
    std::vector<Apdu> selects;
    if (command.raw && manages_files(kind_)) {
        check_nothing_is_lost(command);
        if (!std::exchange(history_applied_, true) && !selects_from_top(command.apdu)) {
            selects = history_;
            file_ = selects.empty() ? file_ : FilePath();
        }
    } else if (!command.file.empty()) {
        selects = walk_to(command);
    }
    follow(command);
    return selects;
}

std::vector<Apdu> Selection::walk_to(const Command& command) {
    if (!std::exchange(history_applied_, true)) {
        history_.clear();
        held_ = lost_ = {};
    }
    const FileCommands commands(command_set_of(kind_));
    std::vector<Apdu> selects;
    for (std::size_t i = selected_already(file_, command.file, command.apdu.ins == ins::select);
         i < command.file.size(); ++i) {
        if (i == 0) {
            history_.clear();
        }
        selects.push_back(commands.select(command.file[i]));
        history_.push_back(selects.back());
        held_ = lost_ = {};
    }
    file_ = command.file;
    return selects;
}

void Selection::check_nothing_is_lost(const Command& command) const {
    const Apdu& apdu = command.apdu;
    const bool needs_pointer = is_record_access(apdu) && (apdu.p1 == 0 || mode_of(apdu) != RecordMode::absolute);
    if (acts_on_current_file(apdu) && (lost_.file_by_short_id || (lost_.record_pointer && needs_pointer))) {
        throw Error(ErrorCode::invalid_argument, cat("step ", command.step + 1),
                    cat("rests on ", lost_.file_by_short_id ? "a short file identifier" : "the record pointer",
                        " of an earlier packet, which the card has forgotten by then"),
                    "Select the file and give the record's number, or use the expanded format with chaining");
    }
}

void Selection::follow(const Command& command) {
    const Apdu& apdu = command.apdu;
    if (const auto select = apdu.ins == ins::select ? apdu : implied_select(apdu)) {
        if (!std::exchange(history_applied_, true) || selects_from_top(*select)) {
            history_.clear();
        }
        history_.push_back(*select);
        held_ = lost_ = {};
        file_ = command.file;
        if (!command.raw) {
            file_.push_back(static_cast<std::uint16_t>(from_big_endian(select->data)));
        }
        return;
    }
    if (apdu.ins == ins::delete_object || (command.raw && apdu.cla != cla_sim)) {
        file_.clear();
    }
    if (short_file_id(apdu) != 0) {
        held_ = {.file_by_short_id = true};
        lost_ = {};
    }
    // An update in the mode PREVIOUS is that of a cyclic file, which needs no pointer and leaves it at record 1.
    const bool steps = is_record_access(apdu) && mode_of(apdu) != RecordMode::absolute &&
                       (apdu.ins == ins::read_record || mode_of(apdu) == RecordMode::next);
    held_.record_pointer = held_.record_pointer || steps || apdu.ins == ins::search_record;
}

}  // namespace ota::plan
