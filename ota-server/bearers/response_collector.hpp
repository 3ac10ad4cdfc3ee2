#pragma once

#include <lib23048/framing/reassembly.hpp>

namespace ota {

/// Finds response packets in the messages from cards: with their header or without, whole or in parts.
class ResponseCollector {
public:
    /// The packet from RPL on that this message is or completes. Anything else, however malformed, gives nothing.
    std::optional<Bytes> add(std::string_view sender, ByteView message);
    /// For a part whose numbers came beside the message, as SMPP's sar parameters do.
    std::optional<Bytes> add(std::string_view sender, ByteView message, const Concatenation& part);

private:
    Reassembler parts_;
};

}  // namespace ota
