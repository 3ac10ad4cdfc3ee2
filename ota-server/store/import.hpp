#pragma once

#include <lib23048/files/vendor_keys.hpp>
#include <ota-server/store/job_request.hpp>
#include <ota-server/store/sealing/spool.hpp>

namespace ota::store {

struct ImportOptions {
    VendorFileOptions file{};
    /// For the rows that do not say.
    std::string profile{};
    std::string group{};
    /// Keys that differ from a card's stored ones take their place.
    bool replace_keys = false;
};

/// Brings a vendor's key file into the store, all or nothing, and without holding up the sending. Its changes are first
/// checked and put aside in batches. One small transaction then accepts them, and after that they are sure to be
/// written, if need be by the next server that starts.
class Import {
public:
    static constexpr std::size_t max_listed = 100;

    /// Reads the whole file, and changes nothing yet.
    Import(const ByteSource& source, ImportOptions options, const Profiles& profiles);

    /// Compares it with the store. With `keeps`, under the fleet lock, it also puts the changes aside.
    void compare(Store& store, bool keeps);
    /// Inside a transaction, after a compare that has kept the changes and found no problem.
    void accept(Store& store, Time now) const;
    /// Under the fleet lock: writes the changes of an import that was accepted, and drops those of one that was not.
    static void settle(Store& store);
    /// Whether one was accepted, and is not all written yet.
    static bool is_being_written(Store& store);

    std::int64_t added = 0;
    std::int64_t updated = 0;
    std::int64_t unchanged = 0;
    std::int64_t problem_count = 0;
    /// The first of each.
    std::vector<RowProblem> problems;
    std::vector<Card> sample;

private:
    /// A row, or what it changes: the texts that are not empty, and the key sets and counters that are there.
    struct Change {
        std::size_t line = 0;
        Card card{};
        std::map<std::uint8_t, Counter> counters{};
        /// The stored key sets that it was meant to replace.
        KeySets replaced{};
    };

    static void append_change(Bytes& out, const Change& change);
    static Change read_change(ByteView record);
    /// Returns the key sets that it left alone, since a job has changed them after the comparison.
    static std::vector<std::uint8_t> apply(const Change& change, Card& card);
    static void write_batch(Store& store, ByteView batch);

    void keep(VendorCard& row, const Profiles& profiles);
    void compare_batch(std::vector<Change> rows, Store& store, bool keeps);
    /// Leaves in `row` only what it changes, and says whether that is anything.
    bool reduce(Change& row, const Card* stored, bool is_busy);
    void refuse(const RowProblem& problem);

    ImportOptions options_;
    Spool spool_;
    Tallies group_changes_;
    std::int64_t batches_ = 0;
};

}  // namespace ota::store
