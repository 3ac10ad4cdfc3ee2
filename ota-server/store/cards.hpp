#pragma once

#include <lib23048/common/wire.hpp>
#include <ota-server/jobs/job.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {

/// A broadcast group is kept like a card, with this and its name in place of the ICCID. It sorts after every ICCID.
inline constexpr std::string_view group_prefix = "group:";
inline constexpr std::string_view default_profile = "sim-usim";

/// Throws Error unless it is 1 to 64 letters, digits, dots, dashes and underscores.
std::string parse_name(std::string_view name);
std::string group_id(std::string_view name);
/// Throws Error past 200 octets, or for a NUL.
std::string parse_label(std::string_view text);

struct Card {
    std::string iccid{};
    /// These three and the group may be empty.
    std::string msisdn{};
    std::string imsi{};
    std::string label{};
    std::string profile{};
    std::string group{};
    KeySets key_sets{};
    std::optional<PendingKeys> pending_keys{};
};

struct CardFilter {
    /// The start of an ICCID, an IMSI or a label, or a whole number.
    std::string search{};
    std::string group{};
    std::string after{};
    std::int64_t limit = 100;
};

/// The cards and their counters. Call what changes them inside a transaction.
class Cards {
public:
    explicit Cards(Store& store) : store_(&store) {}

    /// Throws Error (conflict) if the ICCID is taken.
    void add(const Card& card);
    void update(const Card& card);
    void remove(const std::string& iccid);

    std::optional<Card> find(const std::string& iccid);
    /// Throws Error (not_found).
    Card get(const std::string& iccid);
    /// As get. Until the transaction ends, nobody else then changes the card, its counters or its jobs.
    Card lock(const std::string& iccid);
    void lock_if_there(const std::string& iccid);
    /// Throws Error (not_found) if one is missing.
    void lock_all(const RowSet& iccids);
    /// Those that exist, by ICCID; with `locks`, as lock does.
    std::map<std::string, Card> find_all(const RowSet& iccids, bool locks);
    /// The ICCIDs of the cards with this number, in any of its forms.
    std::vector<std::string> with_number(std::string_view msisdn);
    /// In order of ICCID.
    std::vector<Card> list(const CardFilter& filter);
    std::vector<Card> list_broadcast_groups(const std::string& after, std::int64_t limit);
    /// How many cards each group has; those with none are under the empty name.
    Tallies count_by_group() { return store_->tallies("cards"); }
    std::int64_t count();

    /// The last that was used, by key set.
    std::map<std::uint8_t, Counter> counters(const std::string& iccid);
    /// Leaves a higher one as it is.
    void raise_counter(const std::string& iccid, std::uint8_t key_set, Counter counter);

    /// These may wait as Database::send does. The rows of the first are an ICCID, a key set and a counter.
    void raise_counters(const RowSet& rows);
    /// Adds or replaces them, and leaves the counts of the groups and the event to the caller.
    void put_all(const std::map<std::string, Card>& cards);
    /// Gives them to `card`, which is as it is stored.
    void save_keys(Card& card, const KeySets& key_sets, const std::optional<PendingKeys>& pending_keys);

    static constexpr std::string_view columns = "iccid, msisdn, imsi, label, profile, keys, card_group";
    /// Of those columns.
    Card read(const Row& row);

private:
    bool write(const Sql& sql, const Card& card);
    void uncount(const std::string& iccid);
    Bytes seal_keys(const Card& card);
    std::vector<Card> select(std::string_view condition, Parameters parameters);

    Store* store_;
};

/// What the numbers of one subscriber have in common; nothing for no number.
std::optional<std::int64_t> subscriber_of(std::string_view msisdn);
[[noreturn]] void throw_unknown_card(const std::string& iccid);

/// The form in which keys are sealed.
void append_key_sets(Bytes& out, const KeySets& key_sets);
KeySets read_stored_key_sets(Reader& reader);

}  // namespace ota::store
