#pragma once

#include <lib23048/base/bytes.hpp>

namespace ota::traffic {

/// What one line of text holds.
struct LogLine {
    enum class Kind : std::uint8_t {
        other,   ///< Anything that is no traffic.
        broken,  ///< It was meant as hex; `problem` says what is wrong.
        hex,
        dump,  ///< A row of a hex dump; `offset` is in its margin.
        command,
        answer,    ///< Data, then the status word.
        scripted,  ///< A CMD of TS 31.048 annex B; `expected` is its answer, if that is written out.
    };

    Kind kind = Kind::other;
    Bytes octets{};
    Bytes expected{};
    std::size_t offset = 0;
    /// The line ends in hex, so the next may go on with it.
    bool open = false;
    std::string problem{};
};

LogLine parse_log_line(std::string_view line);

}  // namespace ota::traffic
