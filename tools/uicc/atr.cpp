#include <bit>
#include <functional>
#include <numeric>

#include <lib23048/common/wire.hpp>
#include <tools/uicc/atr.hpp>

namespace ota::uicc {

InterfaceBytes read_interface_bytes(ByteView atr) {
    InterfaceBytes found;
    bool seen_global = false;
    // `at` is T0 or TD(i - 1), whose high nibble says which of TA(i) to TD(i) follow.
    for (std::size_t at = 1, i = 1; at < atr.size(); ++i) {
        const unsigned present = atr[at] >> 4U;
        const int protocol = atr[at] & 0x0F;
        found.first_protocol = i == 2 ? protocol : found.first_protocol;
        if (i > 2 && protocol == 15 && !seen_global) {
            seen_global = true;
            if ((present & 1U) != 0 && at + 1 < atr.size()) {
                found.voltage_classes = atr[at + 1] & 0x3F;
            }
        }
        at = (present & 8U) != 0 ? at + std::popcount(present) : atr.size();
    }
    return found;
}

Bytes make_atr(const InterfaceBytes& interface) {
    // Card service data: selection by a whole or partial AID, and an EF_DIR of records. Card capabilities: those and
    // selection by path, identifier, short identifier and record number; units of one octet; no further channel.
    const Bytes historical{0x80, 0x31, 0xE0, 0x73, 0xF6, 0x21, 0x00};
    constexpr std::uint8_t any_clock_stop = 0xC0;
    Bytes atr{0x3B, octet(0x80 | historical.size()), octet(0x80 | interface.first_protocol), 0x1F,
              octet(any_clock_stop | interface.voltage_classes.value_or(0x01))};
    append(atr, historical);
    atr.push_back(octet(std::accumulate(atr.begin() + 1, atr.end(), 0, std::bit_xor())));
    return atr;
}

}  // namespace ota::uicc
