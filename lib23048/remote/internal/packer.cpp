#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/packer.hpp>

namespace ota::plan {
namespace {

// The compact response counts commands in one octet.
constexpr std::size_t max_entries = 255;

expanded::Command session_indication() {
    return expanded::ImmediateAction{{expanded::proactive_session_indication}};
}

bool has_proactive_command(const std::vector<Entry>& entries) {
    return std::ranges::any_of(entries, [](const Entry& entry) {
        const auto* immediate = std::get_if<expanded::ImmediateAction>(&entry.content);
        const auto* on_error = std::get_if<expanded::ErrorAction>(&entry.content);
        return (immediate != nullptr && immediate->content.size() > 1) ||
               (on_error != nullptr && !on_error->content.empty());
    });
}

/// Keeps the list of VERIFY commands in step with a command that changes or disables a PIN.
void note_pin(const Apdu& apdu, std::vector<Apdu>& verified) {
    // TS 51.011 9.2.13: UNBLOCK CHV codes CHV1 as 00.
    const int reference = apdu.cla == cla_sim && apdu.p2 == 0 ? key_reference::pin1 : apdu.p2;
    const auto known = std::ranges::find(verified, reference, &Apdu::p2);
    if (known == verified.end()) {
        verified.insert(verified.end(), apdu.ins == ins::verify_pin ? 1 : 0, apdu);
    } else if (apdu.ins == ins::disable_pin) {
        verified.erase(known);
    } else if (apdu.ins == ins::change_pin || apdu.ins == ins::unblock_pin) {
        known->data = to_bytes(ByteView(apdu.data).subspan(apdu.data.size() / 2));
    }
}

/// Moves the last `excess` octets of the UPDATE BINARY at the front to a command of their own, if it is ours to cut.
bool shorten_update(std::deque<Command>& queue, std::size_t excess) {
    Command& head = queue.front();
    if (head.raw || head.apdu.ins != ins::update_binary || excess == 0 || excess >= head.apdu.data.size()) {
        return false;
    }
    const std::size_t kept = head.apdu.data.size() - excess;
    Command tail = head;
    tail.apdu = FileCommands(head.apdu.cla == cla_sim ? CommandSet::sim : CommandSet::uicc)
                    .update_binary((head.apdu.p1 << 8 | head.apdu.p2) + kept, ByteView(head.apdu.data).subspan(kept));
    head.apdu.data.resize(kept);
    queue.insert(queue.begin() + 1, std::move(tail));
    return true;
}

}  // namespace

std::vector<Entry> Packer::opening_entries(bool continues_chain) const {
    std::vector<Entry> entries;
    if (!session_.error_action.content.empty()) {
        entries.push_back({0, session_.error_action});
    }
    // TS 102 226 7.0: only a chain keeps a PIN verified. Without answers, nothing says that it was right.
    if (!continues_chain && target_.feedback != Feedback::none) {
        for (const Apdu& verify : session_.verified) {
            entries.push_back({0, verify});
        }
    }
    return entries;
}

std::vector<Entry> Packer::entries_for(const Command& command, std::size_t index, Session& session) const {
    std::vector<Entry> entries;
    entries.reserve(command.actions.size());
    for (const expanded::Command& action : command.actions) {
        entries.push_back({index, action});
        if (const auto* on_error = std::get_if<expanded::ErrorAction>(&action)) {
            session.error_action = *on_error;
        }
    }
    if (entries.empty()) {
        for (Apdu& select : session.selection.prepare(command)) {
            entries.push_back({index, std::move(select)});
        }
        if (can_block_pin(command.apdu) && manages_files(target_.kind)) {
            note_pin(command.apdu, session.verified);
        }
        Apdu apdu = command.apdu;
        const bool fetches = command.answer == Answer::fetched;
        apdu.le = fetches && target_.format != ScriptFormat::compact ? command.fetch_length : apdu.le;
        entries.push_back({.command = index, .content = std::move(apdu), .own = true});
        for (const Apdu& block : command.next_blocks) {
            entries.push_back({index, block});
        }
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
    if (has_proactive_command(packet.entries)) {
        // TS 102 226 5.2.1.2: without it, a card that is in a proactive session drops ours in silence.
        packet.entries.insert(packet.entries.begin(), {0, session_indication()});
    }
    const Command& last = packet.commands.back();
    const bool stays_open =
        may_chain_ && (last.keeps_session || (target_.chaining && (last.decides || !queue.empty())));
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
    session_.selection.start_packet(chain_open_);
    before_last_packet_ = session_;
    Packet packet{.format = target_.format, .entries = opening_entries(chain_open_)};
    chain_open_ = chain_open_ && !queue.front().starts_session;
    // The template and a chaining TLV.
    std::size_t used = length_of(packet.entries) + (target_.format == ScriptFormat::compact ? 0 : 7);
    bool is_proactive = has_proactive_command(packet.entries);
    while (!queue.empty()) {
        Session session = session_;
        const std::vector<Entry> entries = entries_for(queue.front(), packet.commands.size(), session);
        is_proactive = is_proactive || has_proactive_command(entries);
        const std::size_t length = used + length_of(entries) + (is_proactive ? encode(session_indication()).size() : 0);
        std::size_t reserved = 0;
        if (queue.front().shares_packet_with_next && queue.size() > 1) {
            Session later = session;
            reserved = length_of(entries_for(queue[1], 0, later));
        }
        if (length + reserved > target_.max_data_length || packet.entries.size() + entries.size() > max_entries) {
            if (!packet.commands.empty()) {
                break;
            }
            if (shorten_update(queue, length - std::min(length, target_.max_data_length))) {
                continue;
            }
            throw Error(
                ErrorCode::limit_exceeded, cat("step ", queue.front().step + 1),
                cat("needs ", length + reserved, " octets in one packet, which has room for ", target_.max_data_length),
                "Allow more SMS parts in the profile, or shorten the command");
        }
        used += length_of(entries);
        session_ = std::move(session);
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

void Packer::take_back(const Packet& packet, std::size_t first, std::deque<Command>& queue) {
    session_ = before_last_packet_;
    for (std::size_t i = 0; i < first; ++i) {
        entries_for(packet.commands[i], i, session_);
    }
    queue.insert(queue.begin(), packet.commands.begin() + static_cast<std::ptrdiff_t>(first), packet.commands.end());
    // TS 102 226 4: an error ends the command session. Files can be selected again in a new chain.
    chain_open_ = chain_open_ && !manages_files(target_.kind);
}

expanded::Script Packet::as_expanded() const {
    expanded::Script script{format == ScriptFormat::indefinite};
    for (const Entry& entry : entries) {
        script.commands.push_back(entry.content);
    }
    return script;
}

}  // namespace ota::plan
