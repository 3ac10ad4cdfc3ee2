#include <bit>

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

}  // namespace ota::uicc
