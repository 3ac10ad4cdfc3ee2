#pragma once

#include <lib23048/base/value.hpp>
#include <ota-server/store/database.hpp>

/// The writing of events. On PostgreSQL no lock is common to all writers, so a transaction cannot know the ids of its
/// events: it adds them without any, and whoever reads first numbers those that have been committed.
namespace ota::store {

/// Every type of event.
std::span<const std::string_view> event_types();

/// The events of a transaction, which are written in rows of up to `most` each.
class NewEvents {
public:
    static constexpr std::int64_t most = 500;

    /// `fields` are in the order in which events.cpp names them for that type.
    void add(std::string_view type, std::initializer_list<Value> fields);
    std::int64_t size() const { return size_; }
    /// Inside a transaction, after the changes that they tell of, so that an event follows those that caused it. It
    /// may wait as Database::send does.
    void write(Database& database);

private:
    /// A line for each event: a JSON list of its type and its fields. Their names would triple the size.
    std::vector<std::string> rows_;
    std::int64_t size_ = 0;
};

/// Of such a line.
std::string_view type_of_event(std::string_view line);
/// As the API gives it.
Value event_value(std::string_view line, std::int64_t id, const std::string& time);

/// Inside a transaction that has the feed's lock: gives ids to the events that have been committed without. Returns the
/// newest id.
std::int64_t number_new_events(Database& database);

/// Inside a transaction: skips the ids that may have been given out from `since` to `now`, and gives the next one to an
/// event that says so.
void announce_lost_time(Database& database, Time since, Time now);

}  // namespace ota::store
