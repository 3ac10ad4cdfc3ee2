#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/dispatch/card_slots.hpp>

namespace ota::dispatch {

CardSlot& CardSlots::operator[](std::string_view iccid) {
    if (const auto found = by_iccid_.find(iccid); found != by_iccid_.end()) {
        return *found->second;
    }
    CardSlot& slot = slots_.emplace_back();
    slot.iccid = iccid;
    by_iccid_.emplace(slot.iccid, &slot);
    return slot;
}

void CardSlots::clear() {
    by_iccid_.clear();
    slots_.clear();
}

void CardSlots::load(bool any_blocked) {
    store::JobQueue queue(*store_);
    store::RowSet iccids;
    for (const CardSlot& slot : slots_) {
        iccids.add({slot.iccid});
    }
    queue.lock_cards(iccids, [this](const store::Row& row) {
        CardSlot& slot = (*this)[row.text(0)];
        slot.is_locked = true;
        try {
            slot.card = store::Cards(*store_).read(row);
        } catch (const Error& error) {
            slot.problem = error.what();
        }
    });
    queue.active_jobs(iccids, [this](store::JobRecord job) { (*this)[job.iccid].active = std::move(job); });
    if (any_blocked) {
        queue.blocked_jobs(iccids,
                           [this](store::JobRecord job) { (*this)[job.iccid].blocked.push_back(std::move(job)); });
    }
    read_counters(false);
    store::RowSet missing;
    for (CardSlot& slot : slots_) {
        if (!slot.is_locked) {
            missing.add({slot.iccid});
            slot.problem = cat("card ", slot.iccid, " is not known. Check it, or add it first.");
        }
    }
    queue.existing_cards(missing, [this](std::string_view iccid) { (*this)[iccid].is_busy = true; });
    store_->database().flush();
}

void CardSlots::read_counters(bool of_all) {
    store::RowSet iccids;
    for (CardSlot& slot : slots_) {
        if (!slot.has_counters && (of_all ? slot.job_index.has_value() : slot.wants_counters)) {
            slot.has_counters = true;
            iccids.add({slot.iccid});
        }
    }
    store::JobQueue(*store_).counters(iccids,
                                      [this](std::string_view iccid, std::uint8_t key_set, std::int64_t above_floor) {
                                          (*this)[iccid].counters.push_back({key_set, above_floor});
                                      });
    store_->database().flush();
}

Counter CardSlots::next_counter(CardSlot& slot, std::uint8_t key_set, std::int64_t floor, std::uint64_t skipped,
                                bool allow_blocking) {
    if (!slot.has_counters) {
        read_counters(true);  // Where one script goes on, others will, and they share this round trip.
    }
    auto counter = std::ranges::find(slot.counters, key_set, &CardSlot::Counter::key_set);
    if (counter == slot.counters.end()) {
        counter = slot.counters.insert(counter, {key_set});
    }
    const std::uint64_t last = static_cast<std::uint64_t>(floor + counter->above_floor) + skipped;
    if (last + (allow_blocking ? 0 : 1) >= Counter::blocked_value) {
        throw Error(ErrorCode::conflict, cat("key set ", key_set & 0x0F), "has used up its counter",
                    "Use another key set");
    }
    *counter = {key_set, static_cast<std::int64_t>(last + 1) - floor, true};
    return Counter(last + 1);
}

void CardSlots::write_counters() {
    store::RowSet rows;
    for (const CardSlot& slot : slots_) {
        for (const auto& [key_set, above_floor, is_used] : slot.counters) {
            if (is_used) {
                rows.add({slot.iccid, key_set, above_floor});
            }
        }
    }
    store::JobQueue(*store_).save_counters(rows);
}

bool unblock(std::vector<store::JobRecord>& blocked, Time now) {
    using store::JobState;
    const auto single = std::ranges::find_if(blocked, [](const store::JobRecord& job) { return !job.campaign; });
    if (single != blocked.end()) {
        single->move_to(JobState::queued, now);
        return true;
    }
    // Their campaigns may be paused, or outside their windows.
    for (store::JobRecord& job : blocked) {
        job.move_to(job.progress.outcome ? JobState::resting : JobState::held, now);
    }
    return !blocked.empty();
}

}  // namespace ota::dispatch
