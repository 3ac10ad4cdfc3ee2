#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <ota-server/explain_traffic/sighting.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {
namespace {

/// Whether the third octet is in the range of CHL and RHL.
bool has_header_length(ByteView packet) {
    return packet.size() > 2 && packet[2] >= 0x0A && packet[2] <= 0x15;
}

bool starts_with_packet_identifier(ByteView octets) {
    return octets.size() > 3 && octets[0] == 0x02 && (octets[1] | 1U) == 0x71 && octets[2] == 0 &&
           has_header_length(octets.subspan(3));
}

template <typename Test>
bool anywhere_in(ByteView octets, Test test) {
    for (; octets.size() > 3; octets = octets.subspan(1)) {
        if (test(octets)) {
            return true;
        }
    }
    return false;
}

/// A CPI or RPI element, a concatenation header, a data download's TP-PID and TP-DCS, or its cell broadcast page.
bool has_carrier_mark(ByteView octets) {
    return anywhere_in(octets, [](ByteView at) {
        return ((at[0] | 1U) == 0x71 && at[1] == 0) || (at[0] == 5 && at[1] == 0 && at[2] == 3) ||
               (at[0] == 6 && at[1] == 8 && at[2] == 4) || (at[0] == pid_data_download && is_class_2(at[1])) ||
               ((at[0] & 0x7FU) == 0x0C && at[1] == cb_page_length);
    });
}

bool starts_like_page(ByteView octets) {
    return octets.size() >= cb_page_length &&
           is_secured_message_id(Reader(octets.subspan(2), "page").u16("identifier"));
}

/// Both lengths agree, and a command has none of the SPI's reserved bits (TS 102 225 5.1.1).
bool is_sound_packet(ByteView packet) {
    const auto kind = kind_of_whole_packet(packet);
    return kind && packet.size() >= 3U + packet[2] &&
           (kind == PacketKind::response || (packet[3] < 0x20 && packet[4] < 0x40));
}

std::optional<Sighting> sight_in_sms(ByteView message, const ShortMessage& sms) {
    const auto data = try_parse_user_data(sms.user_data);
    const ByteView payload = data ? data->payload : ByteView(sms.user_data);
    Sighting found{to_bytes(message), to_bytes(payload), data ? data->concatenation : std::nullopt};
    if (!found.part) {
        return kind_of_whole_packet(payload) ? std::optional(found) : std::nullopt;
    }
    const bool is_data_download = sms.user_data.size() < message.size() && sms.pid == pid_data_download;
    found.certain = is_data_download || (data->kind && has_header_length(payload));
    return found;
}

bool lies_within(const Sighting& inner, const Sighting& outer) {
    // A few octets are found anywhere, but only a last part is so short.
    constexpr std::size_t distinctive = 13;
    const std::size_t length = inner.payload.size();
    if (outer.part || length > outer.payload.size()) {
        return false;
    }
    const ByteView searched = length < distinctive ? ByteView(outer.payload).last(length) : ByteView(outer.payload);
    return as_text(searched).find(as_text(inner.payload)) != std::string_view::npos;
}

}  // namespace

bool Sighting::shows_same(const Sighting& other) const {
    return part && other.part ? part->sequence == other.part->sequence && payload == other.payload
                              : lies_within(*this, other) || lies_within(other, *this);
}

std::optional<Sighting> sight(ByteView message) {
    const bool is_carrier = looks_like_smpp(message) || looks_like_broadcast(message);
    if (is_sound_packet(message) || (is_carrier && Traffic::is_whole_message(message))) {
        return Sighting{to_bytes(message), to_bytes(message)};
    }
    if (!has_carrier_mark(message) && !starts_like_page(message)) {
        return std::nullopt;
    }
    const Unwrapped found = unwrap(message);
    if (!found.whole || found.problem) {
        return std::nullopt;
    }
    if (found.sms) {
        return sight_in_sms(message, *found.sms);
    }
    if (found.page ? !is_secured_message_id(found.page->message_id) : !is_sound_packet(found.packet)) {
        return std::nullopt;
    }
    return Sighting{to_bytes(message), found.page ? encode(*found.page) : found.packet};
}

std::vector<Sighting> sight_inside(ByteView octets) {
    std::vector<Sighting> found;
    for (std::size_t at = 0; at < octets.size(); ++at) {
        const ByteView rest = octets.subspan(at);
        const std::size_t length = starts_with_packet_identifier(rest) ? 5 + from_big_endian(rest.subspan(3, 2)) : 0;
        const bool is_delimited = length == rest.size() || (at > 0 && octets[at - 1] == length);
        if (length != 0 && length <= rest.size() && is_delimited && kind_of_whole_packet(rest.subspan(3, length - 3))) {
            found.push_back({to_bytes(rest.first(length)), to_bytes(rest.subspan(3, length - 3))});
            at += length - 1;
        }
    }
    return found;
}

bool may_hold_packet(ByteView octets) {
    return has_carrier_mark(octets) || anywhere_in(octets, [](ByteView at) {
               return (has_header_length(at) && from_big_endian(at.first(2)) + 2 <= at.size()) ||
                      starts_like_page(at) || (at[0] <= 1 && (looks_like_smpp(at) || looks_like_broadcast(at)));
           });
}

bool resembles_packet(ByteView octets) {
    return (is_envelope_command(octets) && (octets[5] == 0xD1 || octets[5] == 0xD2)) ||
           anywhere_in(octets, starts_with_packet_identifier);
}

}  // namespace ota::traffic
