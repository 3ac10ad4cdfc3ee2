#pragma once

#include <list>
#include <string>
#include <string_view>
#include <unordered_map>

namespace ota {

/// A table that knows which entry has gone unused the longest, so that its owner can bound it.
template <typename T>
class RecentMap {
public:
    using Entry = std::pair<const std::string, T>;

    RecentMap() = default;
    // The index points into the list, so a copy would point into its source.
    RecentMap(RecentMap&&) noexcept = default;
    RecentMap& operator=(RecentMap&&) noexcept = default;

    /// Makes the entry if need be, and counts as a use.
    T& use(std::string_view key) {
        if (const auto found = index_.find(key); found != index_.end()) {
            entries_.splice(entries_.begin(), entries_, found->second);
        } else {
            entries_.emplace_front(key, T());
            index_.emplace(entries_.front().first, entries_.begin());
        }
        return entries_.front().second;
    }
    T* find(std::string_view key) {
        const auto found = index_.find(key);
        return found != index_.end() ? &found->second->second : nullptr;
    }
    T& oldest() { return entries_.back().second; }
    void drop_oldest() {
        index_.erase(entries_.back().first);
        entries_.pop_back();
    }
    std::size_t size() const { return entries_.size(); }

    /// The latest first.
    auto begin() { return entries_.begin(); }
    auto end() { return entries_.end(); }

private:
    std::list<Entry> entries_;
    std::unordered_map<std::string_view, typename std::list<Entry>::iterator> index_;
};

}  // namespace ota
