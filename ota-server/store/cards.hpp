#pragma once

#include <ota-server/jobs/job.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {

/// A broadcast group is kept like a card, with this and its name in place of the ICCID. It sorts after every ICCID.
inline constexpr std::string_view group_prefix = "group:";
/// Throws Error unless the name is 1 to 64 letters, digits, dots, dashes and underscores.
std::string group_id(std::string_view name);

struct Card {
    std::string iccid{};
    /// These three may be empty.
    std::string msisdn{};
    std::string imsi{};
    std::string label{};
    std::string profile{};
    KeySets key_sets{};
    std::optional<PendingKeys> pending_keys{};
};

/// The cards and their counters. Call what changes them inside a transaction.
class Cards {
public:
    explicit Cards(Store& store) : store_(&store) {}

    /// Throws Error (conflict) if the ICCID is taken.
    void add(const Card& card);
    void update(const Card& card);
    void remove(const std::string& iccid);
    /// Throws Error (not_found).
    Card get(const std::string& iccid);
    /// In order of ICCID.
    std::vector<Card> list(const std::string& after, std::int64_t limit);
    std::vector<Card> list_groups(const std::string& after, std::int64_t limit);
    std::int64_t count();

    /// The last that was used, by key set.
    std::map<std::uint8_t, Counter> counters(const std::string& iccid);
    /// Throws Error (conflict) if the last has been reached.
    Counter next_counter(const std::string& iccid, std::uint8_t key_set, bool allow_blocking);
    /// Leaves a higher one as it is.
    void raise_counter(const std::string& iccid, std::uint8_t key_set, Counter counter);

private:
    Bytes seal_keys(const Card& card);
    Card read_card(const Row& row);
    std::vector<Card> select(std::string_view condition, Parameters parameters);

    Store* store_;
};

}  // namespace ota::store
