#include <tools/card/applets/objects.hpp>

namespace ota::card {

std::optional<Tlv> find_object(ByteView objects, std::uint32_t tag) {
    try {
        for (Reader reader(objects, "toolkit objects"); !reader.empty();) {
            if (const Tlv object = read_tlv(reader, TagForm::comprehension); object.tag == tag) {
                return object;
            }
        }
    } catch (const Error&) {
        return std::nullopt;
    }
    return std::nullopt;
}

std::optional<std::uint8_t> object_octet(ByteView objects, std::uint32_t tag, std::size_t index) {
    const auto object = find_object(objects, tag);
    return object && index < object->value.size() ? std::optional(object->value[index]) : std::nullopt;
}

}  // namespace ota::card
