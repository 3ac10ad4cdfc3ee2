#include <algorithm>
#include <utility>

#include <lib23048/internal/packer.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>

namespace ota::plan {
namespace {

// The compact response counts commands in one octet.
constexpr std::size_t max_entries = 255;

bool selects_from_top(const Apdu& apdu) {
    const std::uint64_t id = from_big_endian(apdu.data);
    return apdu.ins == ins::select &&
           (apdu.p1 == 0x08 || (apdu.data.size() == 2 && (id == master_file_id || id == current_adf_id)));
}

/// How much of `wanted` the card is in already. Selection by identifier reaches a child or a sibling
/// (TS 102 221 8.4.1); for anything else the path is walked from its top.
std::size_t selected_already(const FilePath& current, const FilePath& wanted) {
    const auto common = static_cast<std::size_t>(std::ranges::mismatch(current, wanted).in1 - current.begin());
    // By TS 102 221 8.6, these first octets mark an EF, which leaves its parent as the current directory.
    const int type = current.empty() ? 0 : current.back() >> 8;
    const bool at_sibling = common + 1 == current.size() && (type == 0x2F || type == 0x4F || type == 0x6F);
    return common == current.size() || at_sibling ? common : 0;
}

}  // namespace

std::vector<Apdu> Packer::selects_for(const Command& command, Selection& selection) const {
    std::vector<Apdu> selects;
    if (command.raw && !selection.history_applied && manages_files(target_.kind)) {
        if (!selects_from_top(command.apdu)) {
            selects = selection.history;
        }
        selection.history_applied = true;
        selection.file = selects.empty() ? selection.file : FilePath();
    }
    if (!command.file.empty()) {
        if (!std::exchange(selection.history_applied, true)) {
            selection.history.clear();
        }
        const FileCommands commands(command_set_of(target_.kind));
        for (std::size_t i = selected_already(selection.file, command.file); i < command.file.size(); ++i) {
            if (i == 0) {
                selection.history.clear();
            }
            selects.push_back(commands.select(command.file[i]));
            selection.history.push_back(selects.back());
        }
        selection.file = command.file;
    }
    if (command.apdu.ins == ins::select) {
        if (selects_from_top(command.apdu) || !std::exchange(selection.history_applied, true)) {
            selection.history.clear();
        }
        selection.history_applied = true;
        selection.history.push_back(command.apdu);
        selection.file = command.file;
        if (!command.raw) {
            selection.file.push_back(static_cast<std::uint16_t>(from_big_endian(command.apdu.data)));
        }
    } else if (command.raw && command.apdu.cla != cla_sim) {
        selection.file.clear();  // It may name a file by its short identifier.
    }
    return selects;
}

std::vector<Entry> Packer::entries_for(const Command& command, std::size_t index, Selection& selection) const {
    std::vector<Entry> entries;
    for (Apdu& select : selects_for(command, selection)) {
        entries.push_back({index, std::move(select)});
    }
    entries.push_back({index, command.apdu});
    if (command.answer == Answer::fetched) {
        const FileCommands commands(command.apdu.cla == cla_sim ? CommandSet::sim : CommandSet::uicc);
        entries.push_back({index, commands.get_response(command.fetch_length)});
    }
    entries.back().concludes = true;
    return entries;
}

Packet Packer::pack(std::deque<Command>& queue) {
    // TS 102 226 7: each packet starts at the ADF or the MF. The MF is selected all the same, as scripts usually do.
    selection_.file = target_.kind == ApplicationKind::usim_files ? FilePath{current_adf_id} : FilePath();
    selection_.history_applied = false;
    Packet packet;
    while (!queue.empty()) {
        Selection selection = selection_;
        const std::vector<Entry> entries = entries_for(queue.front(), packet.commands.size(), selection);
        Bytes data;
        for (const Entry& entry : entries) {
            append(data, encode_t0(entry.apdu));
        }
        if (packet.data.size() + data.size() > target_.max_data_length ||
            packet.entries.size() + entries.size() > max_entries) {
            if (!packet.commands.empty()) {
                break;
            }
            throw Error(
                ErrorCode::limit_exceeded, cat("step ", queue.front().step + 1),
                cat("needs ", data.size(), " octets in one packet, which has room for ", target_.max_data_length),
                "Allow more SMS parts in the profile, or shorten the command");
        }
        selection_ = std::move(selection);
        append(packet.data, data);
        packet.entries.insert(packet.entries.end(), entries.begin(), entries.end());
        packet.commands.push_back(std::move(queue.front()));
        queue.pop_front();
        // TS 102 226 5.1.2: only the last command's answer comes back.
        if (packet.commands.back().answer != Answer::unwanted) {
            break;
        }
    }
    return packet;
}

}  // namespace ota::plan
