#include <array>

#include <lib23048/internal/crypto.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/store/cards.hpp>

namespace ota::store {
namespace {

constexpr std::array key_members{&KeySet::kic, &KeySet::kid, &KeySet::kik};

void append_key_sets(Bytes& out, const KeySets& key_sets) {
    out.push_back(octet(key_sets.size()));
    for (const auto& [version, keys] : key_sets) {
        append(out, {version, keys.check_length, static_cast<std::uint8_t>(keys.redundancy_check)});
        for (const auto member : key_members) {
            out.push_back(static_cast<std::uint8_t>((keys.*member).algorithm()));
            append_lv(out, (keys.*member).material(), "key");
        }
    }
}

KeySets read_stored_key_sets(Reader& reader) {
    KeySets key_sets;
    for (int count = reader.u8("count"); count > 0; --count) {
        KeySet keys{.version = reader.u8("version"),
                    .check_length = reader.u8("check length"),
                    .redundancy_check = static_cast<Algorithm>(reader.u8("CRC"))};
        for (const auto member : key_members) {
            const auto algorithm = static_cast<Algorithm>(reader.u8("algorithm"));
            const ByteView material = reader.lv("key");
            keys.*member = material.empty() ? Key() : Key(algorithm, material);
        }
        key_sets.emplace(keys.version, keys);
    }
    return key_sets;
}

}  // namespace

Bytes Cards::seal_keys(const Card& card) {
    Bytes clear;
    clear.reserve(4096);  // Growing would leave copies behind.
    const crypto::WipeOnExit wipe(clear);
    append_key_sets(clear, card.key_sets);
    return store_->sealer().seal(clear, "keys of " + card.iccid);
}

Card Cards::read_card(const Row& row) {
    Card card{std::string(row.text(0)), std::string(row.text(1)), std::string(row.text(2)), std::string(row.text(3)),
              std::string(row.text(4))};
    Bytes clear = store_->sealer().open(row.blob(5), "keys of " + card.iccid);
    const crypto::WipeOnExit wipe(clear);
    Reader reader(clear, "stored keys");
    card.key_sets = read_stored_key_sets(reader);
    return card;
}

void Cards::add(const Card& card) {
    if (store_->database().run("INSERT INTO cards (iccid, msisdn, imsi, label, profile, keys) VALUES ($1, $2, $3, $4, "
                               "$5, $6) ON CONFLICT DO NOTHING",
                               {card.iccid, card.msisdn, card.imsi, card.label, card.profile, seal_keys(card)}) == 0) {
        throw Error(ErrorCode::conflict, "card " + card.iccid, "exists already",
                    "Change it with PATCH, or leave it out");
    }
}

void Cards::update(const Card& card) {
    store_->database().run(
        "UPDATE cards SET msisdn = $2, imsi = $3, label = $4, profile = $5, keys = $6 WHERE iccid = $1",
        {card.iccid, card.msisdn, card.imsi, card.label, card.profile, seal_keys(card)});
}

void Cards::remove(const std::string& iccid) {
    store_->database().run("DELETE FROM cards WHERE iccid = $1", {iccid});
}

Card Cards::get(const std::string& iccid) {
    std::optional<Card> card;
    store_->database().run("SELECT iccid, msisdn, imsi, label, profile, keys FROM cards WHERE iccid = $1", {iccid},
                           [&](const Row& row) { card = read_card(row); });
    if (!card) {
        throw Error(ErrorCode::not_found, "card " + iccid, "is not known", "Check the ICCID, or add the card first");
    }
    return std::move(*card);
}

std::vector<Card> Cards::list(const std::string& after, std::int64_t limit) {
    std::vector<Card> cards;
    store_->database().run(
        "SELECT iccid, msisdn, imsi, label, profile, keys FROM cards WHERE iccid > $1 ORDER BY iccid LIMIT $2",
        {after, limit}, [&](const Row& row) { cards.push_back(read_card(row)); });
    return cards;
}

std::int64_t Cards::count() {
    return store_->database().number("SELECT count(*) FROM cards").value_or(0);
}

std::map<std::uint8_t, Counter> Cards::counters(const std::string& iccid) {
    std::map<std::uint8_t, Counter> found;
    store_->database().run("SELECT key_set, value FROM counters WHERE iccid = $1", {iccid},
                           [&](const Row& row) { found.emplace(row.number(0), Counter(row.number(1))); });
    return found;
}

Counter Cards::next_counter(const std::string& iccid, std::uint8_t key_set, bool allow_blocking) {
    const std::int64_t last =
        store_->database()
            .number("SELECT value FROM counters WHERE iccid = $1 AND key_set = $2", {iccid, key_set})
            .value_or(0);
    if (static_cast<std::uint64_t>(last) + (allow_blocking ? 0 : 1) >= Counter::blocked_value) {
        throw Error(ErrorCode::conflict, cat("key set ", key_set), "has used up its counter", "Use another key set");
    }
    const Counter next(last + 1);
    raise_counter(iccid, key_set, next);
    return next;
}

void Cards::raise_counter(const std::string& iccid, std::uint8_t key_set, Counter counter) {
    store_->database().run(
        "INSERT INTO counters VALUES ($1, $2, $3) ON CONFLICT (iccid, key_set) DO UPDATE SET value = $3 WHERE "
        "counters.value < $3",
        {iccid, key_set, static_cast<std::int64_t>(counter.value())});
}

}  // namespace ota::store
