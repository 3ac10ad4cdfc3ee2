#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/frame_reader.hpp>

namespace ota::decode {
namespace {

constexpr std::size_t max_streams = 16384;
constexpr std::size_t max_streams_weight = 16U << 20U;
constexpr std::size_t max_waiting_weight = 1U << 20U;
/// A datagram may be cut up both inside and outside a tunnel.
constexpr int max_fragment_depth = 2;

std::uint64_t connection_of(const Payload& payload) {
    const std::hash<std::string_view> hash;
    return hash(as_text(payload.source)) + hash(as_text(payload.destination));
}

/// The datagram of a TCP segment, with `port` in place of the lower port, which is the same in both directions.
Bytes moved_to_port(const Payload& segment, std::uint16_t port) {
    Bytes datagram = to_bytes(segment.datagram);
    const ByteView ports = segment.datagram.subspan(segment.offset, 4);
    const bool source_is_lower = from_big_endian(ports.first(2)) < from_big_endian(ports.last(2));
    std::ranges::copy(big_endian(port, 2), &datagram[segment.offset + (source_is_lower ? 0 : 2)]);
    return datagram;
}

}  // namespace

void FrameReader::deliver(Step step, ByteView octets, std::uint64_t connection, const traffic::Place& place) {
    switch (step) {
        case Step::message:
            traffic::looks_like_smpp(octets) ? traffic_->add_smpp(octets, connection, place)
                                             : traffic_->add_cbsp(octets, place);
            break;
        case Step::sim_trace: traffic_->add_sim_trace(octets, place); break;
        case Step::gsmtap: traffic_->add_gsmtap(octets, place); break;
        case Step::end_of_frame: traffic_->timeline().advance(place.time); break;
        case Step::dissection:
            if (tshark_ == nullptr || place.number > tshark_->done_until()) {
                unread_.add(std::string(as_text(octets)),
                            tshark_ != nullptr ? *tshark_->failure() : "It takes tshark.");
            }
    }
}

void FrameReader::pass(Step step, ByteView octets) {
    const bool awaits_tshark = step == Step::dissection && tshark_ != nullptr && !tshark_->failure();
    if (waiting_.empty() && !awaits_tshark) {
        deliver(step, octets, connection_, place_);
    } else {
        waiting_.push_back({step, place_, connection_, to_bytes(octets)});
        waiting_weight_ += octets.size() + sizeof(Waiting);
    }
}

void FrameReader::flush() {
    if (waiting_.empty()) {
        return;
    }
    const std::map<std::uint64_t, Dissection> found = tshark_->dissect();
    waiting_weight_ = 0;
    for (const Waiting& each : std::exchange(waiting_, {})) {
        deliver(each.step, each.octets, each.connection, each.place);
        if (const auto frame = found.find(each.place.number); each.step == Step::dissection && frame != found.end()) {
            for (const traffic::CoreMessage& message : frame->second.messages) {
                traffic_->add_core(message, each.place);
            }
            for (const Dissection::Unread what : frame->second.unread) {
                unread_.add(what);
            }
        }
    }
}

void FrameReader::add_other(const OtherProtocol& protocol, const Payload& payload, const Frame& frame) {
    if (protocol.is_ciphered) {
        unread_.add(Dissection::Unread::tls);
    }
    if (protocol.name.empty() || protocol.is_ciphered) {
        return;
    }
    if (tshark_ != nullptr && !tshark_->failure()) {
        // The innermost datagram, since it may have been joined from fragments.
        const Bytes datagram = protocol.port == 0 || payload.has_port(protocol.port)
                                   ? to_bytes(payload.datagram)
                                   : moved_to_port(payload, protocol.port);
        tshark_->add(datagram.empty()
                         ? frame
                         : Frame{frame.number, frame.time, linktype_raw, datagram, datagram.size() + payload.missing});
        waiting_weight_ += std::max(frame.octets.size(), datagram.size());
    }
    pass(Step::dissection, as_bytes(protocol.name));
}

void FrameReader::close(TcpStream& stream) {
    weight_ -= stream.weight();
    stream.flush(take_);
    gaps_ += stream.take_gaps();
}

void FrameReader::add_segment(const Payload& segment, const Frame& frame) {
    if (segment.octets.empty() && !segment.opens) {
        return;
    }
    std::array<std::uint8_t, 2 * sizeof(Payload::End)> key{};
    std::ranges::copy(segment.destination, std::ranges::copy(segment.source, key.begin()).out);
    connection_ = connection_of(segment);
    Stream& stream = streams_.use(as_text(key));
    weight_ -= stream.tcp.weight();
    stream.tcp.add(segment, frame.time, take_);
    weight_ += stream.tcp.weight();
    gaps_ += stream.tcp.take_gaps();
    if (!stream.tcp.has_messages()) {
        if (stream.other.name.empty() || segment.opens) {
            stream.other = other_protocol_of(segment, frame.link_type);
        }
        add_other(stream.other, segment, frame);
    }
    while (streams_.size() > max_streams || weight_ > max_streams_weight) {
        close(streams_.oldest().tcp);
        streams_.drop_oldest();
    }
}

void FrameReader::add_exported(const Payload& pdu, const Frame& frame) {
    connection_ = connection_of(pdu);
    if (pdu.protocol == "smpp" || pdu.protocol == "cbsp") {
        TcpStream().add({.octets = pdu.octets, .sequence = 0, .opens = true}, {}, take_);
    } else if (pdu.protocol == "gsm_sim") {
        pass(Step::sim_trace, pdu.octets);
    } else if (pdu.protocol == "gsmtap" && is_gsmtap_of_card(pdu.octets)) {
        pass(Step::gsmtap, pdu.octets);
    } else {
        add_other(other_protocol_of(pdu, frame.link_type), pdu, frame);
    }
}

void FrameReader::add_fragment(Payload fragment, const Frame& frame) {
    std::optional<Bytes> whole;
    for (int depth = 0; depth < max_fragment_depth && fragment.kind == Payload::Kind::fragment; ++depth) {
        whole = fragments_.add(fragment, frame.time);
        fragment = whole ? payload_of({.link_type = linktype_raw, .octets = *whole}) : Payload();
    }
    add_payload(fragment, frame);
}

void FrameReader::add_payload(const Payload& payload, const Frame& frame) {
    if (payload.kind == Payload::Kind::tcp) {
        add_segment(payload, frame);
    } else if (payload.kind == Payload::Kind::exported) {
        add_exported(payload, frame);
    } else if (payload.kind == Payload::Kind::udp && is_gsmtap_of_card(payload.octets)) {
        pass(Step::gsmtap, payload.missing == 0 ? payload.octets : ByteView());
    } else if (const OtherProtocol other = other_protocol_of(payload, frame.link_type); !other.name.empty()) {
        add_other(other, payload, frame);
    } else if (payload.kind == Payload::Kind::unknown_link) {
        unread_.add_link_type(frame.link_type);
    }
}

void FrameReader::add(const Frame& frame) {
    place_.number = frame.number;
    place_.time = frame.time;
    const Payload payload = payload_of(frame);
    cut_frames_ += frame.length > frame.octets.size() ? 1 : 0;
    payload.kind == Payload::Kind::fragment ? add_fragment(payload, frame) : add_payload(payload, frame);
    pass(Step::end_of_frame, {});
    if (waiting_weight_ > max_waiting_weight) {
        flush();
    }
}

void FrameReader::finish() {
    flush();
    for (; streams_.size() > 0; streams_.drop_oldest()) {
        close(streams_.oldest().tcp);
    }
}

std::vector<std::string> FrameReader::caveats() const {
    std::vector<std::string> caveats = unread_.warnings();
    const auto add = [&](bool applies, const std::string& text) {
        caveats.insert(caveats.end(), applies ? 1 : 0, text);
    };
    add(cut_frames_ != 0, cat(counted(cut_frames_, "frame"), " had been cut short. Capture with a snap length of 0."));
    add(gaps_ != 0, cat("The TCP streams had ", counted(gaps_, "gap"),
                        ", so messages are missing. The capture may have dropped frames."));
    add(fragments_.incomplete() != 0, cat(counted(fragments_.incomplete(), "IP datagram"),
                                          " lacked a fragment. A capture filter on ports keeps only the first."));
    return caveats;
}

}  // namespace ota::decode
