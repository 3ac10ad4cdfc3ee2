#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/dispatch/presence.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/lost_time.hpp>
#include <ota-server/support/log.hpp>

namespace ota::dispatch {
namespace {

using namespace std::chrono_literals;

constexpr Duration beat_interval = 400ms;
/// A server stops sending so long after its last beat, and a little later the others divide its share.
constexpr Duration share_lasts = 2s;
constexpr Duration share_is_free_after = 2500ms;
/// Until the SMSC has forgotten the second in which the others still had the whole rate.
constexpr Duration newcomer_waits = 1500ms;
constexpr Duration hung_after = 10s;
constexpr Duration forgotten_after = 5min;

}  // namespace

bool Presence::has_last_commit() const {
    return !last_commit_ || std::ranges::any_of(servers_, [&](const store::ServerRow& row) {
        return row.id == last_commit_->server && row.mark >= last_commit_->mark;
    });
}

void Presence::make_safe(std::string_view cause, Time now) {
    store::Database& database = store_->database();
    const Time since = store::Servers(*store_).last_seen().value_or(last_commit_ ? last_commit_->time : now);
    const std::int64_t margin = store::skip_lost_time(database, since, now);
    store::hold_up_open_jobs(*store_, now);
    const std::string detail = cat(cause, "; it is as of ", to_text(since), "; counters raised by ", margin);
    store::add_to_audit_log(database, {now, "server", "", "database went back", detail});
    log(LogLevel::error, "the database may have gone back in time; running campaigns are halted", {{"detail", detail}});
}

void Presence::join(const std::map<std::int64_t, JobId>& last_released, Time now) {
    store::Servers table(*store_);
    // With the lock, only the first of the servers that notice makes it safe.
    table.read_meta(meta_, true);
    table.read(servers_, now - forgotten_after, last_commit_ ? std::optional(last_commit_->server) : std::nullopt);
    const std::string history = table.present_history();
    const bool has_lost_ours = !has_last_commit();
    const bool is_safe_again = last_commit_ && meta_.made_safe &&
                               *meta_.made_safe >= std::chrono::floor<std::chrono::milliseconds>(last_commit_->time);
    // Another server's last commits may be lost though ours are not, unless each waited for a standby.
    const bool nothing_is_lost = last_commit_ && !has_lost_ours && (was_synchronous_ || others_.empty());
    if (has_lost_ours && !is_safe_again) {
        make_safe("it lacks what this server committed", now);
    } else if (!meta_.history.empty() && meta_.history != history && !nothing_is_lost) {
        make_safe("it was failed over, or put back from a copy", now);
    } else if (!meta_.history.empty() && meta_.history != history && !was_synchronous_) {
        // The engine has lost nothing, but the last changes through the API, or the last ids of events, may be gone.
        store::announce_lost_time(store_->database(), last_commit_.value().time, now);
    }
    if (has_lost_ours) {
        store::write_off_released_jobs(store_->database(), last_released, now);
    }
    if (meta_.history != history) {
        table.set_history(history);
    }
    const std::int64_t earlier = id_;
    id_ = static_cast<std::int64_t>(from_big_endian(crypto::random_bytes(7)) | 1ULL << 56U);
    mark_ = 0;
    table.join(id_, earlier, now);
    table.read_meta(meta_, false);
    table.read(servers_, now - forgotten_after, id_);
    last_commit_is_checked_ = true;
}

void Presence::read(Time now) {
    store::Servers table(*store_);
    table.read_meta(meta_, false);
    table.read(servers_, now - forgotten_after, id_);
    last_commit_is_checked_ = false;
}

void Presence::review(const LinkRates& links, Time now) {
    if (!last_commit_is_checked_ && !has_last_commit()) {
        throw Error(ErrorCode::io, "database", "has gone back in time",
                    "Nothing is sent until its counters have been raised");
    }
    others_.clear();
    other_senders_.clear();
    std::map<std::int64_t, Seen> seen;
    for (const store::ServerRow& row : servers_) {
        if (row.id == id_ || !row.connected) {
            continue;
        }
        const auto before = seen_.find(row.id);
        const Time since = before != seen_.end() && before->second.mark == row.mark ? before->second.since : now;
        seen[row.id] = {row.mark, since};
        others_.insert(others_.end(), now - since < hung_after ? 1 : 0, row.id);
        for (const auto& [link, rate] : row.links) {
            other_senders_[link] += now - since < share_is_free_after ? 1 : 0;
        }
    }
    seen_ = std::move(seen);
    links_ = links;
    const bool share_has_lapsed = last_commit_ && now - last_commit_->time >= share_lasts;
    std::erase_if(sends_from_, [&](const auto& entry) { return share_has_lapsed || !links.contains(entry.first); });
    for (const auto& [link, rate] : links) {
        sends_from_.try_emplace(link, senders(link) > 1 ? now + newcomer_waits : now);
    }
}

void Presence::beat(bool has_written, Time now) {
    const bool is_due = last_commit_ && now - last_commit_->time >= beat_interval;
    const bool is_sending = std::ranges::any_of(links_, [](const auto& link) { return link.second > 0; });
    is_beating_ = has_written || mark_ == 0 || links_ != announced_links_ ||
                  (is_due && (is_sending || store_->database().is_shared()));
    if (is_beating_) {
        store::Servers(*store_).beat(id_, ++mark_, links_, now);
    }
}

void Presence::committed(Time now) {
    was_synchronous_ = meta_.synchronous;
    if (is_beating_) {
        last_commit_ = {id_, mark_, now};
        announced_links_ = links_;
    }
}

bool Presence::is_alive(std::int64_t server) const {
    return server == id_ || std::ranges::count(others_, server) > 0;
}

std::size_t Presence::senders(const std::string& link) const {
    const auto found = other_senders_.find(link);
    return 1 + (found != other_senders_.end() ? found->second : 0);
}

std::optional<RateShare> Presence::share_of(const std::string& link) {
    if (!store_->database().is_shared() || !last_commit_) {
        return std::nullopt;
    }
    const auto from = sends_from_.find(link);
    const RateShare share{senders(link), from != sends_from_.end() ? from->second : Time(),
                          last_commit_->time + share_lasts};
    RateShare& told = told_[link];
    if (share.servers == told.servers && share.from == told.from && share.until >= told.until &&
        share.until - told.until < 200ms) {
        return std::nullopt;
    }
    return told = share;
}

}  // namespace ota::dispatch
