#include <algorithm>
#include <set>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/table_cells.hpp>
#include <lib23048/files/vendor_keys.hpp>
#include <ota-server/store/lists.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {

CardList::CardList(const ByteSource& source) {
    read_card_table(source, "list", [&](const TableRow& row) {
        if (columns_.empty()) {
            std::ranges::transform(row.cells, std::back_inserter(columns_), normal_column_name);
            return;
        }
        Value values = Value::Map();
        for (std::size_t i = 0; i < std::max(columns_.size(), row.cells.size()); ++i) {
            const std::string name = i < columns_.size() ? columns_[i] : "";
            const std::string cell = i < row.cells.size() ? row.cells[i] : "";
            try {
                if (i >= columns_.size() && !cell.empty()) {
                    throw Error(ErrorCode::invalid_argument, "", "the header has no such column",
                                "Put quotes around a cell with the separator in it");
                }
                refuse_scientific(cell.find_first_not_of("0123456789.,Ee+") == std::string::npos ? cell : "");
                if (name == "ICCID" || (!name.empty() && !cell.empty())) {
                    values.set(name, name == "ICCID" ? parse_iccid_cell(cell) : cell);
                }
            } catch (const Error& error) {
                throw Error(ErrorCode::invalid_document,
                            cat("list:", row.line, ": column ", name.empty() ? cat(i + 1) : printable(name)),
                            error.cause(), error.remedy());
            }
        }
        add(row.line, to_text(values["ICCID"]), values);
    });
}

void CardList::add(std::size_t line, const std::string& iccid, const Value& values) {
    const std::string text = values.is_null() ? "" : to_json(values);
    if (++size_ > max_cards_in_file || text.size() > 16384) {
        throw Error(ErrorCode::limit_exceeded, cat("list:", line),
                    cat("is past ", max_cards_in_file, " rows, or longer than 16 KiB"),
                    "Split the list, or leave columns out");
    }
    spool_.add(joined({big_endian(line, 4), Bytes{octet(iccid.size())}, as_bytes(iccid), as_bytes(text)}));
}

void CardList::save_batch(Store& store, std::int64_t id, const std::vector<Entry>& batch) {
    RowSet rows;
    for (const Entry& entry : batch) {
        rows.add({id, entry.iccid, Parameter(entry.values).null_if_empty()});
    }
    Database& database = store.database();
    std::set<std::string, std::less<>> added;
    store.in_transaction([&] {
        database.send_rows(
            {"INSERT INTO lists SELECT $1, iccid, $3 FROM cards WHERE iccid = $2 ON CONFLICT DO NOTHING RETURNING "
             "iccid",
             "INSERT INTO lists SELECT given.* FROM unnest($1, $2, $3) AS given (list, iccid, card_values) "
             "JOIN cards USING (iccid) ON CONFLICT DO NOTHING RETURNING iccid"},
            rows, [&](const Row& row) { added.emplace(row.text(0)); });
    });
    for (const Entry& entry : batch) {
        if (added.erase(entry.iccid) == 0) {
            const bool known = database.number("SELECT 1 FROM cards WHERE iccid = $1", {entry.iccid}).has_value();
            throw Error(ErrorCode::invalid_document, cat("list:", entry.line),
                        cat("card ", entry.iccid, known ? " comes twice" : " is not known"),
                        known ? "Keep one of its rows" : "Import it, or leave it out");
        }
    }
}

std::int64_t CardList::save(Store& store, Time now) {
    // An id is the time, so that old lists are found by it and no id comes again.
    const std::int64_t id =
        std::max(to_milliseconds(now), store.database().number("SELECT max(list) FROM lists").value_or(0) + 1);
    std::vector<Entry> batch;
    spool_.read([&](ByteView record) {
        Reader reader(record, "upload");
        Entry& entry = batch.emplace_back(Entry{reader.u32("line"), std::string(as_text(reader.lv("ICCID")))});
        entry.values = reader.empty() ? Bytes() : store.sealer().seal(reader.rest(), "values of " + entry.iccid);
        if (batch.size() == 2000) {
            save_batch(store, id, std::exchange(batch, {}));
        }
    });
    save_batch(store, id, batch);
    return id;
}

std::int64_t CardList::count(Store& store, std::int64_t id) {
    return store.database().number("SELECT count(*) FROM lists WHERE list = $1", {id}).value_or(0);
}

void CardList::read(Store& store, std::int64_t id, const std::function<bool(const std::string&, const Value&)>& take) {
    for (std::string after;;) {
        std::vector<std::pair<std::string, Value>> page;
        store.database().run(
            "SELECT iccid, card_values FROM lists WHERE list = $1 AND iccid > $2 ORDER BY iccid LIMIT 500", {id, after},
            [&](const Row& row) {
                page.emplace_back(
                    row.text(0),
                    row.blob(1).empty()
                        ? Value()
                        : parse_json(as_text(store.sealer().open(row.blob(1), cat("values of ", row.text(0)))),
                                     "stored values"));
            });
        if (page.empty() ||
            !std::ranges::all_of(page, [&](const auto& entry) { return take(entry.first, entry.second); })) {
            return;
        }
        after = page.back().first;
    }
}

}  // namespace ota::store
