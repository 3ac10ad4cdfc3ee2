#pragma once

#include <lib23048/remote/apdu.hpp>

namespace ota {

/// Commands in T=0 form, back to back (TS 102 226 5.1.1).
Bytes encode_compact_script(const std::vector<Apdu>& commands);

struct CompactScript {
    std::vector<Apdu> commands{};
    /// The octets that whole commands took up. Less than the input if it ends in the middle of one.
    std::size_t length = 0;
};

/// Reads as many whole commands as there are.
CompactScript parse_compact_script(ByteView script);

/// Whether `script` is nothing but whole commands that have names.
bool is_compact_script(ByteView script);

/// The additional response data of TS 102 226 5.1.2.
struct CompactResponse {
    /// Includes the command that failed, if one did.
    std::uint8_t commands_executed = 0;
    ResponseApdu last{};

    bool operator==(const CompactResponse&) const = default;
};

Bytes encode(const CompactResponse& response);
/// Throws Error if there are fewer than three octets.
CompactResponse parse_compact_response(ByteView data);

}  // namespace ota
