#pragma once

#include <ota-server/campaigns/judgement.hpp>
#include <ota-server/store/jobs.hpp>

namespace ota::store {

/// Which cards a campaign is for; with nothing set, all.
struct Targets {
    std::string group{};
    std::optional<std::int64_t> list{};
    /// Those of this campaign's cards whose outcome is one of these.
    std::optional<std::int64_t> campaign{};
    std::vector<Outcome> outcomes{};
};

struct FailureGroup {
    std::string outcome{};
    std::string cause{};
    std::int64_t count = 0;
    JobId example = 0;
};

struct CountedCampaign : Campaign {
    CampaignCounts counts{};
};

/// The rows of campaigns. Call what changes them inside a transaction, unless it says otherwise.
class Campaigns {
public:
    explicit Campaigns(Store& store) : store_(&store) {}

    /// Under the fleet lock, and outside a transaction. It writes the jobs in many, so that the sending goes on, and
    /// nobody sees them before the last. The first also runs `begin`, and the last `publish`, which may
    /// give it another first state than running.
    /// Fills in the id and the jobs. Throws Error if there is no card.
    void add(Campaign& campaign, const Targets& targets, Time now, const std::function<void()>& begin = {},
             const std::function<void()>& publish = {});
    /// Likewise: removes what an add left behind that did not come to its end.
    void remove_unpublished();

    /// Changes nothing if the row's version is no longer this one.
    void update(Campaign& campaign);
    /// So that it runs again if it had finished.
    void reopen(std::int64_t id);
    /// Those that are running, and have reached their start.
    void halt_all(const std::string& reason, Time now);
    /// Throws Error (not_found).
    Campaign get(std::int64_t id);
    Campaign lock(std::int64_t id);
    /// The newest first.
    std::vector<Campaign> list(std::int64_t before, std::int64_t limit);
    std::vector<Campaign> list_awaiting_approval(std::int64_t before, std::int64_t limit);
    /// Those that have not finished, and the tallies of all jobs. It may wait as Database::send does.
    void read_open(std::vector<CountedCampaign>& campaigns, Tallies& all_jobs);
    /// The largest first.
    std::vector<FailureGroup> failures(std::int64_t id);

    /// Ends some of the jobs that are held, resting or blocked, and returns how many. One that was tried keeps that
    /// outcome; the others have expired, or are cancelled.
    std::int64_t close_idle_jobs(const Campaign& campaign, Time now);

private:
    std::vector<Campaign> select(std::string_view condition, Parameters parameters);
    Campaign select_one(std::int64_t id, std::string_view locking);
    /// Runs an UPDATE of that one row, and adds the event for what it has changed.
    void change(std::int64_t id, const char* update, Parameters parameters);
    void insert(const Campaign& campaign);

    Store* store_;
};

}  // namespace ota::store
