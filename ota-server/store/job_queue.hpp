#pragma once

#include <ota-server/store/cards.hpp>
#include <ota-server/store/job_record.hpp>

namespace ota::store {

/// The reads of an engine's tick. Each may wait as Database::send does, so that a tick has the same few round trips
/// however many jobs it has. None waits for a lock but where it says so: what another server has is skipped.
///
/// A card's row lock guards the card, its counters, and its active and blocked jobs. A held or resting job is guarded
/// by its own row lock, since its card may be gone.
class JobQueue {
public:
    using TakeCard = std::function<void(std::string_view iccid)>;
    using TakeJob = std::function<void(JobRecord job)>;

    explicit JobQueue(Store& store) : store_(&store), database_(&store.database()) {}

    /// Whom events are for. These lock nothing.
    void cards_of_jobs(
        const RowSet& ids,
        const std::function<void(JobId, std::string_view iccid, std::optional<std::int64_t> campaign)>& take);
    void cards_of_subscribers(
        const RowSet& subscribers,
        const std::function<void(std::int64_t, std::string_view iccid, std::string_view msisdn)>& take);
    void cards_of_messages(const RowSet& message_ids,
                           const std::function<void(std::string_view id, std::string_view iccid)>& take);
    /// Those whose PoR is expected soonest.
    void cards_awaiting_por(const std::string& bearer, std::int64_t limit, const TakeCard& take);

    /// The cards of active jobs that want a tick. `others` are the other servers that are alive.
    void pick_due(const std::string& bearer, const std::vector<std::int64_t>& others, Time now, std::int64_t limit,
                  const TakeCard& take);
    void pick_orphans(const std::string& bearer, const std::vector<std::int64_t>& alive, std::int64_t limit,
                      const TakeCard& take);
    /// With a priority from `least` to `most`, the highest first.
    void pick_queued(const std::string& bearer, std::int64_t least, std::int64_t most, std::int64_t limit,
                     const TakeCard& take);
    /// Of a campaign, those in that state that have not been told to stop.
    void pick_unstopped(std::int64_t campaign, JobState state, std::int64_t limit, const TakeCard& take);
    /// A campaign's held jobs, or its resting ones that are due.
    void pick_turns(std::int64_t campaign, JobState state, Time now, std::int64_t limit, const TakeJob& take);

    /// Rows with Cards::columns, for those that it could lock.
    void lock_cards(const RowSet& iccids, const RowReader& read);
    void existing_cards(const RowSet& iccids, const TakeCard& take);
    void active_jobs(const RowSet& iccids, const TakeJob& take);
    /// Of each card, the first single job and every job of a campaign.
    void blocked_jobs(const RowSet& iccids, const TakeJob& take);
    void counters(
        const RowSet& iccids,
        const std::function<void(std::string_view iccid, std::uint8_t key_set, std::int64_t above_floor)>& take);
    void jobs(const RowSet& ids, const TakeJob& take);
    /// Of each card, the last few that late news could still change, the newest first. It waits for their locks.
    /// `overtaken` says that another job of the card has run since, or is a retry of this one.
    void unsettled_jobs(const RowSet& iccids, const std::function<void(JobRecord job, bool overtaken)>& take);

    /// The rows are an ICCID, a key set, and the counter less the floor.
    void save_counters(const RowSet& rows);
    /// This runs at once.
    std::int64_t next_serial_number();

private:
    void pick(std::string_view index, const std::string& sqlite_condition, const std::string& postgres_condition,
              Parameters parameters, const TakeCard& take);
    RowReader reader_of(const TakeJob& take);

    Store* store_;
    Database* database_;
};

}  // namespace ota::store
