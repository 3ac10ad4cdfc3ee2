#include <lib23048/common/text.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/dispatch/card_slots.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/store/import.hpp>

namespace ota::dispatch {

void cancel_job(store::Store& store, JobId id, Time now) {
    using store::JobState;
    store::Jobs table(store);
    store::Cards(store).lock_if_there(table.get(id).iccid);
    store::JobRecord job = table.lock(id);
    if (job.state == JobState::cancelled || job.wish == Wish::stop) {
        return;
    }
    const bool has_packet_out = job.is_active() && !job.progress.outcome && !job.progress.exchanges.empty();
    const Value request = has_packet_out ? table.request(job.request) : Value();
    if (job.state == JobState::finished || (has_packet_out && !read_validity(Node(request, "request")))) {
        throw Error(ErrorCode::conflict, cat("job ", id),
                    "has started, and a packet with no validity cannot be called back", "Wait for its outcome");
    }
    store::JobChanges changes(store);
    job.wish = Wish::stop;
    if (has_packet_out) {
        job.due = job.due ? std::optional(now) : std::nullopt;
    } else {
        std::vector<store::JobRecord> blocked;
        if (job.is_active()) {
            store::RowSet card;
            card.add({job.iccid});
            store::JobQueue(store).blocked_jobs(card,
                                                [&](store::JobRecord next) { blocked.push_back(std::move(next)); });
            store.database().flush();
        }
        job.move_to(job.progress.outcome ? JobState::finished : JobState::cancelled, now);
        unblock(blocked, now);
        for (store::JobRecord& next : blocked) {
            changes.add(next);
        }
    }
    changes.add(job);
    changes.write();
    store.database().flush();
}

Campaign change_campaign(store::Store& store, std::int64_t id, void (*change)(Campaign&)) {
    store::Campaigns table(store);
    Campaign campaign = table.lock(id);
    const bool was_halted = campaign.state == CampaignState::halted;
    change(campaign);
    if (was_halted && campaign.state == CampaignState::running) {
        // The operator has seen those failures, so only new ones can halt it again.
        for (const auto& [name, count] : store.tallies(store::tries_scope(id))) {
            store.tally(store::tries_scope(id), name, -count);
        }
    }
    table.update(campaign);
    store.database().flush();
    return campaign;
}

void close_idle_jobs(store::Store& store, const Campaign& campaign) {
    for (std::int64_t closed = 1; closed > 0;) {
        store.in_transaction([&] { closed = store::Campaigns(store).close_idle_jobs(campaign, clock_now()); });
    }
}

void with_fleet(store::Store& store, const std::function<void()>& work) {
    store.database().with_fleet_lock([&] {
        store::Import::settle(store);
        store::Campaigns(store).remove_unpublished();
        work();
    });
}

}  // namespace ota::dispatch
