#pragma once

#include <ostream>

#include <lib23048/base/value.hpp>
#include <lib23048/framing/proactive.hpp>

/// A phone with a user, for trying applets.
namespace ota::phone {

/// What a proactive command has for the user to see.
struct Content {
    /// The text string, or else the alpha identifier.
    std::optional<std::string> text{};
    std::vector<MenuItem> items{};
};

/// Throws Error if the objects are malformed.
Content content_of(const ProactiveCommand& command);
/// A text string object's value, in any of its three codings (TS 102 223 8.15).
std::string from_text_string(ByteView value);

/// Prints what happens, for people or as JSON lines. No text from a card can drive the terminal.
class Screen {
public:
    Screen(std::ostream& out, bool json) : out_(&out), json_(json) {}

    void show(const ProactiveCommand& command);
    void show(const Value& fields, std::string_view line);
    /// Only for people.
    void remark(std::string_view line);

private:
    std::ostream* out_;
    bool json_;
};

}  // namespace ota::phone
