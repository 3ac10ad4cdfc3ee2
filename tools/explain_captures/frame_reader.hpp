#pragma once

#include <lib23048/common/recent_map.hpp>
#include <ota-server/explain_traffic/traffic.hpp>
#include <tools/explain_captures/fragments.hpp>
#include <tools/explain_captures/other_protocols.hpp>
#include <tools/explain_captures/tcp_stream.hpp>
#include <tools/explain_captures/tshark.hpp>
#include <tools/explain_captures/unread.hpp>

namespace ota::decode {

/// Hands what the frames of one capture carry to the decoder of each protocol. Frames for tshark are gathered in a
/// batch, and whatever follows them waits, so that Traffic sees everything in the capture's order.
class FrameReader {
public:
    /// Without `tshark`, its protocols are only named.
    FrameReader(traffic::Traffic& traffic, std::string_view file, Tshark* tshark = nullptr)
        : traffic_(&traffic), tshark_(tshark), place_{.kind = traffic::Place::Kind::capture, .file = file} {}

    void add(const Frame& frame);
    /// Hands on all that waits.
    void flush();
    void finish();

    std::uint64_t frames() const { return place_.number; }
    /// The first frame that Traffic has not seen.
    std::uint64_t next_frame() const { return waiting_.empty() ? place_.number + 1 : waiting_.front().place.number; }
    const UnreadFrames& unread() const { return unread_; }
    /// What could not be looked into, and what to do about it.
    std::vector<std::string> caveats() const;

private:
    struct Stream {
        TcpStream tcp;
        OtherProtocol other;
    };
    enum class Step : std::uint8_t { message, sim_trace, gsmtap, dissection, end_of_frame };
    struct Waiting {
        Step step;
        traffic::Place place;
        std::uint64_t connection;
        /// For a dissection, the name of the protocol.
        Bytes octets;
    };

    void add_payload(const Payload& payload, const Frame& frame);
    void add_fragment(Payload fragment, const Frame& frame);
    void add_segment(const Payload& segment, const Frame& frame);
    void add_exported(const Payload& pdu, const Frame& frame);
    void add_other(const OtherProtocol& protocol, const Payload& payload, const Frame& frame);
    void close(TcpStream& stream);

    void pass(Step step, ByteView octets);
    void deliver(Step step, ByteView octets, std::uint64_t connection, const traffic::Place& place);

    traffic::Traffic* traffic_;
    Tshark* tshark_;
    traffic::Place place_;
    RecentMap<Stream> streams_;
    std::size_t weight_ = 0;
    std::uint64_t connection_ = 0;
    TcpStream::Take take_ = [this](ByteView message) { pass(Step::message, message); };
    Fragments fragments_;

    std::vector<Waiting> waiting_;
    std::size_t waiting_weight_ = 0;

    std::uint64_t gaps_ = 0;
    std::uint64_t cut_frames_ = 0;
    UnreadFrames unread_;
};

}  // namespace ota::decode
