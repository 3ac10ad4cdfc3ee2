#pragma once

#include <tools/converter/constant_pool.hpp>

namespace ota::converter {

/// Where code holds an index of the constant pool, in one or two octets.
struct PoolUse {
    std::size_t offset = 0;
    std::size_t length = 0;
};

/// A method in the card's bytecode. Offsets count from the start of `code`.
struct CardMethod {
    const Class* owner = nullptr;
    const Member* member = nullptr;
    Bytes header{};
    Bytes code{};
    /// In the order of their targets, with types of the card's constant pool.
    std::vector<Handler> handlers{};
    std::vector<PoolUse> pool_uses{};
    std::map<std::size_t, std::size_t> lines{};
};

/// Refuses what a card cannot do, naming the line. `steps_left` is that of check_arithmetic.
CardMethod translate(const ClassPath& path, const Class& type, const Member& method, ConstantPool& pool,
                     std::size_t& steps_left);

}  // namespace ota::converter
