#include <algorithm>

#include <ota-server/bearers/message_id.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/dispatch/addressees.hpp>

namespace ota::dispatch {

Addressees::Addressees(store::Store& store, CardSlots& slots, std::span<const BearerEvent> events,
                       const std::vector<Demand>& demands)
    : slots_(&slots), events_(events) {
    constexpr std::int64_t most_for_anonymous_por = 1000;
    store::RowSet jobs;
    store::RowSet subscribers;
    store::RowSet messages;
    for (const BearerEvent& event : events) {
        if (event.ticket != 0) {
            if (by_job_.try_emplace(job_of(event.ticket)).second) {
                jobs.add({job_of(event.ticket)});
            }
        } else if (const auto subscriber = store::subscriber_of(event.address)) {
            if (by_subscriber_.try_emplace(*subscriber).second) {
                subscribers.add({subscriber});
            }
        } else if (!event.message_ids.empty()) {
            for (const std::string& spelling : id_spellings(event.message_ids[0])) {
                messages.add({spelling});
            }
        }
    }
    has_message_ids_ = messages.rows() > 0;
    store::JobQueue queue(store);
    queue.cards_of_jobs(jobs, [this](JobId job, std::string_view iccid, std::optional<std::int64_t> campaign) {
        by_job_[job] = {&(*slots_)[iccid], campaign};
    });
    queue.cards_of_subscribers(subscribers,
                               [this](std::int64_t subscriber, std::string_view iccid, std::string_view msisdn) {
                                   by_subscriber_[subscriber].emplace_back(iccid, msisdn);
                               });
    queue.cards_of_messages(messages,
                            [this](std::string_view id, std::string_view iccid) { by_message_.emplace(id, iccid); });
    for (const Demand& demand :
         std::ranges::any_of(events, is_anonymous) ? std::span(demands) : std::span<const Demand>()) {
        queue.cards_awaiting_por(demand.queue, most_for_anonymous_por,
                                 [this](std::string_view iccid) { awaiting_por_.push_back(&(*slots_)[iccid]); });
    }
}

void Addressees::resolve() {
    // A job may have moved from one look-up to the other.
    std::ranges::sort(awaiting_por_);
    awaiting_por_.erase(std::unique(awaiting_por_.begin(), awaiting_por_.end()), awaiting_por_.end());
    // An id may have come with the answer to submit_sm in this very tick.
    for (const BearerEvent& event : has_message_ids_ ? events_ : std::span<const BearerEvent>()) {
        const CardSlot* slot = event.ticket != 0 ? by_job_.at(job_of(event.ticket)).slot : nullptr;
        for (const std::string& id : slot != nullptr ? std::span(event.message_ids) : std::span<const std::string>()) {
            by_message_.emplace(normal_id(id), slot->iccid);
        }
    }
    for (const BearerEvent& event : events_) {
        starts_.push_back(cards_.size());
        const auto add = [&](CardSlot* slot) {
            if (slot != nullptr && std::ranges::count(std::span(cards_).subspan(starts_.back()), slot) == 0) {
                cards_.push_back(slot);
            }
        };
        if (event.ticket != 0) {
            add(by_job_.at(job_of(event.ticket)).slot);
        } else if (const auto subscriber = store::subscriber_of(event.address)) {
            for (const auto& [iccid, msisdn] : by_subscriber_.at(*subscriber)) {
                add(same_subscriber(msisdn, event.address) ? &(*slots_)[iccid] : nullptr);
            }
        } else if (!event.message_ids.empty()) {
            for (const std::string& spelling : id_spellings(event.message_ids[0])) {
                for (auto [entry, end] = by_message_.equal_range(spelling); entry != end; ++entry) {
                    add(&(*slots_)[entry->second]);
                }
            }
        }
    }
    starts_.push_back(cards_.size());
    for (const std::vector<CardSlot*>* slots : {&cards_, &awaiting_por_}) {
        for (CardSlot* slot : *slots) {
            slot->wants_active = true;
        }
    }
}

std::optional<std::int64_t> Addressees::campaign_of(const BearerEvent& event) const {
    return by_job_.at(job_of(event.ticket)).campaign;
}

}  // namespace ota::dispatch
