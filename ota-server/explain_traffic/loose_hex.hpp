#pragma once

#include <deque>

#include <ota-server/explain_traffic/hex_rows.hpp>
#include <ota-server/explain_traffic/sighting.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {

using LineComplaint = std::function<void(std::uint64_t line, const std::string& problem)>;

/// The hex in a text that no known form of log accounts for. In a file of plain hex, all of it is meant as traffic.
/// Anywhere else only what proves to be a packet is taken, and only once if several layers show it. It is held back
/// for some lines, until the text has shown which of the two it is.
class LooseHex {
public:
    LooseHex(Traffic& traffic, std::string_view file, LineComplaint complain)
        : traffic_(&traffic), file_(file), complain_(std::move(complain)) {}

    /// A line of nothing but hex. `offset` is that in the margin of a dump.
    void add_row(HexRow row, std::size_t offset = 0);
    /// A line that is nearly all hex.
    void add_slip(std::string_view text, std::uint64_t line, std::string problem);
    /// A line with words in it.
    void add_text(std::string_view text, std::uint64_t line);
    /// Returns whether it holds a packet. If not, it is left.
    bool add_if_packet(const HexRow& message);
    /// The next row cannot continue the last.
    void end_rows();

    /// The text has a line of a form that we know, so it is no plain hex.
    void see_known_form() { is_known_form_ = true; }
    /// The log's own APDUs have this command or answer, so other lines that show its packet are echoes.
    void see_apdu(ByteView octets, std::uint64_t line);

    /// The line of the oldest message, if that has been held long enough by this line.
    std::optional<std::uint64_t> due(std::uint64_t line) const;
    void release_oldest();
    void finish();

    bool found_any() const { return found_any_; }
    std::vector<std::string> notes() const;

private:
    struct Held {
        HexRow row{};
        std::optional<Sighting> sighting{};
        std::string problem{};
    };

    /// One line of words may be a title. A line with hex among its words counts twice, since it is none.
    bool is_plain() const { return !is_known_form_ && text_lines_ <= 1; }
    bool take_runs(std::string_view text, std::uint64_t line);
    void hold(Held held);
    void take_plain(const Held& held);
    void take_proven(Sighting sighting, std::uint64_t line);
    void remember(Sighting sighting);
    void pass_over(ByteView octets, std::uint64_t line);

    Traffic* traffic_;
    std::string_view file_;
    LineComplaint complain_;

    bool found_any_ = false;
    bool is_known_form_ = false;
    bool has_envelopes_ = false;
    std::uint64_t text_lines_ = 0;
    std::uint64_t passed_over_ = 0;
    std::uint64_t first_passed_over_ = 0;

    std::vector<HexRow> rows_;
    std::size_t row_octets_ = 0;
    /// The last line that had words before its row.
    std::uint64_t last_text_row_ = 0;
    std::deque<Held> held_;
    std::size_t held_octets_ = 0;
    /// The latest packets that were taken, and the latest first parts.
    std::deque<Sighting> recent_;
    std::deque<Concatenation> begun_;
};

}  // namespace ota::traffic
