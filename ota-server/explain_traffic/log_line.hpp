#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota::traffic {

/// What one line of text holds.
struct LogLine {
    enum class Kind : std::uint8_t {
        other,        ///< Words, with or without hex among them.
        blank,        ///< Or a comment, or a bracket.
        result,       ///< A modem has finished a command.
        broken,       ///< It was meant as hex; `problem` says what is wrong.
        broken_apdu,  ///< The same of a command or an answer; `octets` are those before the slip.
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
    /// Words follow the hex.
    bool has_remark = false;
    /// A modem repeats each command before it answers.
    bool may_be_echoed = false;
    std::string problem{};
};

/// Takes a line that is trimmed, and has no terminal codes.
LogLine parse_log_line(std::string_view text);

/// Drops colours, NULs, and the Ctrl-Z that ends a PDU for a modem. No-break spaces become spaces.
std::string without_terminal_codes(std::string_view line);
/// What follows the first `label`, if the text has one.
std::optional<std::string_view> text_after(std::string_view text, std::string_view label);
/// Takes words of two hex digits off the front.
Bytes take_octets(std::string_view& text);

}  // namespace ota::traffic
