#pragma once

#include <ota-server/explain_traffic/log_line.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {

/// Finds traffic in text: APDU logs, annex B scripts, a modem's dialogue, hex dumps and bare hex.
class TextReader {
public:
    /// `complain` gets each line that was meant as hex and cannot be read.
    TextReader(Traffic& traffic, std::string_view file,
               std::function<void(std::uint64_t line, const std::string&)> complain)
        : traffic_(&traffic), file_(file), complain_(std::move(complain)) {}

    void add_line(std::string_view text);
    void finish();
    /// Whether any line held octets.
    bool found_any() const { return found_any_; }
    /// What to tell the user once, after `finish`, about how the text was read. None of it is a failure.
    std::vector<std::string> notes() const { return notes_; }

private:
    struct Piece {
        Bytes octets{};
        std::uint64_t line = 0;
    };

    void take(LogLine line);
    void end_exchange();
    void end_pieces();

    Traffic* traffic_;
    std::string_view file_;
    std::function<void(std::uint64_t, const std::string&)> complain_;
    std::uint64_t line_ = 0;
    bool found_any_ = false;
    std::vector<std::string> notes_;
    /// The lines so far of a statement that a backslash continues.
    std::string continued_;

    bool is_log_ = false;
    Piece command_;
    Piece answer_;
    /// The one of those two that a row of bare hex would add to.
    Piece* wrapped_ = nullptr;
    /// Successive lines of bare hex, which may be one message or several.
    std::vector<Piece> pieces_;
};

}  // namespace ota::traffic
