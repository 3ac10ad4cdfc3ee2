#pragma once

#include <ota-server/jobs/job.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {

/// The names are stored. A job that is queued, sending, waiting or parked is active: it has its card to itself.
enum class JobState : std::uint8_t {
    held,     ///< Until its campaign gives it its turn.
    resting,  ///< Until its campaign gives it another try.
    blocked,  ///< Behind the card's active job.
    queued,   ///< These four are as Standing has them.
    sending,
    waiting,
    parked,
    finished,
    cancelled,
};

std::string_view name_of(JobState state);
/// queued, running, finished, cancelled.
std::string_view public_name_of(JobState state);

/// The condition for an active job, spelled as in its index.
inline constexpr std::string_view is_active_sql =
    "(jobs.state = 'queued' OR jobs.state = 'sending' OR jobs.state = 'waiting' OR jobs.state = 'parked')";

struct JobRecord {
    JobId id = 0;
    std::string iccid{};
    std::int64_t request = 0;
    std::string bearer{};
    std::optional<std::int64_t> campaign{};
    std::int64_t priority = 0;
    std::optional<JobId> continues{};
    Time created{};
    JobState state = JobState::queued;
    /// The server whose bearer has its packet.
    std::optional<std::int64_t> owner{};
    std::optional<Time> due{};
    Wish wish = Wish::none;
    /// Those that have ended.
    std::int64_t tries = 0;
    /// Of any outcome but `done`, in a few words that hold nothing secret.
    std::string cause{};
    std::optional<Time> finished{};
    /// For its script, by name; null if it has none.
    Value values{};
    /// Between two tries, the outcome is that of the last.
    Progress progress{};

    /// What its row had when it was read.
    struct Stored {
        JobState state = JobState::queued;
        std::optional<Outcome> outcome{};
        std::optional<Time> finished{};
        std::vector<std::string> message_ids{};
    } stored{};

    bool is_active() const { return state >= JobState::queued && state <= JobState::parked; }
    /// Moves it to a state that no server owns.
    void move_to(JobState next, Time now);
};

inline constexpr std::string_view job_columns =
    "jobs.id, jobs.iccid, jobs.request, jobs.bearer, jobs.campaign, jobs.priority, jobs.continues, jobs.created, "
    "jobs.state, jobs.owner, jobs.due, jobs.wish, jobs.tries, jobs.outcome, jobs.cause, jobs.finished, "
    "jobs.card_values, "
    "jobs.progress";
inline constexpr int job_column_count = 18;

/// Of those columns. A job whose sealed parts are damaged is read as `unconfirmed`, with the cause as its detail.
JobRecord read_job(const Row& row, Sealer& sealer);

/// What the event of a job says. A state in which it has not ended means that it was opened again.
struct JobEvent {
    JobId job = 0;
    std::string_view iccid{};
    std::optional<std::int64_t> campaign{};
    JobState state = JobState::finished;
    /// These are empty if there is none.
    std::string_view outcome{};
    std::string_view cause{};
    std::string_view previous_outcome{};

    void add_to(NewEvents& events) const;
};

/// Collects changed jobs, and writes them as a set, with their tallies, events and message ids. Their cards must be
/// locked.
class JobChanges {
public:
    explicit JobChanges(Store& store) : store_(&store) {}

    /// Each job at most once before the next write.
    void add(JobRecord& job);
    /// It may wait as Database::send does.
    void write();

private:
    void announce(const JobRecord& job, std::string_view stored_cause);

    Store* store_;
    /// A card's job must stop being active before its next one starts to.
    RowSet inactive_;
    RowSet active_;
    RowSet new_messages_;
    RowSet old_messages_;
    std::map<std::pair<std::optional<std::int64_t>, std::string_view>, std::int64_t> counts_;
    std::map<std::pair<std::int64_t, std::string_view>, std::int64_t> minutes_;
};

/// The rows are a message id and a job. It may wait as Database::send does.
void remove_message_ids(Database& database, const RowSet& rows);

/// In the tallies of all jobs, and in those of the campaign.
void tally_jobs(Store& store, std::optional<std::int64_t> campaign, std::string_view name, std::int64_t change);
/// Of the tallies of a campaign's jobs, or of all.
std::string jobs_scope(std::optional<std::int64_t> campaign);
/// Of the tallies of a campaign's tries.
std::string tries_scope(std::int64_t campaign);
/// Of the tallies of the outcomes in that minute since 1970.
std::string minute_scope(std::int64_t minute);

}  // namespace ota::store
