#include <algorithm>
#include <array>
#include <utility>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/import.hpp>
#include <ota-server/store/jobs.hpp>
#include <ota-server/support/log.hpp>

namespace ota::store {
namespace {

constexpr std::array card_texts{&Card::iccid, &Card::msisdn, &Card::imsi, &Card::label, &Card::profile, &Card::group};

constexpr std::size_t rows_in_batch = 2000;

}  // namespace

Import::Import(const ByteSource& source, ImportOptions options, const Profiles& profiles)
    : options_(std::move(options)) {
    read_vendor_keys(
        source, "file", options_.file, [&](VendorCard& row) { keep(row, profiles); },
        [&](const RowProblem& problem) { refuse(problem); });
}

void Import::refuse(const RowProblem& problem) {
    ++problem_count;
    problems.insert(problems.end(), problems.size() < max_listed ? 1 : 0, problem);
}

void Import::keep(VendorCard& row, const Profiles& profiles) {
    const Card card{row.iccid,
                    row.msisdn,
                    row.imsi,
                    parse_label(row.label),
                    row.profile.empty() ? options_.profile : row.profile,
                    row.group.empty() ? options_.group : parse_name(row.group),
                    std::move(row.key_sets)};
    profile_named(profiles, card.profile.empty() ? default_profile : card.profile);
    sample.insert(sample.end(), sample.size() < 10 ? 1 : 0, card);
    Bytes record;
    record.reserve(3072);
    const crypto::WipeOnExit wipe(record);
    append_change(record, {row.line, card, row.counters});
    spool_.add(record);
}

void Import::append_change(Bytes& out, const Change& change) {
    append_number(out, change.line, 4);
    for (const auto member : card_texts) {
        append_lv(out, as_bytes(change.card.*member), "cell");
    }
    append_key_sets(out, change.card.key_sets);
    append_key_sets(out, change.replaced);
    for (const auto& [version, counter] : change.counters) {
        append_number(out, std::uint64_t{version} << 40U | counter.value(), 6);
    }
}

Import::Change Import::read_change(ByteView record) {
    Reader reader(record, "upload");
    Change change{reader.u32("line")};
    for (const auto member : card_texts) {
        change.card.*member = as_text(reader.lv("cell"));
    }
    change.card.key_sets = read_stored_key_sets(reader);
    change.replaced = read_stored_key_sets(reader);
    while (!reader.empty()) {
        const std::uint8_t version = reader.u8("key set");
        change.counters[version] = Counter(reader.number(5, "counter"));
    }
    return change;
}

std::vector<std::uint8_t> Import::apply(const Change& change, Card& card) {
    for (const auto member : card_texts) {
        card.*member = (change.card.*member).empty() ? card.*member : change.card.*member;
    }
    std::vector<std::uint8_t> kept;
    for (const auto& [version, keys] : change.card.key_sets) {
        KeySet& stored = card.key_sets.try_emplace(version, keys).first->second;
        if (change.replaced.contains(version) && change.replaced.at(version) == stored) {
            stored = keys;
        }
        kept.insert(kept.end(), stored == keys ? 0 : 1, version);
    }
    return kept;
}

bool Import::reduce(Change& row, const Card* stored, bool is_busy) {
    Card& card = row.card;
    if (stored == nullptr) {
        if (card.key_sets.empty()) {
            throw Error(ErrorCode::conflict, "ICCID", "the card is not known, and the row has no keys",
                        "Import its keys first");
        }
        card.profile = card.profile.empty() ? default_profile : card.profile;
        ++group_changes_[card.group];
        ++added;
        return true;
    }
    // Keys that are the stored ones are left out, so that they cannot undo a rotation that ends in the meantime.
    std::erase_if(card.key_sets, [&](const auto& entry) {
        return stored->key_sets.contains(entry.first) && stored->key_sets.at(entry.first) == entry.second;
    });
    for (const auto& [version, keys] : card.key_sets) {
        if (stored->key_sets.contains(version) && !options_.replace_keys) {
            throw Error(ErrorCode::conflict, cat("KIC", version),
                        "the card is stored with other keys, perhaps since a rotation",
                        "Leave the row out, or have its keys replaced, as with --replace-keys");
        }
        if (stored->key_sets.contains(version)) {
            row.replaced[version] = stored->key_sets.at(version);
        }
    }
    const auto differs = [&](const auto member) { return !(card.*member).empty() && card.*member != stored->*member; };
    if (is_busy && (!card.key_sets.empty() || differs(&Card::profile))) {
        throw Error(ErrorCode::conflict, "ICCID", "the card has a job that has not finished",
                    "Wait for it, or cancel it");
    }
    if (differs(&Card::group)) {
        --group_changes_[stored->group];
        ++group_changes_[card.group];
    }
    const bool changes = !card.key_sets.empty() || std::ranges::any_of(card_texts, differs);
    ++(changes ? updated : unchanged);
    return changes || !row.counters.empty();
}

void Import::compare_batch(std::vector<Change> rows, Store& store, bool keeps) {
    RowSet iccids;
    for (const Change& row : rows) {
        iccids.add({row.card.iccid});
    }
    const std::map<std::string, Card> stored = Cards(store).find_all(iccids, false);
    const std::set<std::string> busy = stored.empty() ? std::set<std::string>() : Jobs(store).busy_among(iccids);
    Bytes batch;
    batch.reserve(rows.size() * 6144);  // Growing would leave copies behind.
    const crypto::WipeOnExit wipe(batch);
    for (Change& row : rows) {
        const auto before = stored.find(row.card.iccid);
        try {
            if (!reduce(row, before != stored.end() ? &before->second : nullptr, busy.contains(row.card.iccid))) {
                continue;
            }
        } catch (const Error& error) {
            refuse({row.line, error.field(), cat(error.cause(), ". ", error.remedy(), ".")});
            continue;
        }
        const std::size_t start = batch.size();
        batch.resize(start + 2);
        append_change(batch, row);
        std::ranges::copy(big_endian(batch.size() - start - 2, 2), batch.begin() + static_cast<std::ptrdiff_t>(start));
    }
    if (keeps && problem_count == 0 && !batch.empty()) {
        store.in_transaction([&] {
            store.database().send("INSERT INTO import_batches VALUES ($1, $2)",
                                  {++batches_, store.sealer().seal(batch, "import")});
        });
    }
}

void Import::compare(Store& store, bool keeps) {
    std::vector<Change> rows;
    spool_.read([&](ByteView record) {
        rows.push_back(read_change(record));
        if (rows.size() == rows_in_batch) {
            compare_batch(std::exchange(rows, {}), store, keeps);
        }
    });
    compare_batch(std::move(rows), store, keeps);
}

void Import::accept(Store& store, Time now) const {
    store.database().run("INSERT INTO accepted_import VALUES ($1, $2, $3)", {now, added, updated});
    for (const auto& [group, change] : group_changes_) {
        store.tally("cards", group, change);
    }
}

void Import::write_batch(Store& store, ByteView batch) {
    std::vector<Change> changes;
    RowSet iccids;
    RowSet counters;
    for (Reader reader(batch, "stored import"); !reader.empty();) {
        const Change& change = changes.emplace_back(read_change(reader.take(reader.u16("length"), "change")));
        iccids.add({change.card.iccid});
        for (const auto& [version, counter] : change.counters) {
            counters.add({change.card.iccid, version, counter.value()});
        }
    }
    std::map<std::string, Card> cards = Cards(store).find_all(iccids, true);
    for (const Change& change : changes) {
        for (const std::uint8_t version : apply(change, cards[change.card.iccid])) {
            const std::string detail = cat("card ", change.card.iccid, ", key set ", version, ", line ", change.line);
            add_to_audit_log(store.database(), {clock_now(), "server", "", "import kept newer keys", detail});
            log(LogLevel::warning, "a job changed keys during an import, which kept them", {{"detail", detail}});
        }
    }
    Cards(store).put_all(cards);
    Cards(store).raise_counters(counters);
}

bool Import::is_being_written(Store& store) {
    return store.database().number("SELECT accepted FROM accepted_import").has_value();
}

void Import::settle(Store& store) {
    Database& database = store.database();
    const bool accepted = is_being_written(store);
    while (const auto number = database.number("SELECT min(number) FROM import_batches")) {
        store.in_transaction([&] {
            Bytes batch;
            const crypto::WipeOnExit wipe(batch);
            database.run("DELETE FROM import_batches WHERE number = $1 RETURNING changes", {number},
                         [&](const Row& row) { batch = store.sealer().open(row.blob(0), "import"); });
            if (accepted) {
                write_batch(store, batch);
            }
        });
    }
    if (accepted) {
        store.in_transaction([&] {
            database.run("DELETE FROM accepted_import RETURNING added, updated", {}, [&](const Row& row) {
                store.events().add("import.finished", {row.number(0), row.number(1)});
            });
        });
    }
}

}  // namespace ota::store
