#pragma once

#include <tools/converter/class_path.hpp>

namespace ota::converter {

/// An entry of the ConstantPool component (JCVM 6.7). Its octets are known only once everything is laid out.
struct PoolEntry {
    enum Tag : std::uint8_t {
        class_ref = 1,
        instance_field,
        virtual_method,
        super_method,
        static_field,
        static_method
    };
    Tag tag = class_ref;
    const Class* type = nullptr;
    const Member* member = nullptr;

    auto operator<=>(const PoolEntry&) const = default;
};

class ConstantPool {
public:
    /// A catch type of 0 means any exception, so that index goes to a class which is never caught.
    explicit ConstantPool(const ClassPath& path) { add({PoolEntry::class_ref, &path.get("java/lang/Object")}); }

    std::size_t add(const PoolEntry& entry) {
        const auto [found, is_new] = indexes_.emplace(entry, entries_.size());
        if (is_new) {
            entries_.push_back(entry);
        }
        return found->second;
    }
    const std::vector<PoolEntry>& entries() const { return entries_; }

    /// The methods of interfaces and superclasses that are called, whose classes no entry names with them.
    std::vector<Found> calls_by_token;

private:
    std::vector<PoolEntry> entries_;
    std::map<PoolEntry, std::size_t> indexes_;
};

}  // namespace ota::converter
