#pragma once

#include <ota-server/dispatch/card_slots.hpp>
#include <ota-server/jobs/job_store.hpp>

namespace ota::dispatch {

/// Finds the cards that a tick's events may be for: by the ticket, else by the phone's number, else by the message id.
class Addressees {
public:
    /// Its look-ups may wait as Database::send does. All must outlive it.
    Addressees(store::Store& store, CardSlots& slots, std::span<const BearerEvent> events,
               const std::vector<Demand>& demands);
    Addressees(const Addressees&) = delete;
    Addressees& operator=(const Addressees&) = delete;

    /// Once those have been flushed: gives each card a slot.
    void resolve();
    std::span<CardSlot* const> of(std::size_t event) const {
        return is_anonymous(events_[event])
                   ? std::span(awaiting_por_)
                   : std::span(cards_).subspan(starts_[event], starts_[event + 1] - starts_[event]);
    }
    /// Of an event with a ticket.
    std::optional<std::int64_t> campaign_of(const BearerEvent& event) const;
    /// A PoR with no ticket, number or message id, which only its checksum can tie to a job.
    static bool is_anonymous(const BearerEvent& event) {
        return event.ticket == 0 && event.address.empty() && event.message_ids.empty();
    }

private:
    struct Ticketed {
        CardSlot* slot = nullptr;
        std::optional<std::int64_t> campaign{};
    };

    CardSlots* slots_;
    std::span<const BearerEvent> events_;
    std::unordered_map<JobId, Ticketed> by_job_;
    /// The ICCIDs and numbers of each subscriber.
    std::unordered_map<std::int64_t, std::vector<std::pair<std::string, std::string>>> by_subscriber_;
    std::multimap<std::string, std::string, std::less<>> by_message_;
    bool has_message_ids_ = false;
    std::vector<CardSlot*> awaiting_por_;
    std::vector<CardSlot*> cards_;
    std::vector<std::size_t> starts_;
};

}  // namespace ota::dispatch
