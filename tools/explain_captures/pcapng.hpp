#pragma once

#include <tools/explain_captures/capture.hpp>

/// libpcap cannot write pcapng, and refuses a file whose interfaces differ (draft-ietf-opsawg-pcapng, 4.1 to 4.4).
namespace ota::decode {

/// As read_capture.
void read_pcapng(Input& input, const std::function<void(const Frame&)>& take);

/// Writes the big-endian form, with an interface for each link type, numbered in the order of first use.
class PcapngWriter {
public:
    PcapngWriter();

    /// Returns the interface's number.
    std::size_t interface_for(int link_type);
    void add(const Frame& frame, const std::vector<std::string>& comments = {});

    /// What has been written. The owner takes it away.
    Bytes out;

private:
    void add_block(std::uint32_t type, ByteView body);

    std::vector<int> link_types_;
};

}  // namespace ota::decode
