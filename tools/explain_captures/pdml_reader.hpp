#pragma once

#include <functional>

#include <tools/explain_captures/dissection.hpp>

namespace ota::decode {

/// Reads tshark's PDML, which has a line for each protocol and field in the order of the frame. So the messages of
/// an SCTP bundle stay apart, as they do not in its other forms of output.
class PdmlReader {
public:
    using Take = std::function<void(Dissection&)>;

    /// Takes the text in pieces of any size, and calls `take` with each frame. Throws Error at a line past the limit.
    void add(std::string_view text, const Take& take);

private:
    void add_line(std::string_view line, const Take& take);

    std::string unfinished_;
    Dissector dissector_;
};

}  // namespace ota::decode
