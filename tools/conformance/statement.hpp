#pragma once

#include <functional>
#include <variant>

#include <lib23048/remote/apdu.hpp>

/// The script language of TS 31.048 annex B, and the test suites that run on it.
namespace ota::conformance {

enum class Mode : std::uint8_t { sim, usim };

/// SIM, USIM.
std::string_view name_of(Mode mode);
Mode parse_mode(std::string_view name);

/// Octets, of which any nibble may be left open with an X.
class Pattern {
public:
    Pattern() = default;
    /// Throws Error for anything but pairs of hex digits and X, with any white space between the pairs.
    Pattern(std::string_view text);
    Pattern(const char* text) : Pattern(std::string_view(text)) {}
    Pattern(const std::string& text) : Pattern(std::string_view(text)) {}
    Pattern(const Bytes& octets) : nibbles_(to_hex(octets)) {}

    bool matches(ByteView octets) const;
    bool matches(StatusWord status) const;
    std::size_t size() const { return nibbles_.size() / 2; }
    /// With a space between the octets.
    std::string text() const;
    /// What both have in common; they must be of one size.
    Pattern merged_with(const Pattern& other) const;
    friend Pattern operator+(Pattern left, const Pattern& right);

private:
    std::string nibbles_;
};

using Statuses = std::vector<Pattern>;

std::string to_text(const Statuses& statuses);

struct Reset {};

/// TERMINAL PROFILE, and the proactive session that follows.
struct Init {
    Bytes profile{};
};

struct Remark {
    std::string text{};
};

/// A demand on response data that a pattern cannot state.
struct DataCheck {
    /// For the report.
    std::string expected{};
    std::function<bool(ByteView)> holds{};
};

struct Command {
    Bytes apdu{};
    /// What is left out is not checked.
    std::optional<Pattern> data{};
    Statuses statuses{};
    /// The rest is beyond the language, so a written script does without. This takes the place of `data`.
    std::optional<DataCheck> check{};
    /// Fits the APDU to the answer before it.
    std::function<void(Bytes& apdu, const ResponseApdu& previous)> adapt{};
};

struct Statement;
using Statements = std::vector<Statement>;

struct Branch {
    Statuses label{};
    Statements statements;
};

/// Runs the first branch whose label matches the last status word, if any.
struct Switch {
    std::vector<Branch> branches{};
};

struct Statement {
    std::variant<Mode, Reset, Init, Remark, Command, Switch> content;
    /// 0 if it came from no file.
    int line = 0;
};

}  // namespace ota::conformance
