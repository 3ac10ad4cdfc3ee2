#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/converter/layout.hpp>

namespace ota::converter {
namespace {

/// A class is as old as its oldest method.
std::uint8_t oldest_method(std::span<const Class> classes, std::uint8_t otherwise) {
    std::optional<std::uint8_t> oldest;
    for (const Class& type : classes) {
        for (const Member& method : type.methods) {
            oldest = std::min(oldest.value_or(method.since), method.since);
        }
    }
    return oldest.value_or(otherwise);
}

}  // namespace

std::uint8_t Imports::use(const Class& type, const Member* member) {
    const Package& package = path_.package(type);
    auto found = std::ranges::find(list_, package.id.aid, &PackageId::aid);
    if (found == list_.end()) {
        list_.push_back({package.id.aid, package.id.major, oldest_method(package.classes, package.id.minor)});
        check_limit(list_.size(), 128, "imports");
        found = list_.end() - 1;
    }
    found->minor = std::max(found->minor, member != nullptr ? member->since : oldest_method({&type, 1}, 0));
    return octet(found - list_.begin());
}

std::size_t Layout::reference(const Class& type, const Member* used) {
    return path.is_own(type) ? class_offsets[&type] : 0x8000U | imports.use(type, used) << 8U | type.token;
}

Bytes Layout::reference(const PoolEntry& entry) {
    if (entry.tag >= PoolEntry::static_field && path.is_own(*entry.type)) {
        return big_endian(offsets.at(entry.member), 3);
    }
    Bytes octets = big_endian(reference(*entry.type, entry.member), 2);
    octets.push_back(entry.member != nullptr ? entry.member->token : 0);
    return octets;
}

}  // namespace ota::converter
