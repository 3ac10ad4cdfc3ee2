#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/frame_reader.hpp>

namespace ota::decode {
namespace {

constexpr std::size_t max_streams = 16384;
constexpr std::size_t max_streams_weight = 16U << 20U;

std::uint64_t connection_of(const Payload& payload) {
    const std::hash<std::string_view> hash;
    return hash(as_text(payload.source)) + hash(as_text(payload.destination));
}

}  // namespace

void FrameReader::take_message(ByteView message) {
    traffic::looks_like_smpp(message) ? traffic_->add_smpp(message, connection_, place_)
                                      : traffic_->add_cbsp(message, place_);
}

void FrameReader::close(TcpStream& stream) {
    weight_ -= stream.weight();
    stream.flush(take_);
    gaps_ += stream.take_gaps();
}

void FrameReader::add_segment(const Payload& segment, Time now) {
    if (segment.octets.empty() && !segment.opens) {
        return;
    }
    std::array<std::uint8_t, 2 * sizeof(Payload::End)> key{};
    std::ranges::copy(segment.destination, std::ranges::copy(segment.source, key.begin()).out);
    connection_ = connection_of(segment);
    TcpStream& stream = streams_.use(as_text(key));
    weight_ -= stream.weight();
    stream.add(segment, now, take_);
    weight_ += stream.weight();
    gaps_ += stream.take_gaps();
    while (streams_.size() > max_streams || weight_ > max_streams_weight) {
        close(streams_.oldest());
        streams_.drop_oldest();
    }
}

void FrameReader::add_exported(const Payload& pdu) {
    connection_ = connection_of(pdu);
    if (pdu.protocol == "smpp" || pdu.protocol == "cbsp") {
        TcpStream().add({.octets = pdu.octets, .sequence = 0, .opens = true}, {}, take_);
    } else if (pdu.protocol == "gsm_sim") {
        traffic_->add_sim_trace(pdu.octets, place_);
    } else if (pdu.protocol == "gsmtap") {
        traffic_->add_gsmtap(pdu.octets, place_);
    }
}

void FrameReader::add(const Frame& frame) {
    place_.number = frame.number;
    place_.time = frame.time;
    const Payload payload = payload_of(frame);
    cut_frames_ += frame.length > frame.octets.size() ? 1 : 0;
    switch (payload.kind) {
        case Payload::Kind::tcp: add_segment(payload, frame.time); break;
        case Payload::Kind::udp:
            traffic_->add_gsmtap(payload.missing == 0 ? payload.octets : ByteView(), place_);
            break;
        case Payload::Kind::exported: add_exported(payload); break;
        case Payload::Kind::fragment: ++fragments_; break;
        case Payload::Kind::unknown_link: unknown_link_ = frame.link_type; break;
        case Payload::Kind::other: break;
    }
    traffic_->timeline().advance(frame.time);
}

void FrameReader::finish() {
    for (; streams_.size() > 0; streams_.drop_oldest()) {
        close(streams_.oldest());
    }
}

std::vector<std::string> FrameReader::caveats() const {
    std::vector<std::string> caveats;
    const auto add = [&](bool applies, const std::string& text) {
        caveats.insert(caveats.end(), applies ? 1 : 0, text);
    };
    add(unknown_link_.has_value(),
        cat("Link type ", unknown_link_.value_or(0), " is not read. In Wireshark, use File > Export PDUs to File."));
    add(cut_frames_ != 0, cat(counted(cut_frames_, "frame"), " had been cut short. Capture with a snap length of 0."));
    add(gaps_ != 0, cat("The TCP streams had ", counted(gaps_, "gap"),
                        ", so messages are missing. The capture may have dropped frames."));
    add(fragments_ != 0,
        cat(counted(fragments_, "IP fragment"), " went unread. In Wireshark, use File > Export PDUs to File."));
    return caveats;
}

}  // namespace ota::decode
