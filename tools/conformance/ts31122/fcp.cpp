#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <tools/conformance/ts31122/fcp.hpp>

namespace ota::conformance::ts31122 {

std::string_view name_of(FileKind kind) {
    constexpr std::array names{"directory", "transparent", "linear", "cyclic", "ber-tlv", "unknown"};
    return names.at(static_cast<std::size_t>(kind));
}

DataObjects::DataObjects(ByteView bytes) {
    for (Reader reader(bytes, "data objects"); !reader.empty() && bytes[reader.offset()] != 0xFF;) {
        const Tlv object = read_tlv(reader, TagForm::ber);
        objects_.emplace_back(object.tag, to_bytes(object.value));
    }
}

std::optional<Bytes> DataObjects::find(std::uint32_t tag) const {
    const auto found = std::ranges::find(objects_, tag, &std::pair<std::uint32_t, Bytes>::first);
    return found != objects_.end() ? std::optional(found->second) : std::nullopt;
}

Bytes DataObjects::at(std::uint32_t tag, std::size_t least) const {
    auto value = find(tag);
    if (!value || value->size() < least) {
        throw Error(ErrorCode::malformed, cat("tag ", hex_number(tag, 1)),
                    value ? cat("has fewer than ", counted(least, "octet")) : "is missing", "");
    }
    return std::move(*value);
}

Fcp::Fcp(ByteView response) : DataObjects(DataObjects(response).at(0x62)) {}

FileKind Fcp::kind() const {
    switch (at(0x82, 2)[0] & 0xBF) {  // Bit 7 says whether it is shareable.
        case 0x38: return FileKind::directory;
        case 0x01: return FileKind::transparent;
        case 0x02: return FileKind::linear;
        case 0x06: return FileKind::cyclic;
        case 0x39: return FileKind::ber_tlv;
        default: return FileKind::unknown;
    }
}

std::uint16_t Fcp::id() const {
    return static_cast<std::uint16_t>(from_big_endian(at(0x83, 2)));
}

std::size_t Fcp::size() const {
    return from_big_endian(at(0x80, 2));
}

std::size_t Fcp::record_length() const {
    return from_big_endian(ByteView(at(0x82, 5)).subspan(2, 2));
}

std::size_t Fcp::record_count() const {
    return at(0x82, 5)[4];
}

bool Fcp::is_activated() const {
    return (at(0x8A, 1)[0] & 0xFD) == 0x05;
}

bool Fcp::is_deactivated() const {
    return (at(0x8A, 1)[0] & 0xFD) == 0x04;
}

std::optional<int> Fcp::sfi() const {
    const auto value = find(0x88);
    return !value ? std::optional(id() & 0x1F) : value->empty() ? std::nullopt : std::optional(value->front() >> 3);
}

std::optional<PinStatus> Fcp::pin(std::uint8_t reference) const {
    const DataObjects objects(at(0xC6));
    const Bytes bits = objects.at(0x90, 1);
    std::optional<Bytes> qualifier;
    std::size_t index = 0;
    for (const auto& [tag, value] : objects.all()) {
        if (tag == 0x83 && value == Bytes{reference}) {
            return PinStatus{reference, index / 8 < bits.size() && (bits[index / 8] << index % 8 & 0x80) != 0,
                             qualifier};
        }
        index += tag == 0x83 ? 1 : 0;
        qualifier = tag == 0x95 ? std::optional(value) : std::nullopt;
    }
    return std::nullopt;
}

}  // namespace ota::conformance::ts31122
