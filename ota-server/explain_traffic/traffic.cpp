#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <ota-server/bearers/cbsp/message.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {
namespace {

/// The length of the SMPP PDU that the octets start with; 0 unless all of one is there.
std::size_t whole_pdu_length(ByteView octets) {
    const std::size_t length = looks_like_smpp(octets) ? from_big_endian(octets.first(4)) : 0;
    return length <= octets.size() ? length : 0;
}

bool is_whole_broadcast(ByteView octets) {
    return looks_like_broadcast(octets) && cbsp::message_length(octets) == octets.size();
}

}  // namespace

bool looks_like_broadcast(ByteView octets) {
    // The type, a length that 15 pages and a list of cells can have, and the message identifier's element.
    return octets.size() >= 16 && octets[0] == 0x01 && octets[1] == 0 && octets[4] == 0x0E && octets[7] == 0x03;
}

Traffic::Traffic(Options options, Timeline::Sink sink)
    : decoder_(with_keys_for_slots(std::move(options.decoder))),
      timeline_(std::move(sink), options.wait),
      with_layers_(options.with_layers),
      imsi_of_(std::move(options.imsi_of)),
      card_(std::move(options.card)) {}

bool Traffic::is_whole_message(ByteView message) {
    if (!looks_like_smpp(message)) {
        return is_whole_broadcast(message) || Decoder::is_whole_message(message);
    }
    while (const std::size_t length = whole_pdu_length(message)) {
        message = message.subspan(length);
    }
    return message.empty();
}

void Traffic::take(std::optional<DecodedPacket> packet, const Place& place, bool answerable) {
    last_place_ = place;
    if (packet) {
        timeline_.add(std::move(*packet), place, answerable && place.kind != Place::Kind::hex);
    }
    for (DecodedPacket& abandoned : decoder_.take_abandoned()) {
        timeline_.add(std::move(abandoned), place, false);
    }
}

void Traffic::add_message(ByteView message, const Place& place) {
    if (is_whole_broadcast(message)) {
        add_cbsp(message, place);
    } else if (!looks_like_smpp(message)) {
        take_bare(message, place);
    } else {
        while (!message.empty()) {
            const std::size_t length = whole_pdu_length(message);
            add_smpp(length != 0 ? message.first(length) : message, 0, place);
            message = length != 0 ? message.subspan(length) : ByteView();
        }
    }
}

void Traffic::add_cbsp(ByteView message, const Place& place) {
    std::vector<CbPage> pages;
    try {
        pages = looks_like_broadcast(message) ? cbsp::pages_of(cbsp::parse_message(message)) : pages;
    } catch (const Error&) {
        return;  // Nothing says that it was meant for cards.
    }
    counts_.broadcasts += pages.empty() ? 0 : 1;
    for (const CbPage& page : pages) {
        const std::string name = "broadcast:" + hex_number(page.message_id, 2);
        auto packet = decoder_.add(page, {"", name});
        if (packet) {
            packet->layers = {{"CBSP", "", "WRITE-REPLACE"}, field_of(page)};
        }
        take(std::move(packet), place, false);
    }
}

void Traffic::finish() {
    for (DecodedPacket& abandoned : decoder_.finish()) {
        timeline_.add(std::move(abandoned), last_place_, false);
    }
    timeline_.finish();
}

}  // namespace ota::traffic
