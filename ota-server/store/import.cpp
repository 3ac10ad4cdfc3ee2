#include <array>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/packet/internal/crypto.hpp>
#include <ota-server/store/import.hpp>
#include <ota-server/store/jobs.hpp>

namespace ota::store {
namespace {

constexpr std::array card_texts{&Card::iccid, &Card::msisdn, &Card::imsi, &Card::label, &Card::profile, &Card::group};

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
    append_number(record, row.line, 4);
    for (const auto member : card_texts) {
        append_lv(record, as_bytes(card.*member), "cell");
    }
    append_key_sets(record, card.key_sets);
    for (const auto& [version, counter] : row.counters) {
        append_number(record, std::uint64_t{version} << 40U | counter.value(), 6);
    }
    spool_.add(record);
}

void Import::apply_row(Card row, Store& store, bool write) {
    Cards cards(store);
    const std::optional<Card> stored = cards.find(row.iccid);
    if (!stored) {
        if (row.key_sets.empty()) {
            throw Error(ErrorCode::conflict, "ICCID", "the card is not known, and the row has no keys",
                        "Import its keys first");
        }
        row.profile = row.profile.empty() ? default_profile : row.profile;
        if (write) {
            cards.add(row);
        }
        ++added;
        return;
    }
    Card card = *stored;
    bool changed = false;
    for (const auto member : card_texts) {
        changed = changed || (!(row.*member).empty() && row.*member != card.*member);
        card.*member = (row.*member).empty() ? card.*member : row.*member;
    }
    for (const auto& [version, keys] : row.key_sets) {
        if (card.key_sets.contains(version) && card.key_sets[version] != keys && !options_.replace_keys) {
            throw Error(ErrorCode::conflict, cat("KIC", version),
                        "the card is stored with other keys, perhaps since a rotation",
                        "Leave the row out, or have its keys replaced, as with --replace-keys");
        }
        card.key_sets[version] = keys;
    }
    if ((card.key_sets != stored->key_sets || card.profile != stored->profile) &&
        Jobs(store).has_open_job(card.iccid)) {
        throw Error(ErrorCode::conflict, "ICCID", "the card has a job that has not finished",
                    "Wait for it, or cancel it");
    }
    changed = changed || card.key_sets != stored->key_sets;
    ++(changed ? updated : unchanged);
    if (changed && write) {
        cards.update(card);
    }
}

void Import::apply(Store& store, bool write) {
    spool_.read([&](ByteView record) {
        Reader reader(record, "upload");
        const std::size_t line = reader.u32("line");
        Card row;
        for (const auto member : card_texts) {
            row.*member = as_text(reader.lv("cell"));
        }
        row.key_sets = read_stored_key_sets(reader);
        while (write && !reader.empty()) {
            const std::uint8_t version = reader.u8("key set");
            Cards(store).raise_counter(row.iccid, version, Counter(reader.number(5, "counter")));
        }
        try {
            apply_row(std::move(row), store, write);
        } catch (const Error& error) {
            if (error.code() != ErrorCode::conflict) {
                throw;
            }
            refuse({line, error.field(), cat(error.cause(), ". ", error.remedy(), ".")});
        }
    });
}

}  // namespace ota::store
