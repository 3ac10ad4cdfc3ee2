#pragma once

#include <lib23048/common/wire.hpp>
#include <tools/converter/model.hpp>

namespace ota::converter {

/// The tags that the constant pools of class files (JVMS 4.4) and export files (JCVM 5.6) share.
namespace pool_tag {
inline constexpr std::uint8_t text = 1;
inline constexpr std::uint8_t integer = 3;
inline constexpr std::uint8_t type = 7;
/// Only in an export file.
inline constexpr std::uint8_t package = 13;
}  // namespace pool_tag

inline void append_u2(Bytes& out, std::initializer_list<std::size_t> numbers) {
    for (const std::size_t number : numbers) {
        append_number(out, number & 0xFFFFU, 2);
    }
}

/// Builds the constant pool of a class file, whose first index is 1, or of an export file, where it is 0.
class PoolWriter {
public:
    explicit PoolWriter(std::size_t first_index) : count_(first_index) {}

    std::size_t add(const Bytes& entry) {
        const auto [found, is_new] = indexes_.emplace(entry, count_);
        if (is_new) {
            append(entries_, entry);
            check_limit(++count_, 0xFFFF, "names and constants");
        }
        return found->second;
    }
    std::size_t text(std::string_view value) {
        return add(joined({Bytes{pool_tag::text}, big_endian(value.size(), 2), as_bytes(value)}));
    }
    std::size_t type(std::string_view name) { return add(joined({Bytes{pool_tag::type}, big_endian(text(name), 2)})); }

    /// A field's attributes, with their count.
    void append_constant_value(Bytes& out, const Member& field) {
        append_u2(out, {field.constant ? 1U : 0U});
        if (field.constant) {
            const Bytes value = big_endian(static_cast<std::uint32_t>(*field.constant), 4);
            append_u2(out, {text("ConstantValue"), 0, 2, add(joined({Bytes{pool_tag::integer}, value}))});
        }
    }

    /// With its count.
    Bytes octets() const { return joined({big_endian(count_, 2), entries_}); }

private:
    std::size_t count_;
    std::map<Bytes, std::size_t> indexes_;
    Bytes entries_;
};

}  // namespace ota::converter
