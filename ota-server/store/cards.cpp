#include <array>
#include <set>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/store/cards.hpp>

namespace ota::store {
namespace {

constexpr std::array key_members{&KeySet::kic, &KeySet::kid, &KeySet::kik};

/// Nothing is told of broadcast groups, which are kept like cards.
void announce_card(Store& store, std::string_view type, const std::string& iccid) {
    if (!iccid.starts_with(group_prefix)) {
        store.events().add(type, {iccid});
    }
}

void announce_new_keys(Store& store, const Card& before, const KeySets& after) {
    for (const auto& [id, keys] : after) {
        const auto old = before.key_sets.find(id);
        if ((old == before.key_sets.end() || old->second != keys) && !before.iccid.starts_with(group_prefix)) {
            store.events().add("card.keys_changed", {before.iccid, keys.version, keys.domain});
        }
    }
}

}  // namespace

std::optional<std::int64_t> subscriber_of(std::string_view msisdn) {
    const auto ending = parse_unsigned(subscriber_key(msisdn));
    return ending ? std::optional(static_cast<std::int64_t>(*ending) + 1) : std::nullopt;
}

void throw_unknown_card(const std::string& iccid) {
    throw Error(ErrorCode::not_found, iccid.starts_with(group_prefix) ? iccid : "card " + iccid, "is not known",
                "Check it, or add it first");
}

void append_key_sets(Bytes& out, const KeySets& key_sets) {
    out.push_back(octet(key_sets.size()));
    for (const auto& [id, keys] : key_sets) {
        append(out, {id, keys.check_length, static_cast<std::uint8_t>(keys.redundancy_check)});
        for (const auto member : key_members) {
            out.push_back(static_cast<std::uint8_t>((keys.*member).algorithm()));
            append_lv(out, (keys.*member).material(), "key");
        }
    }
}

KeySets read_stored_key_sets(Reader& reader) {
    KeySets key_sets;
    for (int count = reader.u8("count"); count > 0; --count) {
        const std::uint8_t id = reader.u8("key set");
        KeySet keys{.version = octet(id & 0x0F),
                    .check_length = reader.u8("check length"),
                    .redundancy_check = static_cast<Algorithm>(reader.u8("CRC")),
                    .domain = octet(id >> 4)};
        for (const auto member : key_members) {
            const auto algorithm = static_cast<Algorithm>(reader.u8("algorithm"));
            const ByteView material = reader.lv("key");
            keys.*member = material.empty() ? Key() : Key(algorithm, material);
        }
        key_sets.emplace(id, keys);
    }
    return key_sets;
}

std::string parse_name(std::string_view name) {
    if (name.empty() || name.size() > 64 ||
        to_lower(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789._-") != std::string::npos) {
        throw Error(ErrorCode::invalid_argument, "name", cat(quoted_input(name), " is not a name"),
                    "Use up to 64 letters, digits, dots, dashes and underscores");
    }
    return std::string(name);
}

std::string group_id(std::string_view name) {
    return cat(group_prefix, parse_name(name));
}

std::string parse_label(std::string_view text) {
    if (text.size() > 200 || text.find('\0') != std::string_view::npos) {
        throw Error(ErrorCode::invalid_argument, "label", "is longer than 200 octets, or holds a NUL", "Shorten it");
    }
    return std::string(text);
}

Bytes Cards::seal_keys(const Card& card) {
    Bytes clear;
    clear.reserve(256 + 128 * card.key_sets.size());  // Growing would leave copies behind.
    const crypto::WipeOnExit wipe(clear);
    append_key_sets(clear, card.key_sets);
    if (const auto& pending = card.pending_keys) {
        append_key_sets(clear, {{pending->keys.id(), pending->keys}});
        clear.push_back(pending->secured_by);
        append_number(clear, pending->spi.value(), 2);
        append_number(clear, pending->tar.value(), 3);
        clear.push_back(static_cast<std::uint8_t>(pending->format));
    }
    return store_->sealer().seal(clear, "keys of " + card.iccid);
}

Card Cards::read(const Row& row) {
    Card card{std::string(row.text(0)), std::string(row.text(1)), std::string(row.text(2)),
              std::string(row.text(3)), std::string(row.text(4)), std::string(row.text(6))};
    Bytes clear = store_->sealer().open(row.blob(5), "keys of " + card.iccid);
    const crypto::WipeOnExit wipe(clear);
    Reader reader(clear, "stored keys");
    card.key_sets = read_stored_key_sets(reader);
    if (!reader.empty()) {
        card.pending_keys = {
            read_stored_key_sets(reader).begin()->second, reader.u8("key set"), Spi::from_value(reader.u16("SPI")),
            Tar(static_cast<std::uint32_t>(reader.number(3, "TAR"))), static_cast<ScriptFormat>(reader.u8("format"))};
    }
    return card;
}

bool Cards::write(const Sql& sql, const Card& card) {
    const bool written = store_->database().run(sql, {card.iccid, card.msisdn, card.imsi, card.label, card.profile,
                                                      card.group, subscriber_of(card.msisdn), seal_keys(card)}) > 0;
    store_->tally("cards", card.group, written && !card.iccid.starts_with(group_prefix) ? 1 : 0);
    return written;
}

void Cards::uncount(const std::string& iccid) {
    store_->database().run("SELECT card_group FROM cards WHERE iccid = $1 AND iccid < 'group:'", {iccid},
                           [&](const Row& row) { store_->tally("cards", row.text(0), -1); });
}

void Cards::add(const Card& card) {
    if (!write("INSERT INTO cards VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING", card)) {
        throw Error(ErrorCode::conflict, "card " + card.iccid, "exists already",
                    "Change it with PATCH, or leave it out");
    }
    announce_card(*store_, "card.added", card.iccid);
}

void Cards::update(const Card& card) {
    announce_card(*store_, "card.changed", card.iccid);
    announce_new_keys(*store_, get(card.iccid), card.key_sets);
    uncount(card.iccid);
    write(
        "UPDATE cards SET msisdn = $2, imsi = $3, label = $4, profile = $5, card_group = $6, subscriber = $7, keys = "
        "$8 WHERE iccid = $1",
        card);
}

void Cards::remove(const std::string& iccid) {
    uncount(iccid);
    if (store_->database().run("DELETE FROM cards WHERE iccid = $1", {iccid}) > 0) {
        announce_card(*store_, "card.deleted", iccid);
    }
}

std::vector<Card> Cards::select(std::string_view condition, Parameters parameters) {
    std::vector<Card> cards;
    store_->database().run(cat("SELECT ", columns, " FROM cards WHERE ", condition), parameters,
                           [&](const Row& row) { cards.push_back(read(row)); });
    return cards;
}

std::optional<Card> Cards::find(const std::string& iccid) {
    std::vector<Card> found = select("iccid = $1", {iccid});
    return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
}

Card Cards::get(const std::string& iccid) {
    std::optional<Card> found = find(iccid);
    if (!found) {
        throw_unknown_card(iccid);
    }
    return std::move(*found);
}

void Cards::lock_if_there(const std::string& iccid) {
    store_->database().send({"SELECT 1", "SELECT 1 FROM cards WHERE iccid = $1 FOR UPDATE"}, {iccid});
}

void Cards::lock_all(const RowSet& iccids) {
    std::set<std::string, std::less<>> found;
    store_->database().send_rows({"SELECT iccid FROM cards WHERE iccid = $1",
                                  "SELECT iccid FROM cards WHERE iccid = ANY($1) ORDER BY iccid FOR UPDATE"},
                                 iccids, [&](const Row& row) { found.emplace(row.text(0)); });
    store_->database().flush();
    for (std::size_t i = 0; i < iccids.rows(); ++i) {
        if (!found.contains(iccids.at(i, 0).bytes)) {
            throw_unknown_card(std::string(iccids.at(i, 0).bytes));
        }
    }
}

Card Cards::lock(const std::string& iccid) {
    lock_if_there(iccid);
    return get(iccid);
}

std::map<std::string, Card> Cards::find_all(const RowSet& iccids, bool locks) {
    std::map<std::string, Card> found;
    const std::string start = cat("SELECT ", columns, " FROM cards WHERE iccid = ");
    // All who wait for locks take them in one order.
    store_->database().send_rows({start + "$1", cat(start, "ANY($1)", locks ? " ORDER BY iccid FOR UPDATE" : "")},
                                 iccids, [&](const Row& row) { found.emplace(row.text(0), read(row)); });
    store_->database().flush();
    return found;
}

void Cards::put_all(const std::map<std::string, Card>& cards) {
    RowSet rows;
    for (const auto& [iccid, card] : cards) {
        rows.add({iccid, card.msisdn, card.imsi, card.label, card.profile, card.group, subscriber_of(card.msisdn),
                  seal_keys(card)});
    }
    constexpr std::string_view replace =
        " ON CONFLICT (iccid) DO UPDATE SET msisdn = excluded.msisdn, imsi = excluded.imsi, label = excluded.label, "
        "profile = "
        "excluded.profile, card_group = excluded.card_group, subscriber = excluded.subscriber, keys = excluded.keys";
    store_->database().send_rows(
        {cat("INSERT INTO cards VALUES ($1, $2, $3, $4, $5, $6, $7, $8)", replace),
         cat("INSERT INTO cards SELECT * FROM unnest($1, $2, $3, $4, $5, $6, $7, $8)", replace)},
        rows);
}

void Cards::save_keys(Card& card, const KeySets& key_sets, const std::optional<PendingKeys>& pending_keys) {
    announce_new_keys(*store_, card, key_sets);
    card.key_sets = key_sets;
    card.pending_keys = pending_keys;
    store_->database().send("UPDATE cards SET keys = $2 WHERE iccid = $1", {card.iccid, seal_keys(card)});
}

std::vector<std::string> Cards::with_number(std::string_view msisdn) {
    std::vector<std::string> found;
    store_->database().run("SELECT iccid, msisdn FROM cards WHERE subscriber = $1 LIMIT 100", {subscriber_of(msisdn)},
                           [&](const Row& row) {
                               found.insert(found.end(), same_subscriber(row.text(1), msisdn) ? 1 : 0,
                                            std::string(row.text(0)));
                           });
    return found;
}

std::vector<Card> Cards::list(const CardFilter& filter) {
    const std::string& search = filter.search;
    // Each kind of search has its index. Sorting many matches by ICCID would be slow, so the first few stand for all.
    const std::string_view matches =
        search.empty() ? ""
        : search.starts_with("89") && is_digits(search) && with_number(search).empty()
            ? " AND iccid >= $4 AND iccid < $5"
            : " AND iccid IN (SELECT iccid FROM cards WHERE subscriber = $6 AND msisdn LIKE $7"
              " UNION SELECT * FROM (SELECT iccid FROM cards WHERE imsi <> '' AND imsi >= $4 AND imsi < $5 LIMIT "
              "10000) AS a"
              " UNION SELECT * FROM (SELECT iccid FROM cards WHERE label <> '' AND label >= $4 AND label < $5 LIMIT "
              "10000) AS b)";
    const std::string_view digits =
        std::string_view(search).substr(std::min(search.find_first_not_of("+0"), search.size()));
    return select(
        cat("iccid > $1 AND iccid < 'group:'", filter.group.empty() ? "" : " AND card_group <> '' AND card_group = $3",
            matches, " ORDER BY iccid LIMIT $2"),
        {filter.after, filter.limit, filter.group, search, search + "\xF4\x8F\xBF\xBF", subscriber_of(search),
         cat("%", digits)});
}

std::vector<Card> Cards::list_broadcast_groups(const std::string& after, std::int64_t limit) {
    return select("iccid > $1 ORDER BY iccid LIMIT $2", {cat(group_prefix, after), limit});
}

std::int64_t Cards::count() {
    std::int64_t sum = 0;
    for (const auto& [group, cards] : count_by_group()) {
        sum += cards;
    }
    return sum;
}

std::map<std::uint8_t, Counter> Cards::counters(const std::string& iccid) {
    std::map<std::uint8_t, Counter> found;
    store_->database().run("SELECT key_set, counter_floor + above_floor FROM counters, ota_meta WHERE iccid = $1",
                           {iccid}, [&](const Row& row) {
                               found.emplace(row.number(0),
                                             Counter(std::min<std::uint64_t>(row.number(1), Counter::blocked_value)));
                           });
    return found;
}

void Cards::raise_counters(const RowSet& rows) {
    store_->database().send_rows(
        {"INSERT INTO counters SELECT $1, $2, max(0, $3 - counter_floor) FROM ota_meta WHERE true "
         "ON CONFLICT DO UPDATE SET above_floor = max(above_floor, excluded.above_floor)",
         "INSERT INTO counters SELECT iccid, key_set, greatest(0, max(counter) - (SELECT counter_floor FROM ota_meta)) "
         "FROM unnest($1, $2, $3) AS given (iccid, key_set, counter) GROUP BY iccid, key_set "
         "ON CONFLICT (iccid, key_set) DO UPDATE SET above_floor = greatest(counters.above_floor, "
         "excluded.above_floor)"},
        rows);
}

void Cards::raise_counter(const std::string& iccid, std::uint8_t key_set, Counter counter) {
    RowSet rows;
    rows.add({iccid, key_set, counter.value()});
    raise_counters(rows);
    store_->database().flush();
}

}  // namespace ota::store
