#pragma once

#include <ota-server/store/jobs.hpp>

namespace ota::store {

/// The numbers are stored.
enum class CampaignState : std::uint8_t { running = 0, paused = 1, halted = 2, cancelled = 3, finished = 4 };

/// When and how fast a campaign goes (docs/campaigns.md). Times are milliseconds since 1970, and 0 is none.
struct Schedule {
    std::int64_t starts = 0;
    std::int64_t expires = 0;
    /// The daily window, in minutes after midnight UTC. Equal for the whole day.
    std::int64_t opens = 0;
    std::int64_t closes = 0;
    /// Cards a second.
    std::int64_t rate = 0;
    std::int64_t retries = 0;
    /// Milliseconds.
    std::int64_t retry_after = 3'600'000;
    /// Only so many cards go until they have all done well.
    std::int64_t trial = 0;
    std::int64_t halt_percent = 10;
    std::int64_t halt_after = 20;

    bool is_open(Time now) const;
};

/// Changes the schedule by the fields that are present.
void read_schedule(const Node& node, Schedule& schedule);
const std::vector<std::string_view>& schedule_fields();

struct Campaign : Schedule {
    std::int64_t id = 0;
    std::string name{};
    std::string bearer{};
    /// Why it has halted.
    std::string reason{};
    CampaignState state = CampaignState::running;
    std::int64_t request = 0;
    std::int64_t created = 0;
    /// Also for a cancelled one, not before its last job has ended.
    std::int64_t finished = 0;
    /// Its jobs have successive ids, and are let go in that order.
    JobId first_job = 0;
    std::int64_t size = 0;
    std::int64_t released = 0;
    /// Microseconds since 1970, for the rate; -1 once it has expired.
    std::int64_t next_slot = 0;

    bool has_expired() const { return next_slot < 0; }
};

/// scheduled (outside its times), trial, running, paused, halted, cancelled, finished.
std::string_view state_name(const Campaign& campaign, Time now);

/// Which cards a campaign is for; with nothing set, all.
struct Targets {
    std::string group{};
    std::int64_t list = 0;
    /// Those of this campaign's cards whose outcome is one of these.
    std::int64_t campaign = 0;
    std::vector<Outcome> outcomes{};
};

struct FailureGroup {
    std::string outcome{};
    std::string cause{};
    std::int64_t count = 0;
    JobId example = 0;
};

/// Call what changes them inside a transaction.
class Campaigns {
public:
    explicit Campaigns(Store& store) : store_(&store) {}

    /// Fills in the id and the jobs. Throws Error if there is no card.
    void add(Campaign& campaign, const Targets& targets, Time now);
    void update(const Campaign& campaign);
    /// Throws Error (not_found).
    Campaign get(std::int64_t id);
    /// The newest first.
    std::vector<Campaign> list(std::int64_t before, std::int64_t limit);
    std::vector<Campaign> unfinished();
    /// The largest first.
    std::vector<FailureGroup> failures(std::int64_t id);

    /// These throw Error (conflict) if it has ended.
    void pause(Campaign& campaign);
    void resume(Campaign& campaign);
    void cancel(Campaign& campaign, Time now);
    /// Ends the jobs that are held. One that was tried keeps that outcome; the others have expired, or are cancelled.
    void close_held_jobs(const Campaign& campaign, bool expired, Time now);

    /// Of the tallies of tries since the start or the last halt, by outcome. With "left out", they add up to the cards
    /// that have had their turn.
    static std::string tries_scope(std::int64_t id);

private:
    std::vector<Campaign> select(std::string_view condition, Parameters parameters);

    Store* store_;
};

}  // namespace ota::store
