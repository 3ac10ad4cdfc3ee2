#include <algorithm>
#include <utility>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/remote/internal/packer.hpp>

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
    entries.reserve(command.actions.size());
    for (const expanded::Command& action : command.actions) {
        entries.push_back({index, action});
    }
    if (entries.empty()) {
        for (Apdu& select : selects_for(command, selection)) {
            entries.push_back({index, std::move(select)});
        }
        Apdu apdu = command.apdu;
        const bool fetches = command.answer == Answer::fetched;
        apdu.le = fetches && target_.format != ScriptFormat::compact ? command.fetch_length : apdu.le;
        entries.push_back({index, std::move(apdu)});
        if (fetches && target_.format == ScriptFormat::compact) {
            const FileCommands commands(command.apdu.cla == cla_sim ? CommandSet::sim : CommandSet::uicc);
            entries.push_back({index, commands.get_response(command.fetch_length)});
        }
    }
    entries.back().concludes = true;
    return entries;
}

std::size_t Packer::length_of(const std::vector<Entry>& entries) const {
    std::size_t length = 0;
    for (const Entry& entry : entries) {
        length += target_.format == ScriptFormat::compact ? 5 + std::get<Apdu>(entry.content).data.size()
                                                          : encode(entry.content).size();
    }
    return length;
}

bool Packer::ends_packet(const Command& command) const {
    // TS 102 226 5.1.2: in the compact format only the last command's answer comes back.
    return command.decides || command.answer == Answer::status ||
           (target_.format == ScriptFormat::compact && command.answer != Answer::unwanted);
}

void Packer::finish(Packet& packet, const std::deque<Command>& queue) {
    if (target_.format == ScriptFormat::compact) {
        for (const Entry& entry : packet.entries) {
            append(packet.data, encode_t0(std::get<Apdu>(entry.content)));
        }
        return;
    }
    const Command& last = packet.commands.back();
    const bool stays_open = last.keeps_session || (target_.chaining && (last.decides || !queue.empty()));
    if (chain_open_ || stays_open) {
        using enum expanded::Chaining;
        packet.entries.insert(packet.entries.begin(), {0, !chain_open_ ? first
                                                          : stays_open ? next
                                                                       : expanded::Chaining::last});
    }
    chain_open_ = stays_open;
    packet.data = encode(packet.as_expanded());
}

Packet Packer::pack(std::deque<Command>& queue) {
    // TS 102 226 7: each packet starts at the ADF or the MF. The MF is selected all the same, as scripts usually do.
    selection_.file =
        target_.kind == ApplicationKind::usim_files && !chain_open_ ? FilePath{current_adf_id} : FilePath();
    selection_.history_applied = chain_open_;
    chain_open_ = chain_open_ && !queue.front().starts_session;
    Packet packet{target_.format};
    if (!error_action_.content.empty()) {
        packet.entries.push_back({0, error_action_});
    }
    // The template and a chaining TLV.
    std::size_t length = length_of(packet.entries) + (target_.format == ScriptFormat::compact ? 0 : 7);
    while (!queue.empty()) {
        Selection selection = selection_;
        const std::vector<Entry> entries = entries_for(queue.front(), packet.commands.size(), selection);
        length += length_of(entries);
        if (length > target_.max_data_length || packet.entries.size() + entries.size() > max_entries) {
            if (!packet.commands.empty()) {
                break;
            }
            throw Error(ErrorCode::limit_exceeded, cat("step ", queue.front().step + 1),
                        cat("needs ", length, " octets in one packet, which has room for ", target_.max_data_length),
                        "Allow more SMS parts in the profile, or shorten the command");
        }
        selection_ = std::move(selection);
        if (const auto* action = std::get_if<expanded::ErrorAction>(&entries[0].content)) {
            error_action_ = *action;
        }
        packet.entries.insert(packet.entries.end(), entries.begin(), entries.end());
        packet.commands.push_back(std::move(queue.front()));
        queue.pop_front();
        if (ends_packet(packet.commands.back())) {
            break;
        }
    }
    finish(packet, queue);
    return packet;
}

expanded::Script Packet::as_expanded() const {
    expanded::Script script{format == ScriptFormat::indefinite};
    for (const Entry& entry : entries) {
        script.commands.push_back(entry.content);
    }
    return script;
}

}  // namespace ota::plan
