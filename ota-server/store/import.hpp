#pragma once

#include <lib23048/files/vendor_keys.hpp>
#include <ota-server/store/job_request.hpp>
#include <ota-server/store/spool.hpp>

namespace ota::store {

struct ImportOptions {
    VendorFileOptions file{};
    /// For the rows that do not say.
    std::string profile{};
    std::string group{};
    /// Keys that differ from a card's stored ones take their place.
    bool replace_keys = false;
};

/// Brings a vendor's key file into the store, all or nothing.
class Import {
public:
    static constexpr std::size_t max_listed = 100;

    /// Reads the whole file, and changes nothing yet.
    Import(const ByteSource& source, ImportOptions options, const Profiles& profiles);

    /// Compares it with the store, and with `write`, inside a transaction, changes that. If problems are then left, the
    /// caller must roll back.
    void apply(Store& store, bool write);

    std::int64_t added = 0;
    std::int64_t updated = 0;
    std::int64_t unchanged = 0;
    std::int64_t problem_count = 0;
    /// The first of each.
    std::vector<RowProblem> problems;
    std::vector<Card> sample;

private:
    void keep(VendorCard& row, const Profiles& profiles);
    void apply_row(Card row, Store& store, bool write);
    void refuse(const RowProblem& problem);

    ImportOptions options_;
    Spool spool_;
};

}  // namespace ota::store
