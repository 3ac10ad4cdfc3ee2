#pragma once

#include <map>
#include <optional>
#include <string>

#include <ota-server/explain_traffic/t0_link.hpp>

namespace ota::traffic {

/// Reads the log packet 0x19B7, "UIM APDU", as text. QXDM gives each a line, and QCAT a paragraph.
class QualcommLog {
public:
    explicit QualcommLog(ExchangeSink sink) : sink_(std::move(sink)) {}

    /// Returns whether the line is of such a packet.
    bool add_line(std::string_view text, std::uint64_t line);
    void finish();
    bool in_paragraph() const { return in_paragraph_; }

private:
    struct Piece {
        bool is_sent = false;
        /// QCAT's sequence number; QXDM shows none.
        std::string sequence{};
        Bytes octets{};

        bool operator==(const Piece&) const = default;
    };
    struct Slot {
        T0Link link;
        Piece last{};
    };

    void read_fields(std::string_view text, std::uint64_t line);
    /// Returns whether it was all hex, up to any closing brace.
    bool read_data(std::string_view text);
    void end_data();
    Slot& slot();

    ExchangeSink sink_;
    std::map<unsigned, Slot> slots_;
    bool in_paragraph_ = false;
    unsigned slot_number_ = 1;
    std::string sequence_;
    /// The data whose closing brace has not come yet, and its line.
    std::optional<Piece> open_;
    std::uint64_t open_line_ = 0;
};

}  // namespace ota::traffic
