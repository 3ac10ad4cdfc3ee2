#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/cards.hpp>
#include <ota-server/store/job_record.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {
namespace {

constexpr Named<JobState> job_state_names[] = {
    {JobState::held, "held"},     {JobState::resting, "resting"},   {JobState::blocked, "blocked"},
    {JobState::queued, "queued"}, {JobState::sending, "sending"},   {JobState::waiting, "waiting"},
    {JobState::parked, "parked"}, {JobState::finished, "finished"}, {JobState::cancelled, "cancelled"}};
constexpr Named<Wish> wish_names[] = {{Wish::none, ""}, {Wish::yield, "yield"}, {Wish::stop, "stop"}};

/// These are given to many jobs at once, so they are not in the progress.
constexpr Named<std::string_view> shared_causes[] = {
    {"expired", "The campaign expired before this card's turn."},
    {"restored", "The job was open when the database went back in time, so it may have run since."}};

template <typename Table>
auto stored_value(const Table& table, std::string_view name) {
    return std::ranges::find_if(table, [&](const auto& row) { return row.name == name; })->value;
}

std::string cause_of(const Progress& progress) {
    if (progress.outcome.value_or(Outcome::done) == Outcome::done) {
        return "";
    }
    const Exchange* last = progress.exchanges.empty() ? nullptr : &progress.exchanges.back();
    const auto por = last != nullptr ? last->por : std::nullopt;
    const auto status = por && por->opened.content ? por->opened.status : std::nullopt;
    const auto failed =
        std::ranges::find(progress.steps.items(), Value("failed"), [](const Value& step) { return step["state"]; });
    switch (progress.outcome.value_or(Outcome::done)) {
        case Outcome::script_failed:
            return failed == progress.steps.items().end()
                       ? "a step failed"
                       : cat(to_text((*failed)["step"]).substr(0, 100),
                             (*failed)["status_word"].is_null() ? "" : ": " + to_text((*failed)["status_word"]));
        case Outcome::undelivered:
            return last == nullptr ? "not sent" : last->wait.withdrawn ? "withdrawn" : "not delivered";
        default:
            return !por ? "no PoR"
                   : status && status != ResponseStatus::ok &&
                           (progress.outcome == Outcome::refused || por->opened.verified())
                       ? std::string(describe(*status))
                       : "a PoR that proves nothing";
    }
}

std::string_view tally_name(JobState state, std::optional<Outcome> outcome) {
    return state == JobState::finished ? name_of(outcome.value_or(Outcome::unconfirmed)) : name_of(state);
}

}  // namespace

std::string_view name_of(JobState state) {
    return name_in(job_state_names, state);
}

std::string_view public_name_of(JobState state) {
    return state <= JobState::queued ? "queued" : state <= JobState::parked ? "running" : name_of(state);
}

std::string jobs_scope(std::optional<std::int64_t> campaign) {
    return campaign ? cat("campaign ", *campaign) : "jobs";
}

std::string tries_scope(std::int64_t campaign) {
    return cat("tries of ", campaign);
}

std::string minute_scope(std::int64_t minute) {
    return cat("minute ", minute);
}

void tally_jobs(Store& store, std::optional<std::int64_t> campaign, std::string_view name, std::int64_t change) {
    store.tally(jobs_scope(std::nullopt), name, change);
    if (campaign) {
        store.tally(jobs_scope(campaign), name, change);
    }
}

void JobRecord::move_to(JobState next, Time now) {
    const bool ends = next == JobState::finished || next == JobState::cancelled;
    state = next;
    owner.reset();
    due = ends ? std::nullopt : std::optional(next == JobState::held ? created : now);
    finished = ends ? std::optional(now) : std::nullopt;
}

JobRecord read_job(const Row& row, Sealer& sealer) {
    JobRecord job{row.number(0),
                  std::string(row.text(1)),
                  row.number(2),
                  std::string(row.text(3)),
                  row.maybe_number(4),
                  row.number(5),
                  row.maybe_number(6),
                  row.time(7),
                  stored_value(job_state_names, row.text(8)),
                  row.maybe_number(9),
                  row.maybe_time(10),
                  stored_value(wish_names, row.text(11)),
                  row.number(12),
                  std::string(row.text(14)),
                  row.maybe_time(15)};
    job.stored = {job.state, row.is_null(13) ? std::nullopt : std::optional(parse_outcome(row.text(13))), job.finished};
    try {
        if (!row.is_null(16)) {
            job.values = parse_json(as_text(sealer.open(row.blob(16), "values of " + job.iccid)), "stored values");
        }
        if (!row.is_null(17)) {
            job.progress = parse_progress(sealer.open(row.blob(17), cat("job ", job.id)));
            job.stored.message_ids = job.progress.open_message_ids();
        }
    } catch (const Error& error) {
        job.progress = {.outcome = job.stored.outcome.value_or(Outcome::unconfirmed), .detail = error.what()};
    }
    if (const std::string_view detail = name_in(shared_causes, job.cause); !detail.empty()) {
        job.progress.outcome = job.stored.outcome;
        job.progress.detail = detail;
    }
    return job;
}

void JobEvent::add_to(NewEvents& events) const {
    const auto or_null = [](std::string_view text) { return text.empty() ? Value() : text; };
    const bool is_broadcast = iccid.starts_with(group_prefix);
    const bool has_outcome = state == JobState::finished;
    events.add(
        has_outcome                    ? "job.finished"
        : state == JobState::cancelled ? "job.cancelled"
                                       : "job.reopened",
        {job, or_null(is_broadcast ? "" : iccid), or_null(is_broadcast ? iccid.substr(group_prefix.size()) : ""),
         campaign, or_null(has_outcome ? outcome : ""), or_null(has_outcome ? cause : ""), or_null(previous_outcome)});
}

void JobChanges::announce(const JobRecord& job, std::string_view stored_cause) {
    const std::string_view before = job.stored.finished ? tally_name(job.stored.state, job.stored.outcome) : "";
    const std::string_view after = job.finished ? tally_name(job.state, job.progress.outcome) : "";
    if (before != after || (job.finished && job.cause != stored_cause)) {
        JobEvent{job.id,
                 job.iccid,
                 job.campaign,
                 job.state,
                 after,
                 job.cause,
                 job.stored.state == JobState::finished ? before : ""}
            .add_to(store_->events());
    }
}

void JobChanges::add(JobRecord& job) {
    const std::string stored_cause = job.cause;
    const Progress& progress = job.progress;
    const bool has_progress = progress.outcome || !progress.timeline.empty();
    // A shared cause lasts as long as its detail, since a job that was restored must never go on.
    if (progress.detail.empty() || name_in(shared_causes, job.cause) != progress.detail) {
        job.cause = cause_of(progress);
    }
    announce(job, stored_cause);
    (job.is_active() ? active_ : inactive_)
        .add({job.id, name_of(job.state), job.owner, job.due, Parameter(name_in(wish_names, job.wish)).null_if_empty(),
              job.tries, Parameter(progress.outcome ? name_of(*progress.outcome) : "").null_if_empty(),
              Parameter(job.cause).null_if_empty(), job.finished,
              Parameter(has_progress ? store_->sealer().seal(encode(progress), cat("job ", job.id)) : Bytes())
                  .null_if_empty(),
              job.priority});
    JobRecord::Stored next{job.state, progress.outcome, job.finished, progress.open_message_ids()};
    for (const auto& [stored, change] : {std::pair{&job.stored, -1}, {&next, 1}}) {
        const std::string_view name = tally_name(stored->state, stored->outcome);
        counts_[{job.campaign, name}] += change;
        if (stored->state == JobState::finished && stored->finished) {
            minutes_[{to_milliseconds(*stored->finished) / 60'000, name}] += change;
        }
        const std::vector<std::string>& others = (change < 0 ? next : job.stored).message_ids;
        for (const std::string& id : stored->message_ids) {
            if (std::ranges::find(others, id) == others.end()) {
                (change < 0 ? old_messages_ : new_messages_).add({id, job.id});
            }
        }
    }
    job.stored = std::move(next);
}

void remove_message_ids(Database& database, const RowSet& rows) {
    database.send_rows({"DELETE FROM messages WHERE message_id = $1 AND job = $2",
                        "DELETE FROM messages USING unnest($1, $2) AS old (message_id, job) "
                        "WHERE messages.message_id = old.message_id AND messages.job = old.job"},
                       rows);
}

void JobChanges::write() {
    Database& database = store_->database();
    for (RowSet* rows : {&inactive_, &active_}) {
        database.send_rows(
            {"UPDATE jobs SET state = $2, owner = $3, due = $4, wish = $5, tries = $6, outcome = $7, cause = $8, "
             "finished = $9, progress = $10, priority = $11 WHERE id = $1",
             "UPDATE jobs SET state = new.state, owner = new.owner, due = new.due, wish = new.wish, tries = new.tries, "
             "outcome = new.outcome, cause = new.cause, finished = new.finished, progress = new.progress, priority = "
             "new.priority "
             "FROM unnest($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) "
             "AS new (id, state, owner, due, wish, tries, outcome, cause, finished, progress, priority) WHERE jobs.id "
             "= new.id"},
            std::exchange(*rows, {}));
    }
    remove_message_ids(database, std::exchange(old_messages_, {}));
    database.send_rows({"INSERT INTO messages VALUES ($1, $2) ON CONFLICT DO NOTHING",
                        "INSERT INTO messages SELECT * FROM unnest($1, $2) ON CONFLICT DO NOTHING"},
                       std::exchange(new_messages_, {}));
    for (const auto& [key, change] : std::exchange(counts_, {})) {
        tally_jobs(*store_, key.first, key.second, change);
    }
    for (const auto& [key, change] : std::exchange(minutes_, {})) {
        store_->tally(minute_scope(key.first), key.second, change);
    }
}

}  // namespace ota::store
