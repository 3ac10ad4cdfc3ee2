#pragma once

#include <ota-server/explain_traffic/log_line.hpp>
#include <ota-server/explain_traffic/loose_hex.hpp>
#include <ota-server/explain_traffic/qualcomm_log.hpp>
#include <ota-server/explain_traffic/shannon_log.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {

/// Finds traffic in text: APDU logs, phones' logs, annex B scripts, a modem's dialogue, hex dumps and bare hex, and the
/// packets in a log of any other form.
class TextReader {
public:
    /// `complain` gets each line that was meant as hex and cannot be read.
    TextReader(Traffic& traffic, std::string_view file, LineComplaint complain);
    TextReader(const TextReader&) = delete;
    TextReader& operator=(const TextReader&) = delete;

    void add_line(std::string_view text);
    void finish();
    /// Whether any line held octets.
    bool found_any() const { return found_any_ || loose_.found_any(); }
    /// What to tell the user once, after `finish`, about how the text was read. None of it is a failure.
    std::vector<std::string> notes() const { return loose_.notes(); }

private:
    void read(std::string_view text);
    void take(LogLine line, std::string_view text);
    void take_marked(LogLine line);
    void end_wrapping();
    void end_exchange();
    void take_exchange(const LoggedExchange& exchange);

    Traffic* traffic_;
    std::string_view file_;
    LineComplaint complain_;
    LooseHex loose_;
    QualcommLog qualcomm_;
    ShannonLog shannon_;
    std::uint64_t line_ = 0;
    bool found_any_ = false;
    /// The lines so far of a statement that a backslash continues.
    std::string continued_;

    /// A marked command has had a marked answer with a status word.
    bool is_log_ = false;
    LoggedExchange marked_;
    /// The side of that exchange that a row of bare hex would add to.
    HexRow* wrapped_ = nullptr;
};

}  // namespace ota::traffic
