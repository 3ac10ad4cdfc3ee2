#include <lib23048/common/text.hpp>
#include <ota-server/campaigns/schedule.hpp>
#include <ota-server/store/job_queue.hpp>

// Each condition repeats that of its partial index, or SQLite would not use it.
namespace ota::store {
namespace {

constexpr std::string_view has_timer_sql =
    "(jobs.state = 'sending' OR jobs.state = 'waiting' OR jobs.state = 'parked')";

std::string in_campaign_sql(JobState state) {
    return cat("jobs.finished IS NULL AND jobs.state <> 'sending' AND jobs.campaign = $1 AND jobs.state = '",
               name_of(state), "'");
}

/// As PostgreSQL reads an array from text.
std::string array_text(const std::vector<std::int64_t>& numbers) {
    std::string text;
    for (const std::int64_t number : numbers) {
        text += cat(text.empty() ? "" : ",", number);
    }
    return cat("{", text, "}");
}

RowReader first_text_to(const JobQueue::TakeCard& take) {
    return [take](const Row& row) { take(row.text(0)); };
}

}  // namespace

RowReader JobQueue::reader_of(const TakeJob& take) {
    return [take, store = store_](const Row& row) { take(read_job(row, store->sealer())); };
}

void JobQueue::cards_of_jobs(const RowSet& ids,
                             const std::function<void(JobId, std::string_view, std::optional<std::int64_t>)>& take) {
    database_->send_rows({"SELECT id, iccid, campaign FROM jobs WHERE id = $1",
                          "SELECT id, iccid, campaign FROM jobs WHERE id = ANY($1)"},
                         ids, [take](const Row& row) { take(row.number(0), row.text(1), row.maybe_number(2)); });
}

void JobQueue::cards_of_subscribers(const RowSet& subscribers,
                                    const std::function<void(std::int64_t, std::string_view, std::string_view)>& take) {
    database_->send_rows(
        {"SELECT subscriber, iccid, msisdn FROM cards WHERE subscriber = $1",
         "SELECT subscriber, iccid, msisdn FROM cards WHERE subscriber = ANY($1) AND subscriber IS NOT NULL"},
        subscribers, [take](const Row& row) { take(row.number(0), row.text(1), row.text(2)); });
}

void JobQueue::cards_of_messages(const RowSet& message_ids,
                                 const std::function<void(std::string_view, std::string_view)>& take) {
    // Some SMSCs give every message the same id, and others use theirs again after a while.
    database_->send_rows({"SELECT message_id, iccid FROM messages CROSS JOIN jobs ON id = job WHERE message_id = $1 "
                          "ORDER BY job DESC LIMIT 4",
                          "SELECT given, iccid FROM unnest($1) AS given, "
                          "LATERAL (SELECT job FROM messages WHERE message_id = given ORDER BY job DESC LIMIT 4) AS "
                          "found JOIN jobs ON id = job"},
                         message_ids, [take](const Row& row) { take(row.text(0), row.text(1)); });
}

void JobQueue::cards_awaiting_por(const std::string& bearer, std::int64_t limit, const TakeCard& take) {
    // Those whose submit_sm has no answer yet have no timer.
    for (const char* rest : {" AND due IS NULL LIMIT $2", " AND due IS NOT NULL ORDER BY due LIMIT $2"}) {
        database_->send(cat("SELECT iccid FROM jobs WHERE ", has_timer_sql, " AND bearer = $1", rest), {bearer, limit},
                        first_text_to(take));
    }
}

void JobQueue::pick(std::string_view index, const std::string& sqlite_condition, const std::string& postgres_condition,
                    Parameters parameters, const TakeCard& take) {
    database_->send({cat("SELECT iccid FROM jobs INDEXED BY ", index, " WHERE ", sqlite_condition),
                     cat("SELECT iccid FROM jobs JOIN cards USING (iccid) WHERE ", postgres_condition,
                         " FOR UPDATE OF cards SKIP LOCKED")},
                    parameters, first_text_to(take));
}

void JobQueue::pick_due(const std::string& bearer, const std::vector<std::int64_t>& others, Time now,
                        std::int64_t limit, const TakeCard& take) {
    const std::string due = cat(has_timer_sql, " AND bearer = $1 AND due <= $2");
    pick("job_timers", due + " ORDER BY due LIMIT $3",
         due + " AND (owner IS NULL OR owner <> ALL($4::bigint[])) ORDER BY due LIMIT $3",
         {bearer, now, limit, array_text(others)}, take);
}

void JobQueue::pick_orphans(const std::string& bearer, const std::vector<std::int64_t>& alive, std::int64_t limit,
                            const TakeCard& take) {
    const std::string untimed = cat(has_timer_sql, " AND bearer = $1 AND due IS NULL");
    pick("job_timers", untimed + " AND owner <> $3 LIMIT $2", untimed + " AND owner <> ALL($4::bigint[]) LIMIT $2",
         {bearer, limit, alive.at(0), array_text(alive)}, take);
}

void JobQueue::pick_queued(const std::string& bearer, std::int64_t least, std::int64_t most, std::int64_t limit,
                           const TakeCard& take) {
    const std::string condition =
        "jobs.state = 'queued' AND bearer = $1 AND priority BETWEEN $2 AND $3 ORDER BY priority DESC, due, id LIMIT $4";
    pick("queued_jobs", condition, condition, {bearer, least, most, limit}, take);
}

void JobQueue::pick_unstopped(std::int64_t campaign, JobState state, std::int64_t limit, const TakeCard& take) {
    const std::string condition =
        in_campaign_sql(state) + " AND (wish IS NULL OR wish <> 'stop') ORDER BY due, id LIMIT $2";
    pick("open_jobs", condition, condition, {campaign, limit}, take);
}

void JobQueue::pick_turns(std::int64_t campaign, JobState state, Time now, std::int64_t limit, const TakeJob& take) {
    // A held job's time is that of its campaign's making, by whichever server's clock.
    const std::string rest = cat(" WHERE ", in_campaign_sql(state), state == JobState::held ? "" : " AND due <= $3",
                                 " ORDER BY due, id LIMIT $2");
    database_->send({cat("SELECT ", job_columns, " FROM jobs INDEXED BY open_jobs", rest),
                     cat("SELECT ", job_columns, " FROM jobs", rest, " FOR UPDATE SKIP LOCKED")},
                    {campaign, limit, now}, reader_of(take));
}

void JobQueue::lock_cards(const RowSet& iccids, const RowReader& read) {
    const std::string start = cat("SELECT ", Cards::columns, " FROM cards WHERE iccid = ");
    database_->send_rows({start + "$1", start + "ANY($1) FOR UPDATE SKIP LOCKED"}, iccids, read);
}

void JobQueue::existing_cards(const RowSet& iccids, const TakeCard& take) {
    database_->send_rows({"SELECT iccid FROM cards WHERE iccid = $1", "SELECT iccid FROM cards WHERE iccid = ANY($1)"},
                         iccids, first_text_to(take));
}

void JobQueue::active_jobs(const RowSet& iccids, const TakeJob& take) {
    database_->send_rows(
        {cat("SELECT ", job_columns, " FROM jobs INDEXED BY active_jobs WHERE iccid = $1 AND ", is_active_sql),
         cat("SELECT ", job_columns, " FROM jobs WHERE iccid = ANY($1) AND ", is_active_sql)},
        iccids, reader_of(take));
}

void JobQueue::blocked_jobs(const RowSet& iccids, const TakeJob& take) {
    const auto of_card = [](std::string_view index, std::string_view card) {
        const std::string start = cat("SELECT ", job_columns, " FROM jobs", index,
                                      " WHERE state = 'blocked' AND iccid = ", card, " AND priority ");
        return cat("SELECT * FROM (", start, "= ", single_job_priority, " ORDER BY id LIMIT 1) AS single UNION ALL ",
                   start, "< ", single_job_priority);
    };
    database_->send_rows(
        {of_card(" INDEXED BY blocked_jobs", "$1"), cat("SELECT found.* FROM (SELECT DISTINCT iccid AS card FROM jobs "
                                                        "WHERE state = 'blocked' AND iccid = ANY($1)) "
                                                        "AS crowded, LATERAL (",
                                                        of_card("", "card"), ") AS found")},
        iccids, reader_of(take));
}

void JobQueue::counters(const RowSet& iccids,
                        const std::function<void(std::string_view, std::uint8_t, std::int64_t)>& take) {
    database_->send_rows(
        {"SELECT * FROM counters WHERE iccid = $1", "SELECT * FROM counters WHERE iccid = ANY($1)"}, iccids,
        [take](const Row& row) { take(row.text(0), static_cast<std::uint8_t>(row.number(1)), row.number(2)); });
}

void JobQueue::jobs(const RowSet& ids, const TakeJob& take) {
    const std::string start = cat("SELECT ", job_columns, " FROM jobs WHERE id = ");
    database_->send_rows({start + "$1", start + "ANY($1)"}, ids, reader_of(take));
}

void JobQueue::unsettled_jobs(const RowSet& iccids, const std::function<void(JobRecord, bool)>& take) {
    // Ids do not tell the order, since a campaign's are given out long before its jobs run.
    const auto of_card = [](std::string_view index, std::string_view card) {
        return cat("SELECT ", job_columns,
                   ", EXISTS (SELECT 1 FROM jobs AS other WHERE iccid = jobs.iccid AND id <> jobs.id AND "
                   "(continues = jobs.id OR (progress IS NOT NULL AND (finished IS NULL OR finished >= "
                   "jobs.finished)))) FROM jobs",
                   index, " WHERE iccid = ", card,
                   " AND outcome IN ('unconfirmed', 'undelivered', 'refused') AND progress IS NOT NULL AND NOT ",
                   is_active_sql, " ORDER BY id DESC LIMIT 8");
    };
    database_->send_rows(
        {of_card(" INDEXED BY jobs_by_card", "$1"), cat("SELECT found.* FROM unnest($1) AS card, LATERAL (",
                                                        of_card("", "card"), " FOR UPDATE OF jobs) AS found")},
        iccids, [take, store = store_](const Row& row) {
            take(read_job(row, store->sealer()), row.number(job_column_count) != 0);
        });
}

void JobQueue::save_counters(const RowSet& rows) {
    database_->send_rows(
        {"INSERT INTO counters VALUES ($1, $2, $3) ON CONFLICT DO UPDATE SET above_floor = max(above_floor, $3)",
         "INSERT INTO counters SELECT * FROM unnest($1, $2, $3) ON CONFLICT (iccid, key_set) "
         "DO UPDATE SET above_floor = greatest(counters.above_floor, excluded.above_floor)"},
        rows);
}

std::int64_t JobQueue::next_serial_number() {
    return database_
        ->number(
            "INSERT INTO counters VALUES ('serial numbers', 0, 1) ON CONFLICT (iccid, key_set) DO UPDATE SET "
            "above_floor = "
            "counters.above_floor + 1 RETURNING above_floor + (SELECT counter_floor FROM ota_meta)")
        .value();
}

}  // namespace ota::store
