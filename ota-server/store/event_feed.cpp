#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/store/event_feed.hpp>
#include <ota-server/store/servers.hpp>

namespace ota::store {

void add_event_types(EventTypes& types, std::string_view name) {
    bool is_known = false;
    for (const std::string_view type : event_types()) {
        if (type == name || (name.ends_with(".*") && type.starts_with(name.substr(0, name.size() - 1)))) {
            types.emplace(type);
            is_known = true;
        }
    }
    if (!is_known) {
        throw_unknown_name(name, "type", {event_types().begin(), event_types().end()});
    }
}

EventFeed::State EventFeed::state() {
    State state;
    database_->run(
        "SELECT newest, forgotten, (SELECT min(id) FROM event_batches WHERE last_event IS NULL) FROM event_feed", {},
        [&](const Row& row) {
            state = {row.number(0), row.number(1), !row.is_null(2)};
        });
    return state;
}

bool EventFeed::is_trusted() {
    return !database_->is_shared() ||
           database_->number("SELECT 1 FROM ota_meta WHERE history IS NULL OR history = $1", {history_of(*database_)});
}

std::int64_t EventFeed::catch_up() {
    State now = state();
    if (now.has_new_events) {
        database_->in_transaction([&] {
            database_->send(cat("SELECT 1 FROM event_feed", database_->locking(" FOR UPDATE")));
            now.newest = is_trusted() ? number_new_events(*database_) : now.newest;
        });
    }
    return now.newest;
}

void EventFeed::fill(EventPage& page, std::int64_t limit, const EventTypes& types) {
    // A filter that passes few must not make one call read them all.
    constexpr std::int64_t most_passed_over = 20'000;
    const auto is_full = [&] { return std::ssize(page.events) == limit; };
    const auto take = [&](const Row& row) {
        std::int64_t id = row.number(0) - row.number(1);
        const std::string time = to_text(row.time(2));
        for (const std::string_view line : split(row.text(3), '\n')) {
            if (++id <= page.next || is_full()) {
                continue;
            }
            page.next = id;
            if (types.empty() || types.contains(type_of_event(line))) {
                page.events.push_back(event_value(line, id, time));
            }
        }
    };
    for (std::int64_t passed = 0; passed < most_passed_over && !is_full() && page.next < page.newest;) {
        const std::int64_t wanted = types.empty() ? limit - std::ssize(page.events) : std::max(limit, NewEvents::most);
        database_->run(
            "SELECT last_event, size, time, lines FROM event_batches WHERE last_event > $1 AND last_event < $2 + "
            "(SELECT min(last_event) FROM event_batches WHERE last_event > $1) ORDER BY last_event",
            {page.next, wanted}, take);
        passed += wanted;
    }
}

EventPage EventFeed::read(std::int64_t after, std::int64_t limit, const EventTypes& types) {
    const State before = state();
    if (after > before.newest) {
        if (!is_trusted()) {
            throw Error(ErrorCode::io, "database", "was failed over, and has not been checked yet", "Ask again");
        }
        // An engine may have checked it just now.
        if (const std::int64_t newest = state().newest; after > newest) {
            throw Error(ErrorCode::conflict, "after", cat("is past the newest event, ", newest),
                        "Give a cursor of this database, or 0 to start again");
        }
    }
    const std::int64_t newest = before.has_new_events ? catch_up() : before.newest;
    EventPage page{.next = after, .newest = after};
    if (newest != after) {
        database_->in_snapshot([&] {
            const State now = state();
            page = {.next = std::max(after, now.forgotten), .newest = now.newest, .missed = after < now.forgotten};
            fill(page, limit, types);
        });
    }
    return page;
}

bool EventFeed::forget_some(Time before) {
    std::optional<std::int64_t> last;
    bool all_are_old = true;
    database_->run(
        "SELECT last_event, time FROM event_batches WHERE last_event IS NOT NULL ORDER BY last_event LIMIT 200", {},
        [&](const Row& row) {
            all_are_old = all_are_old && row.time(1) < before;
            last = all_are_old ? row.number(0) : last;
        });
    if (last) {
        database_->in_transaction([&] {
            database_->send("UPDATE event_feed SET forgotten = $1 WHERE forgotten < $1", {last});
            database_->send("DELETE FROM event_batches WHERE last_event <= $1", {last});
        });
    }
    return last && all_are_old;
}

}  // namespace ota::store
