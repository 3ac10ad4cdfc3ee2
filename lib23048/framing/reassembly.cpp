#include <algorithm>
#include <utility>

#include <lib23048/common/wire.hpp>
#include <lib23048/framing/reassembly.hpp>

namespace ota {

std::optional<AssembledMessage> Reassembler::add(std::string_view originator, const UserData& sms) {
    const Concatenation part = sms.concatenation.value_or(Concatenation{});
    const Group group{std::string(originator), part.reference | (part.wide_reference ? 0x10000U : 0U), part.total};
    return add_part(group, part.sequence, sms.kind, sms.payload);
}

std::optional<AssembledMessage> Reassembler::add(const CbPage& page) {
    constexpr std::uint64_t is_page = 1ULL << 32U;
    const Group group{"", is_page | std::uint64_t{page.message_id} << 16U | page.serial_number, page.page_count};
    const auto kind = is_secured_message_id(page.message_id) ? std::optional(PacketKind::command) : std::nullopt;
    auto message = add_part(group, page.page_number, kind, page.content);
    if (message && kind) {
        Bytes& packet = message->payload;
        packet.resize(std::min<std::size_t>(packet.size(), from_big_endian(ByteView(packet).first(2)) + 2));
    }
    return message;
}

std::optional<AssembledMessage> Reassembler::add_part(const Group& group, std::size_t sequence,
                                                      std::optional<PacketKind> kind, ByteView payload) {
    ++parts_seen_;
    while (!queue_.empty() && parts_seen_ - queue_.front().touched > limits_.age) {
        drop_oldest();
    }
    if (sequence == 0 || sequence > group.total) {
        return std::nullopt;
    }
    if (group.total == 1) {
        return AssembledMessage{.kind = kind, .payload = to_bytes(payload)};
    }
    auto [entry, is_new] = index_.try_emplace(group);
    if (is_new) {
        entry->second = queue_.insert(queue_.end(), Pending{.group = group});
    }
    const Queue::iterator message = entry->second;
    queue_.splice(queue_.end(), queue_, message);
    message->touched = parts_seen_;
    if (sequence == 1) {
        message->kind = kind;
    }
    Bytes& slot = message->parts[sequence];
    octets_ = octets_ - slot.size() + payload.size();
    slot = to_bytes(payload);

    if (message->parts.size() == group.total) {
        AssembledMessage whole{.kind = message->kind, .parts = group.total};
        for (const auto& [number, part] : message->parts) {
            append(whole.payload, part);
        }
        drop(message);
        return whole;
    }
    while (queue_.size() > limits_.messages || octets_ > limits_.octets) {
        drop_oldest();
    }
    return std::nullopt;
}

void Reassembler::drop(Queue::iterator message) {
    for (const auto& [number, part] : message->parts) {
        octets_ -= part.size();
    }
    index_.erase(message->group);
    queue_.erase(message);
}

void Reassembler::drop_oldest() {
    if (limits_.reports_dropped) {
        dropped_.push_back(describe(queue_.front()));
    }
    drop(queue_.begin());
}

IncompleteMessage Reassembler::describe(const Pending& pending) {
    IncompleteMessage message{
        .originator = pending.group.originator, .kind = pending.kind, .total = pending.group.total};
    for (std::size_t number = 1; number <= message.total; ++number) {
        const auto part = pending.parts.find(number);
        if (part == pending.parts.end()) {
            message.missing.push_back(number);
        } else if (message.missing.empty()) {
            append(message.beginning, part->second);
        }
    }
    return message;
}

std::vector<IncompleteMessage> Reassembler::incomplete() const {
    std::vector<IncompleteMessage> messages;
    std::ranges::transform(queue_, std::back_inserter(messages), describe);
    return messages;
}

std::vector<IncompleteMessage> Reassembler::take_dropped(bool all) {
    while (all && !queue_.empty()) {
        drop_oldest();
    }
    return std::exchange(dropped_, {});
}

}  // namespace ota
