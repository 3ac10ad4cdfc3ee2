#pragma once

#include <ota-server/store/servers.hpp>

namespace ota::dispatch {

/// One engine's place among the servers of a database: who else is alive, its share of each link, and whether the
/// database still has all that it committed.
class Presence {
public:
    /// `store` must outlive it.
    explicit Presence(store::Store& store) : store_(&store) {}

    /// First in a transaction, at the start and after each one that failed. It takes a new id, and makes a database
    /// that has gone back in time safe. `last_released` is, by campaign, the last job that this engine let go.
    void join(const std::map<std::int64_t, JobId>& last_released, Time now);
    /// First in any other. It may wait as Database::send does.
    void read(Time now);
    /// Once that has been flushed. Throws Error if the database has gone back.
    void review(const LinkRates& links, Time now);
    /// Last in the transaction, and then after its commit.
    void beat(bool has_written, Time now);
    void committed(Time now);

    std::int64_t id() const { return id_; }
    std::int64_t counter_floor() const { return meta_.counter_floor; }
    /// The other servers that are alive.
    const std::vector<std::int64_t>& others() const { return others_; }
    bool is_alive(std::int64_t server) const;
    /// How many servers send over that link, with this one.
    std::size_t senders(const std::string& link) const;
    /// As JobStore::share_of.
    std::optional<RateShare> share_of(const std::string& link);

private:
    /// A commit that this engine knows to have been made.
    struct Commit {
        std::int64_t server = 0;
        std::int64_t mark = 0;
        Time time{};
    };
    struct Seen {
        std::int64_t mark = 0;
        /// By this server's clock, so that those of the others do not matter.
        Time since{};
    };

    bool has_last_commit() const;
    void make_safe(std::string_view cause, Time now);

    store::Store* store_;
    std::int64_t id_ = 0;
    std::int64_t mark_ = 0;
    std::optional<Commit> last_commit_;
    /// The transaction began with a join.
    bool last_commit_is_checked_ = false;
    bool is_beating_ = false;
    bool was_synchronous_ = false;
    store::Meta meta_;
    std::vector<store::ServerRow> servers_;
    std::map<std::int64_t, Seen> seen_;
    std::vector<std::int64_t> others_;
    std::map<std::string, std::size_t> other_senders_;
    LinkRates links_;
    LinkRates announced_links_;
    /// From when this server may send over each link that is up, and what its bearer was last told.
    std::map<std::string, Time> sends_from_;
    std::map<std::string, RateShare> told_;
};

}  // namespace ota::dispatch
