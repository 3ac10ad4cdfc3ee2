#pragma once

#include <lib23048/common/recent_map.hpp>
#include <ota-server/explain_traffic/traffic.hpp>
#include <tools/explain_captures/tcp_stream.hpp>

namespace ota::decode {

/// Hands what the frames of one capture carry to the decoder of each protocol.
class FrameReader {
public:
    FrameReader(traffic::Traffic& traffic, std::string_view file)
        : traffic_(&traffic), place_{.kind = traffic::Place::Kind::capture, .file = file} {}

    void add(const Frame& frame);
    void finish();

    std::uint64_t frames() const { return place_.number; }
    /// What could not be looked into, and what to do about it.
    std::vector<std::string> caveats() const;

private:
    void add_segment(const Payload& segment, Time now);
    void add_exported(const Payload& pdu);
    void take_message(ByteView message);
    void close(TcpStream& stream);

    traffic::Traffic* traffic_;
    traffic::Place place_;
    RecentMap<TcpStream> streams_;
    std::size_t weight_ = 0;
    std::uint64_t connection_ = 0;
    TcpStream::Take take_ = [this](ByteView message) { take_message(message); };

    std::uint64_t gaps_ = 0;
    std::uint64_t cut_frames_ = 0;
    std::uint64_t fragments_ = 0;
    std::optional<int> unknown_link_;
};

}  // namespace ota::decode
