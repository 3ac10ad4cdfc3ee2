#include <lib23048/remote/codings/internal/codings.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota::coding {
namespace {

enum class Part : std::uint8_t { identity, plmn, number, reserved, status };

struct LocationField {
    Part part;
    std::string_view name;
    std::size_t length;
    /// Each of its octets in a file that was reset (TS 31.102 annex E).
    std::uint8_t blank = 0xFF;
};

constexpr LocationField plmn_field{Part::plmn, "plmn", 3};
constexpr LocationField lac_field{Part::number, "lac", 2, 0x00};
constexpr LocationField status_field{Part::status, "status", 1, 0x01};

// TS 31.102 4.2.17, 4.2.23, 4.2.91 and 4.4.11.2.
constexpr LocationField circuit_fields[] = {
    {Part::identity, "tmsi", 4}, plmn_field, lac_field, {Part::reserved, "", 1}, status_field};
constexpr LocationField packet_fields[] = {{Part::identity, "p_tmsi", 4},
                                           {Part::identity, "p_tmsi_signature", 3},
                                           plmn_field,
                                           lac_field,
                                           {Part::number, "rac", 1},
                                           status_field};
constexpr LocationField eps_fields[] = {
    {Part::identity, "guti", 12}, plmn_field, {Part::number, "tac", 2, 0x00}, status_field};
constexpr LocationField fields_5gs[] = {
    {Part::identity, "guti", 13}, plmn_field, {Part::number, "tac", 3, 0x00}, status_field};

constexpr Named<std::uint8_t> area_statuses[] = {
    {0, "updated"}, {1, "not-updated"}, {2, "plmn-not-allowed"}, {3, "area-not-allowed"}};
constexpr Named<std::uint8_t> tracking_statuses[] = {{0, "updated"}, {1, "not-updated"}, {2, "roaming-not-allowed"}};

struct LocationLayout {
    std::span<const LocationField> fields;
    Names statuses;
};

LocationLayout layout_of(FileCoding file) {
    switch (file) {
        case FileCoding::packet_location: return {packet_fields, area_statuses};
        case FileCoding::eps_location: return {eps_fields, tracking_statuses};
        case FileCoding::location_5gs: return {fields_5gs, tracking_statuses};
        default: return {circuit_fields, area_statuses};
    }
}

Bytes location_part(const Node& value, const LocationField& field, Names statuses) {
    switch (field.part) {
        case Part::plmn: return encode_plmn(value);
        case Part::number: return big_endian(value.number(0, (std::uint64_t{1} << 8 * field.length) - 1), field.length);
        case Part::status: return {code_of(value, statuses)};
        default: return value.hex(field.length);
    }
}

}  // namespace

FileEdit encode_location(const Node& value, FileCoding file) {
    const LocationLayout layout = layout_of(file);
    std::vector<std::string_view> names;
    for (const LocationField& field : layout.fields) {
        if (field.part != Part::reserved) {
            names.push_back(field.name);
        }
    }
    if (value.is_map()) {
        value.allow(names);
    } else if (value.value() != Value("reset")) {
        value.fail("is not a location", cat("Write 'reset', or a map with ", join({names.begin(), names.end()})));
    }
    Bytes content;
    for (const LocationField& field : layout.fields) {
        const auto given = value.is_map() ? value.find(field.name) : std::nullopt;
        append(content, given ? location_part(*given, field, layout.statuses) : Bytes(field.length, field.blank));
    }
    return {content};
}

Value decode_location(ByteView content, FileCoding file) {
    const LocationLayout layout = layout_of(file);
    Reader reader(content, "location");
    Value fields;
    for (const LocationField& field : layout.fields) {
        const ByteView octets = reader.take(field.length, field.name);
        if (field.part == Part::identity && !is_unused(octets)) {
            fields.set(field.name, to_hex(octets));
        } else if (field.part == Part::plmn && octets[0] != 0xFF) {  // Some new cards have FFFF00 for no network.
            Reader digits(octets, "location");
            fields.set(field.name, read_plmn(digits));
        } else if (field.part == Part::number) {
            fields.set(field.name, from_big_endian(octets));
        } else if (field.part == Part::status) {
            fields.set(field.name, name_in(layout.statuses, octets[0] & 7));
        }
    }
    return fields;
}

}  // namespace ota::coding
