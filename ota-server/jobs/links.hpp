#pragma once

#include <set>

#include <ota-server/jobs/job_store.hpp>

namespace ota {

struct NamedBearer {
    std::string name;
    std::shared_ptr<Bearer> bearer;
    /// Links of one pool share its jobs, and stand in for each other. Empty for a link on its own.
    std::string pool{};
    /// It gets work only while no other link of its pool is up.
    bool standby = false;
    /// The index of its BearerPort, which no other bearer ever has.
    std::size_t port = 0;

    /// The name that jobs have.
    const std::string& queue() const { return pool.empty() ? name : pool; }
};

/// The bearers as a tick sees them: how much room each has, and the orders that wait for the commit.
class Links {
public:
    /// `bearers` must outlive it. Unless `may_refuse`, a link takes packets even while it is down.
    Links(const std::vector<NamedBearer>& bearers, bool may_refuse) : bearers_(&bearers), may_refuse_(may_refuse) {
        rearrange();
    }

    /// Between two ticks, once `bearers` has changed. Returns an event for each packet that a link which is gone was
    /// busy with.
    std::vector<BearerEvent> rearrange();
    /// At the start of a tick.
    void survey(Time now);
    std::vector<Demand> demands() const;
    LinkRates rates() const;

    /// The link of that queue with the most room; nothing if none can take a packet now.
    std::optional<std::size_t> choose(const std::string& queue, bool urgent) const;
    const std::string& name(std::size_t link) const { return (*bearers_)[link].name; }
    void send(std::size_t link, Transmission transmission);
    /// False if this server has no such link.
    bool recall(const std::string& link, Recall recall);
    void withdraw(const std::string& link, Ticket ticket);
    /// For each event that the tick has dealt with.
    void acknowledge(const BearerEvent& event);

    /// After the commit.
    void count(std::span<const TakenPor> pors) const;
    /// After the commit. Returns whether a bearer that carries one job at a time has become free.
    bool dispatch(JobStore& store);

private:
    struct Link {
        std::size_t port = 0;
        BearerStatus status{};
        Backlog backlog{};
        BearerOrders orders{};
        /// Of a bearer that has no backlog of its own: what it was given, and was not withdrawn.
        std::set<Ticket> held{};
        std::size_t sms = 0;
        Time counting_since{};
        std::int64_t rate = 0;
        std::optional<Time> down_since{};
        Time settled{};
    };

    /// Those of the queue that get work now.
    std::vector<std::size_t> in_use(const std::string& queue) const;
    std::optional<std::size_t> find(const std::string& link) const;

    const std::vector<NamedBearer>* bearers_;
    bool may_refuse_;
    std::vector<Link> links_;
    Time now_{};
    std::map<std::string, std::vector<std::size_t>> in_use_;
};

}  // namespace ota
