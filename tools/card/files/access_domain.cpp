#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/files/access_domain.hpp>

namespace ota::card {
namespace {

/// 1 to 10 for the key references of ADM1 to ADM10 (TS 102 221 table 9.3), and 0 for any other.
unsigned administrator_of(std::uint8_t condition) {
    const unsigned low = condition & 0x7FU;
    return low >= 0x0A && low <= 0x0E ? low - 0x09 + (condition >= 0x80 ? 5 : 0) : 0;
}

/// The APDU access mechanism of TS 23.048 A.1.1.4.2.3.2.
std::uint32_t apdu_mechanism_bit(std::uint8_t condition) {
    switch (condition) {
        case access_always: return 0x01;
        case key_reference::pin1: return 0x02;
        case key_reference::pin2: return 0x04;
        default: return administrator_of(condition) != 0 ? 0x10U << administrator_of(condition) : 0;
    }
}

/// TS 102 226 8.2.1.3.2.5.2.
std::uint32_t uicc_mechanism_bit(std::uint8_t condition, bool in_adf) {
    if (const unsigned administrator = administrator_of(condition); administrator != 0) {
        return administrator <= 8 ? 0x80U << administrator : 1U << (administrator - 9);
    }
    if (condition <= 0x08) {
        return condition == access_always ? 0x04 : 0x8000U << condition;
    }
    return in_adf && condition >= 0x81 && condition <= 0x88 ? 0x08 : 0;
}

}  // namespace

Bytes access_domain_for(const std::vector<FileAccess>& rights, const Model& model, const File& root) {
    const ByteView aid = root.is_adf() ? ByteView(model.aid_of(root)) : ByteView();
    const auto found = std::ranges::find_if(
        rights, [&](const FileAccess& each) { return std::ranges::equal(each.adf.octets(), aid); });
    return found != rights.end() ? found->domain : Bytes();
}

bool domain_grants(ByteView domain, std::uint8_t condition, bool in_adf) {
    if (domain.empty() || condition == access_never) {
        return false;
    }
    if (domain[0] == 0x01 && domain.size() == 3) {
        return (from_big_endian(domain.subspan(1)) & apdu_mechanism_bit(condition)) != 0;
    }
    if (domain[0] == 0x02 && domain.size() == 4) {
        return (from_big_endian(domain.subspan(1)) & uicc_mechanism_bit(condition, in_adf)) != 0;
    }
    return domain[0] == 0x00;
}

}  // namespace ota::card
