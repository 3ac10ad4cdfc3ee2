#include <algorithm>
#include <array>
#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/store/events.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {
namespace {

struct EventFields {
    std::string_view start_of_type;
    /// Stored events rely on their order, so a new one goes last.
    std::array<std::string_view, 7> names;
};

constexpr EventFields event_fields[] = {
    {"job.", {"job", "card", "broadcast_group", "campaign", "outcome", "cause", "previous_outcome"}},
    {"campaign.", {"campaign", "name", "state", "reason"}},
    {"card.", {"card", "key_set", "domain"}},
    {"import.", {"added", "updated"}},
    {"database.", {"as_of", "last_kept"}}};

void insert_event_row(Database& database, std::int64_t size, const std::string& lines,
                      std::optional<std::int64_t> last_event = {}) {
    // On PostgreSQL, take_ids would cost a round trip. Nothing may use it on this sequence, since it sets that back.
    database.send(
        {"INSERT INTO event_batches VALUES ($5, $4, $1, $2, $3)",
         "INSERT INTO event_batches VALUES (nextval('event_batches_ids'), $4, $1, $2, $3)"},
        {size, clock_now(), lines, last_event, database.is_shared() ? 0 : take_ids(database, "event_batches")});
}

}  // namespace

std::span<const std::string_view> event_types() {
    static constexpr std::string_view types[] = {
        "job.finished",      "job.cancelled",    "job.reopened",      "campaign.awaiting_approval", "campaign.started",
        "campaign.paused",   "campaign.resumed", "campaign.halted",   "campaign.cancelled",         "campaign.finished",
        "campaign.reopened", "card.added",       "card.changed",      "card.keys_changed",          "card.deleted",
        "card.erased",       "import.finished",  "database.went_back"};
    return types;
}

void NewEvents::add(std::string_view type, std::initializer_list<Value> fields) {
    std::string& row = size_++ % most == 0 ? rows_.emplace_back() : rows_.back();
    row.append(row.empty() ? "[\"" : "\n[\"").append(type) += '"';
    for (const Value& field : fields) {
        row.append(",").append(to_json(field));
    }
    row += ']';
}

void NewEvents::write(Database& database) {
    if (rows_.empty()) {
        return;
    }
    std::int64_t left = std::exchange(size_, 0);
    for (const std::string& lines : std::exchange(rows_, {})) {
        insert_event_row(database, std::min(left, most), lines);
        left -= most;
    }
    // SQLite's writers take turns anyway, and so its readers need never write.
    if (!database.is_shared()) {
        number_new_events(database);
    }
}

std::string_view type_of_event(std::string_view line) {
    line.remove_prefix(std::min<std::size_t>(2, line.size()));
    return line.substr(0, line.find('"'));
}

Value event_value(std::string_view line, std::int64_t id, const std::string& time) {
    const Value stored = parse_json(line, "stored event");
    const std::string_view type = type_of_event(line);
    Value::Map event{{"id", id}, {"type", type}, {"time", time}};
    for (const auto& [start, names] : event_fields) {
        for (std::size_t i = 1; type.starts_with(start) && i < stored.items().size(); ++i) {
            event.emplace_back(names.at(i - 1), stored.items()[i]);
        }
    }
    return event;
}

std::int64_t number_new_events(Database& database) {
    std::int64_t newest = 0;
    RowSet rows;
    database.send("SELECT newest FROM event_feed", {}, [&](const Row& row) { newest = row.number(0); });
    database.run("SELECT id, size FROM event_batches WHERE last_event IS NULL ORDER BY id", {}, [&](const Row& row) {
        rows.add({row.number(0), newest += row.number(1)});
    });
    if (rows.rows() > 0) {
        database.send_rows({"UPDATE event_batches SET last_event = $2 WHERE id = $1",
                            "UPDATE event_batches SET last_event = given.event FROM unnest($1, $2) AS given (batch, "
                            "event) WHERE id = given.batch"},
                           rows);
        database.send("UPDATE event_feed SET newest = $1", {newest});
    }
    return newest;
}

void announce_lost_time(Database& database, Time since, Time now) {
    // As for the ids of jobs. Growing with time, it also clears an earlier restore of the same backup.
    const std::int64_t margin =
        1'000'000 + std::max<std::int64_t>(0, to_milliseconds(now) - to_milliseconds(since)) * 500;
    const std::int64_t id =
        database.number("UPDATE event_feed SET newest = newest + $1 RETURNING newest", {margin}).value();
    // It goes before the events that wait for their ids, since they may have had others.
    insert_event_row(database, 1, to_json(Value::List{"database.went_back", to_text(since), id - margin}), id);
}

}  // namespace ota::store
