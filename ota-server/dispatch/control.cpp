#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/dispatch/card_slots.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/store/import.hpp>
#include <ota-server/support/log.hpp>

namespace ota::dispatch {
namespace {

bool has_queue(const std::vector<NamedBearer>& bearers, std::string_view name) {
    return std::ranges::count(bearers, name, &NamedBearer::queue) > 0;
}

bool is_external(const std::vector<NamedBearer>& bearers, std::string_view name) {
    const auto found = std::ranges::find(bearers, name, &NamedBearer::queue);
    return found != bearers.end() && found->bearer->kind() == BearerKind::external;
}

}  // namespace

void cancel_job(store::Store& store, JobId id, const std::vector<NamedBearer>& bearers, Time now) {
    using store::JobState;
    store::Jobs table(store);
    store::Cards(store).lock_if_there(table.get(id).iccid);
    store::JobRecord job = table.lock(id);
    const bool is_stranded = job.is_active() && !has_queue(bearers, job.bearer);
    if (job.state == JobState::cancelled || (job.wish == Wish::stop && !is_stranded)) {
        return;
    }
    if (is_stranded && !job.progress.outcome && !job.progress.exchanges.empty()) {
        job.progress.outcome = Outcome::unconfirmed;
        job.progress.detail =
            cat("The job was cancelled. Its bearer '", job.bearer,
                "' is no longer configured, so its packet could not be withdrawn, and may still run.");
    }
    const bool has_packet_out = job.is_active() && !job.progress.outcome && !job.progress.exchanges.empty();
    const Value request = has_packet_out ? table.request(job.request) : Value();
    if (job.state == JobState::finished ||
        (has_packet_out && !is_external(bearers, job.bearer) && !read_validity(Node(request, "request")))) {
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

void close_stranded_jobs(store::Store& store, const Campaign& campaign, const std::vector<NamedBearer>& bearers) {
    if (has_queue(bearers, campaign.bearer)) {
        return;
    }
    constexpr JobId jobs_in_step = 500;
    const JobId end = campaign.first_job + campaign.size;
    for (JobId first = campaign.first_job; first < end; first += jobs_in_step) {
        store.in_transaction([&] {
            std::vector<JobId> active;
            store.database().run(cat("SELECT id FROM jobs WHERE id >= $1 AND id < $2 AND ", store::is_active_sql),
                                 {first, std::min(first + jobs_in_step, end)},
                                 [&](const store::Row& row) { active.push_back(row.number(0)); });
            for (const JobId job : active) {
                cancel_job(store, job, bearers, clock_now());
            }
        });
    }
}

void warn_of_stranded_jobs(store::Store& store, const std::vector<NamedBearer>& bearers) {
    store.database().run(
        "SELECT bearer FROM campaigns WHERE finished IS NULL UNION "
        "SELECT bearer FROM jobs WHERE finished IS NULL AND state <> 'sending' AND campaign IS NULL",
        {}, [&](const store::Row& row) {
            if (!has_queue(bearers, row.text(0))) {
                log(LogLevel::warning,
                    "jobs wait for a bearer that is not configured; give a link or a pool that name, or cancel them",
                    {{"bearer", std::string(row.text(0))}});
            }
        });
}

void with_fleet(store::Store& store, const std::function<void()>& work) {
    store.database().with_fleet_lock([&] {
        store::Import::settle(store);
        store::Campaigns(store).remove_unpublished();
        work();
    });
}

}  // namespace ota::dispatch
