#pragma once

#include <deque>
#include <unordered_map>

#include <ota-server/store/job_queue.hpp>

namespace ota::dispatch {

/// One card, and its jobs that a tick may change.
struct CardSlot {
    std::string iccid{};
    /// Absent if it is gone or cannot be read, or if another server has it.
    std::optional<store::Card> card{};
    /// Why its jobs cannot run.
    std::string problem{};
    bool is_locked = false;
    /// Another server has it.
    bool is_busy = false;
    /// Its active job was picked, or an event may be for it.
    bool wants_active = false;
    bool wants_counters = false;
    bool has_counters = false;
    std::optional<store::JobRecord> active{};
    /// Where the active job is among those given to the engine.
    std::optional<std::size_t> job_index{};
    /// As JobQueue::blocked_jobs gives them, and those that this tick blocks.
    std::vector<store::JobRecord> blocked{};

    struct Counter {
        std::uint8_t key_set = 0;
        std::int64_t above_floor = 0;
        bool is_used = false;
    };
    std::vector<Counter> counters{};
};

/// The cards of one tick.
class CardSlots {
public:
    /// `store` must outlive it.
    explicit CardSlots(store::Store& store) : store_(&store) {}

    /// Adds it if it is new. It stays where it is until clear().
    CardSlot& operator[](std::string_view iccid);
    void clear();
    auto begin() { return slots_.begin(); }
    auto end() { return slots_.end(); }
    std::size_t size() const { return slots_.size(); }
    bool empty() const { return slots_.empty(); }

    /// Locks the cards and reads them, with their active jobs and, if `any_blocked`, their blocked ones.
    void load(bool any_blocked);
    /// As JobStore::reserve_counter.
    Counter next_counter(CardSlot& slot, std::uint8_t key_set, std::int64_t floor, std::uint64_t skipped,
                         bool allow_blocking);
    void write_counters();

private:
    void read_counters(bool of_all);

    store::Store* store_;
    std::deque<CardSlot> slots_;
    std::unordered_map<std::string_view, CardSlot*> by_iccid_;
};

/// For a card whose active job has ended: the first single job that is blocked becomes active, or else the campaigns
/// get their jobs back. Returns whether any job has moved.
bool unblock(std::vector<store::JobRecord>& blocked, Time now);

}  // namespace ota::dispatch
