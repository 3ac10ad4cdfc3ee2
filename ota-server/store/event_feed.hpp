#pragma once

#include <set>

#include <ota-server/store/events.hpp>

namespace ota::store {

/// Types of events; empty for all.
using EventTypes = std::set<std::string, std::less<>>;
/// Adds that type, or for a name such as "job.*" its whole family. Throws Error with the choices.
void add_event_types(EventTypes& types, std::string_view name);

struct EventPage {
    Value::List events{};
    /// Where the next page starts. It also passes events of other types.
    std::int64_t next = 0;
    /// Of all events.
    std::int64_t newest = 0;
    /// Some after the cursor are no longer kept.
    bool missed = false;
};

/// The reading of events. Call it outside a transaction.
class EventFeed {
public:
    explicit EventFeed(Database& database) : database_(&database) {}

    /// The page may be short or empty though `next` has not reached `newest`. Throws Error (conflict) for a cursor that
    /// this feed has not come to.
    EventPage read(std::int64_t after, std::int64_t limit, const EventTypes& types = {});
    /// Gives ids to what has been committed, and returns the newest.
    std::int64_t catch_up();
    /// Removes the oldest events up to that time, a few in each transaction. Says whether there may be more.
    bool forget_some(Time before);

private:
    struct State {
        std::int64_t newest = 0;
        std::int64_t forgotten = 0;
        bool has_new_events = false;
    };

    State state();
    /// False after a failover, until an engine has looked at what was lost.
    bool is_trusted();
    void fill(EventPage& page, std::int64_t limit, const EventTypes& types);

    Database* database_;
};

}  // namespace ota::store
