#pragma once

#include <lib23048/files/card_table.hpp>
#include <ota-server/store/sealing/spool.hpp>
#include <ota-server/store/store.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

/// The cards for a campaign, each with the values for its script. A stored list lasts a day.
class CardList {
public:
    CardList() = default;
    /// Reads a table with an ICCID column. Throws Error, with the line, at the first damaged row.
    explicit CardList(const ByteSource& source);

    void add(std::size_t line, const std::string& iccid, const Value& values = {});
    /// Under the fleet lock, in transactions of its own; returns its id. Throws Error for a card that is not known, or
    /// comes twice. Nobody then learns the id, and the rows go with the day's other lists.
    std::int64_t save(Store& store, Time now);

    std::size_t size() const { return size_; }
    const std::vector<std::string>& columns() const { return columns_; }

    static std::int64_t count(Store& store, std::int64_t id);
    /// Calls `take` with each card of a stored list and its values, while that returns true.
    static void read(Store& store, std::int64_t id, const std::function<bool(const std::string&, const Value&)>& take);

private:
    struct Entry {
        std::size_t line = 0;
        std::string iccid{};
        Bytes values{};
    };

    static void save_batch(Store& store, std::int64_t id, const std::vector<Entry>& batch);

    Spool spool_;
    std::vector<std::string> columns_;
    std::size_t size_ = 0;
};

}  // namespace ota::store
