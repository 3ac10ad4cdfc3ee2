#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

// The SMPP side of Traffic.
namespace ota::traffic {
namespace {

std::string_view without_plus(std::string_view number) {
    return number.substr(number.starts_with('+') ? 1 : 0);
}

/// A third of a campaign's messages are these, and they say nothing new.
bool is_good_receipt(ByteView pdu) {
    return as_text(pdu).find(" stat:DELIVRD err:") != std::string_view::npos;
}

Field smpp_layer(const smpp::Pdu& pdu, const ShortMessage& message) {
    using enum smpp::Command;
    Field layer{.name = "SMPP",
                .meaning = cat(pdu.command == submit_sm    ? "submit_sm"
                               : pdu.command == deliver_sm ? "deliver_sm"
                                                           : "data_sm",
                               ", sequence ", pdu.sequence),
                .children = fields_of(message)};
    layer.children.insert(layer.children.begin(), {{"source_addr", pdu.message.source.digits},
                                                   {"destination_addr", pdu.message.destination.digits}});
    return layer;
}

}  // namespace

bool looks_like_smpp(ByteView octets) {
    if (octets.size() < smpp::header_length || octets[0] != 0 || (octets[4] & 0x7F) != 0 || octets[5] != 0 ||
        octets[8] != 0) {
        return false;
    }
    // SMPP 3.4 5.1.2, and the broadcast commands of 5.0. A request has no status.
    const std::uint64_t length = from_big_endian(octets.first(4));
    const std::uint64_t id = from_big_endian(octets.subspan(6, 2));
    const bool is_response = octets[4] != 0;
    const bool known = (id >= (is_response ? 0 : 1) && id <= 0x0B) || id == 0x15 || id == 0x21 || id == 0x102 ||
                       id == 0x103 || (id >= 0x111 && id <= 0x113);
    return known && length >= smpp::header_length && length <= smpp::max_pdu_length &&
           (is_response || from_big_endian(octets.subspan(8, 4)) == 0);
}

void Traffic::take_short_message(smpp::Pdu pdu, std::uint64_t connection, const Place& place) {
    smpp::Message& sent = pdu.message;
    const Route route{without_plus(sent.source.digits), without_plus(sent.destination.digits)};
    // data_sm has no protocol_id.
    const bool is_data_sm = pdu.command == smpp::Command::data_sm;
    using enum smpp::MessageState;
    if (const auto receipt = smpp::read_receipt(sent); receipt && receipt->state != delivered &&
                                                       receipt->state != enroute && receipt->state != accepted &&
                                                       receipt->state != unknown) {
        timeline_.add_news(route.from,
                           {"not-delivered",
                            cat("The SMSC reports ", name_of(receipt->state),
                                receipt->error.empty() ? "" : cat(" with error ", receipt->error),
                                ". The phone may be off, or the card may have refused the packet."),
                            Severity::failure},
                           true);
    }
    const bool is_receipt = (sent.esm_class & smpp::esm_receipt) != 0;
    const ShortMessage message{is_receipt                                   ? std::uint8_t{0}
                               : is_data_sm && is_class_2(sent.data_coding) ? pid_data_download
                                                                            : sent.protocol_id,
                               sent.data_coding, (sent.esm_class & smpp::esm_udhi) != 0, std::move(sent.user_data)};
    const auto part = sent.sar_total > 1
                          ? std::optional(Concatenation{sent.sar_reference, sent.sar_total, sent.sar_sequence, true})
                          : std::nullopt;
    auto packet = decoder_.add(message, route, part);
    if (packet && packet->kind == PacketKind::command) {
        submissions_.at(submitted_++ % submissions_.size()) = {connection, pdu.sequence, packet->card};
    }
    if (packet && (with_layers_ || place.kind == Place::Kind::hex)) {
        packet->layers = {smpp_layer(pdu, message)};
    }
    take(std::move(packet), place, true);
}

void Traffic::take_refusal(const smpp::Pdu& response, std::uint64_t connection) {
    for (std::size_t back = 1; back <= std::min(submitted_, submissions_.size()); ++back) {
        const Submission& submission = submissions_.at((submitted_ - back) % submissions_.size());
        if (submission.connection == connection && submission.sequence == response.sequence) {
            timeline_.add_news(submission.card,
                               {"smsc-refused",
                                cat("The SMSC refused the message: ", smpp::describe_status(response.status),
                                    ". It must be submitted again, once that is mended."),
                                Severity::failure},
                               true);
            return;
        }
    }
}

void Traffic::add_smpp(ByteView pdu, std::uint64_t connection, const Place& place) {
    ++counts_.smpp_pdus;
    try {
        const smpp::Pdu header = smpp::parse_header(pdu);
        if (carries_message(header.command) && is_good_receipt(pdu)) {
            return;
        }
        if (carries_message(header.command)) {
            take_short_message(smpp::parse_pdu(pdu), connection, place);
        } else if (header.status != smpp::status::ok && header.command != response_to(smpp::Command::deliver_sm)) {
            take_refusal(header, connection);
        }
    } catch (const Error& error) {
        // In a capture, nothing says that a broken PDU was meant for a card.
        if (auto packet = place.kind == Place::Kind::hex ? decoder_.add(ByteView()) : std::nullopt) {
            packet->findings = {{"truncated", error.what(), Severity::error}};
            packet->octets = to_bytes(pdu);
            take(std::move(packet), place, false);
        }
    }
}

}  // namespace ota::traffic
