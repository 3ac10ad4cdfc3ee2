#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/decoder.hpp>
#include <lib23048/explain/internal/conversations.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {
namespace {

/// What keeps a command from the card.
void review_carriage(const ShortMessage& message, const std::optional<UserData>& sms, std::vector<Finding>& findings) {
    const auto add = [&](std::string code, std::string text) {
        findings.push_back({std::move(code), std::move(text), Severity::failure});
    };
    if (message.pid != pid_data_download) {
        add("wrong-pid", cat("TP-PID is ", to_hex(message.pid),
                             ", so the phone will not pass the message to the card. Use 7F (protocol_id in SMPP)."));
    }
    if (!is_8bit(message.dcs) || !is_class_2(message.dcs)) {
        add("wrong-dcs", cat("TP-DCS is ", to_hex(message.dcs),
                             ", which is not 8-bit class 2, so the message will not reach the card. Use F6 "
                             "(data_coding in SMPP; in Kannel, coding=1, mclass=2 and alt-dcs=1)."));
    }
    if (sms && !message.has_header) {
        add("udhi-not-set",
            "TP-UDHI is 0, so the card will not see the command packet identifier. Set it (esm_class 40 in SMPP).");
    }
    if (sms && sms->kind && sms->concatenation && sms->concatenation->sequence > 1) {
        add("repeated-cpi",
            "A later part has element 70 too, as when a gateway splits the message; only the first may. Split the "
            "packet before you submit it.");
    }
    if (message.user_data.size() > max_user_data_length) {
        add("too-long-for-sms",
            cat("The user data has ", message.user_data.size(),
                " octets, and an SMS holds 140. Split the packet into concatenated parts, or send less in it."));
    }
}

/// Tells apart the parts of different conversations, and keeps the route for one that is given up.
std::string group_of(const Route& route, std::string_view peer, bool is_for_card) {
    return cat(is_for_card ? "+" : "-", route.from, "\n", route.to, "\n", peer);
}

}  // namespace

class Decoder::State {
public:
    explicit State(DecoderOptions options) : conversations_(std::move(options)) {}

    DecodedPacket add_whole(std::optional<PacketKind> kind, ByteView packet, const Route& route) {
        return !kind                         ? conversations_.add_foreign(packet, route.to)
               : kind == PacketKind::command ? conversations_.add_command(packet, route.to)
                                             : conversations_.add_response(packet, route.from);
    }
    /// With `expected`, the user has said that this is meant for a card.
    std::optional<DecodedPacket> add_sms(const ShortMessage& message, const Route& route, std::string_view peer,
                                         std::optional<Concatenation> part, bool expected);
    std::optional<DecodedPacket> add_page(const CbPage& page, const Route& route);
    std::vector<DecodedPacket> give_up(bool all);
    std::uint64_t next_number() { return conversations_.next_number(); }

private:
    Conversations conversations_;
    Reassembler parts_{{.messages = 16384, .octets = 8U << 20U, .reports_dropped = true}};
};

std::optional<DecodedPacket> Decoder::State::add_sms(const ShortMessage& message, const Route& route,
                                                     std::string_view peer, std::optional<Concatenation> part,
                                                     bool expected) {
    const std::optional<UserData> sms = try_parse_user_data(message.user_data);
    UserData piece = sms.value_or(UserData{.payload = message.user_data});
    piece.concatenation = piece.concatenation ? piece.concatenation : part;
    const bool is_for_card = expected || message.pid == pid_data_download;
    std::optional<AssembledMessage> whole =
        piece.concatenation ? parts_.add(group_of(route, peer, is_for_card), piece) : std::nullopt;
    if (piece.concatenation && !whole) {
        return std::nullopt;
    }
    const ByteView packet = whole ? whole->payload : piece.payload;
    const std::optional<PacketKind> marked = whole ? whole->kind : piece.kind;
    const std::optional<PacketKind> kind = marked ? marked : kind_of_whole_packet(packet);
    if (!kind && !expected &&
        (packet.empty() || (!is_for_card && !(is_class_2(message.dcs) && is_compact_script(packet))))) {
        return std::nullopt;
    }
    DecodedPacket decoded = add_whole(kind, packet, route);
    if (kind != PacketKind::response) {
        review_carriage(message, sms, decoded.findings);
    }
    if (kind == PacketKind::command && !marked) {
        decoded.findings.push_back({"missing-cpi",
                                    "The packet has no user data header with element 70, so the card takes it for "
                                    "plain data. Put 02 70 00 before it, and set UDHI.",
                                    Severity::failure});
    }
    return decoded;
}

std::optional<DecodedPacket> Decoder::State::add_page(const CbPage& page, const Route& route) {
    const auto whole = parts_.add(page);
    return whole ? std::optional(add_whole(whole->kind, whole->payload, route)) : std::nullopt;
}

std::vector<DecodedPacket> Decoder::State::give_up(bool all) {
    std::vector<DecodedPacket> packets;
    for (const IncompleteMessage& message : parts_.take_dropped(all)) {
        if (!message.kind && message.originator.starts_with('-')) {
            continue;
        }
        std::vector<std::string> numbers;
        for (auto first = message.missing.begin(); first != message.missing.end();) {
            auto last = std::adjacent_find(first, message.missing.end(),
                                           [](std::size_t a, std::size_t b) { return b != a + 1; });
            last = std::min(last, message.missing.end() - 1);
            last = last - first > 1 ? last : first;
            numbers.push_back(last == first ? cat(*first) : cat(*first, " to ", *last));
            first = last + 1;
        }
        DecodedPacket decoded = message.kind == PacketKind::command ? explain_command(message.beginning, {})
                                                                    : DecodedPacket{.kind = message.kind};
        decoded.findings = {{"missing-part",
                             cat(message.missing.size() == 1 ? "Part " : "Parts ", join(numbers), " of ", message.total,
                                 " did not come. A card does nothing until it has them all; send them all again."),
                             Severity::error}};
        decoded.summary = "incomplete";
        decoded.number = next_number();
        if (const auto ends = split(message.originator, '\n'); ends.size() > 1) {
            decoded.card = message.kind == PacketKind::response ? ends[0].substr(1) : ends[1];
        }
        packets.push_back(std::move(decoded));
    }
    return packets;
}

Decoder::Decoder(DecoderOptions options) : state_(std::make_unique<State>(std::move(options))) {}
Decoder::Decoder(Decoder&& other) noexcept = default;
Decoder& Decoder::operator=(Decoder&& other) noexcept = default;
Decoder::~Decoder() = default;

bool Decoder::is_whole_message(ByteView message) {
    return unwrap(message).whole;
}

std::optional<DecodedPacket> Decoder::add(ByteView message, const Route& route) {
    Unwrapped found = unwrap(message);
    std::optional<DecodedPacket> decoded;
    if (found.problem) {
        decoded = {.findings = {*found.problem},
                   .summary = "malformed",
                   .octets = to_bytes(message),
                   .number = state_->next_number(),
                   .card = std::string(route.to)};
    } else if (found.sms) {
        decoded = state_->add_sms(*found.sms, route, found.peer, std::nullopt, true);
    } else {
        decoded =
            found.page ? state_->add_page(*found.page, route) : state_->add_whole(found.kind, found.packet, route);
    }
    if (decoded) {
        decoded->layers = std::move(found.layers);
    }
    return decoded;
}

std::optional<DecodedPacket> Decoder::add(const ShortMessage& message, const Route& route,
                                          std::optional<Concatenation> part) {
    return state_->add_sms(message, route, "", part, false);
}

std::optional<DecodedPacket> Decoder::add(const CbPage& page, const Route& route) {
    return is_secured_message_id(page.message_id) ? state_->add_page(page, route) : std::nullopt;
}

std::vector<DecodedPacket> Decoder::take_abandoned() {
    return state_->give_up(false);
}

std::vector<DecodedPacket> Decoder::finish() {
    return state_->give_up(true);
}

}  // namespace ota
