#pragma once

#include <ota-server/jobs/job_store.hpp>
#include <ota-server/store/store.hpp>

namespace ota::store {

struct ServerRow {
    std::int64_t id = 0;
    /// It rises with each of the server's commits.
    std::int64_t mark = 0;
    Time seen{};
    LinkRates links{};
    /// Its connection has not ended.
    bool connected = false;
};

/// What a tick must know of the database as a whole.
struct Meta {
    std::int64_t counter_floor = 0;
    std::string history{};
    /// When it was last found to have gone back in time.
    std::optional<Time> made_safe{};
    /// A commit waits for a standby.
    bool synchronous = false;
};

/// What changes when PostgreSQL is failed over or put back from a copy; empty for SQLite.
std::string history_of(Database& database);

/// The rows in which engines say that they are there. The reads and beat may wait as Database::send does.
class Servers {
public:
    explicit Servers(Store& store) : store_(&store), database_(&store.database()) {}

    /// It also has the store check that the database is still its own.
    void read_meta(Meta& meta, bool locks);
    /// Those seen since `since`, and `also`.
    void read(std::vector<ServerRow>& servers, Time since, std::optional<std::int64_t> also);
    /// The PostgreSQL cluster, timeline and table that this connection leads to; empty for SQLite.
    std::string present_history() { return history_of(*database_); }
    void set_history(const std::string& history);
    /// The last sign of any server.
    std::optional<Time> last_seen();

    /// The others see this server as connected for as long as the connection lasts, or until it joins again.
    void join(std::int64_t id, std::optional<std::int64_t> earlier, Time now);
    void beat(std::int64_t id, std::int64_t mark, const LinkRates& links, Time now);

    /// Of all servers together. This runs at once.
    LinkRates sms_per_second(Time now);
    /// Why a crash or a failover could lose commits; empty if it could not. This runs at once.
    std::string durability_warning();

private:
    Store* store_;
    Database* database_;
};

}  // namespace ota::store
