#pragma once

#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>
#include <tools/conformance/trace.hpp>

namespace ota::conformance {

/// Keeps a card's codes and keys out of what is shown. A masked octet is written **.
///
/// A code is found by its place in a command, so a wrong one and a new one are masked like the right one. What the
/// description gives is also found by its value, anywhere.
class Mask {
public:
    explicit Mask(const CardDescription& card);

    Trace operator()(Trace trace) const;
    std::string operator()(std::string text) const;
    Result operator()(Result result) const;

private:
    bool has_secret(ByteView octets) const;
    void mask_packet(const SentPacket& packet, Trace& trace) const;
    void mask_line(std::string& line) const;

    KeySets keys_;
    std::vector<Bytes> secrets_;
    /// The codes as they are typed.
    std::vector<std::string> digits_;
};

/// Tells `show` each line of the trace, masked. The parts of a packet are held back until the last is sent.
std::unique_ptr<CardLink> with_masked_trace(std::unique_ptr<CardLink> link, Mask mask,
                                            std::function<void(const std::string&)> show);

}  // namespace ota::conformance
