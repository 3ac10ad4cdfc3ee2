#pragma once

#include <cstdint>
#include <string_view>

namespace ota {

/// What is known of a job's end, and no more.
enum class Outcome : std::uint8_t {
    done,  ///< Every PoR came back and verified, and the script ended well.
    script_failed,
    refused,  ///< By a security status.
    undelivered,
    unconfirmed,  ///< It may have run.
};

/// done, script-failed, refused, undelivered, unconfirmed.
std::string_view name_of(Outcome outcome);
Outcome parse_outcome(std::string_view name);

}  // namespace ota
