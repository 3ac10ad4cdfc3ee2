#pragma once

#include <lib23048/explain/decoded.hpp>
#include <ota-server/jobs/outcome.hpp>
#include <ota-server/support/clock.hpp>

/// Decodes OTA traffic of every protocol, for `ota decode` and for the API alike.
namespace ota::traffic {

/// Where something was seen.
struct Place {
    enum class Kind : std::uint8_t {
        hex,      ///< A message on its own, whose answer the input need not have.
        log,      ///< A line of a trace with both directions.
        capture,  ///< A frame.
    };

    Kind kind = Kind::hex;
    /// Of the line or frame, from 1.
    std::uint64_t number = 0;
    std::optional<Time> time{};
    /// Must outlive the records.
    std::string_view file{};
};

struct Record {
    DecodedPacket packet{};
    /// Of the part that completed it.
    Place place{};
    /// Of the exchange, as a server would record it for this one packet; absent if the input cannot tell.
    std::optional<Outcome> outcome{};
    /// For a response: the line or frame of its command, unless that is long past.
    std::optional<std::uint64_t> command_at{};

    /// Something went wrong with it, beyond a note.
    bool failed() const;
};

/// The JSON form (docs/decoding.md).
Value to_value(const Record& record, bool with_fields);
/// One line of the timeline, with its line end.
void append_line(std::string& out, const Record& record);
/// The line without its place and time.
void append_meaning(std::string& out, const Record& record);

}  // namespace ota::traffic
