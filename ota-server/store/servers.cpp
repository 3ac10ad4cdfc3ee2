#include <lib23048/common/text.hpp>
#include <ota-server/store/servers.hpp>
#include <ota-server/support/json.hpp>

namespace ota::store {
namespace {

LinkRates parse_links(std::string_view text) {
    LinkRates links;
    const Value value = parse_json(text, "stored links");
    for (const auto& [name, rate] : *value.get_if<Value::Map>()) {
        links[name] = *rate.get_if<std::int64_t>();
    }
    return links;
}

}  // namespace

void Servers::read_meta(Meta& meta, bool locks) {
    constexpr std::string_view start = "SELECT standing, data_key_digest, counter_floor, history, made_safe, ";
    database_->send(
        {cat(start, "0 FROM ota_meta"),
         cat(start, "current_setting('synchronous_standby_names') <> '' FROM ota_meta", locks ? " FOR UPDATE" : "")},
        {}, [&meta, store = store_](const Row& row) {
            store->check_identity(row);
            meta = {row.number(2), std::string(row.text(3)), row.maybe_time(4), row.number(5) != 0};
        });
}

void Servers::read(std::vector<ServerRow>& servers, Time since, std::optional<std::int64_t> also) {
    servers.clear();
    database_->send(
        {"SELECT id, mark, seen, '{}', 0 FROM servers WHERE id = $2",
         "SELECT id, mark, seen, links, NOT pg_try_advisory_xact_lock_shared(id) "
         "FROM (SELECT * FROM servers WHERE seen >= $1 UNION SELECT * FROM servers WHERE id = $2) AS recent"},
        {since, also}, [&servers](const Row& row) {
            servers.push_back(
                {row.number(0), row.number(1), row.time(2), parse_links(row.text(3)), row.number(4) != 0});
        });
}

std::string history_of(Database& database) {
    std::string history;
    database.run({"SELECT ''",
                  "SELECT system_identifier || '/' || left(pg_walfile_name(pg_current_wal_lsn()), 8) || '/' || "
                  "'ota_meta'::regclass::oid FROM pg_control_system()"},
                 {}, [&](const Row& row) { history = row.text(0); });
    return history;
}

void Servers::set_history(const std::string& history) {
    database_->run("UPDATE ota_meta SET history = $1", {Parameter(history).null_if_empty()});
}

std::optional<Time> Servers::last_seen() {
    const auto seen = database_->number("SELECT max(seen) FROM servers");
    return seen ? std::optional(from_milliseconds(*seen)) : std::nullopt;
}

void Servers::join(std::int64_t id, std::optional<std::int64_t> earlier, Time now) {
    database_->send({"SELECT 1", "SELECT pg_advisory_lock($1), pg_advisory_unlock($2)"}, {id, earlier});
    database_->run("INSERT INTO servers VALUES ($1, 0, $2, '{}')", {id, now});
}

void Servers::beat(std::int64_t id, std::int64_t mark, const LinkRates& links, Time now) {
    database_->send("UPDATE servers SET mark = $2, seen = $3, links = $4 WHERE id = $1",
                    {id, mark, now, to_json(Value::Map(links.begin(), links.end()))});
}

LinkRates Servers::sms_per_second(Time now) {
    LinkRates sum;
    database_->run("SELECT links FROM servers WHERE seen > $1", {now - std::chrono::seconds(2)}, [&](const Row& row) {
        for (const auto& [name, rate] : parse_links(row.text(0))) {
            sum[name] += rate;
        }
    });
    return sum;
}

std::string Servers::durability_warning() {
    if (!database_->is_shared()) {
        return "";
    }
    if (database_->number("SELECT 1 WHERE current_setting('fsync') = 'off'")) {
        return "PostgreSQL runs with fsync off, so a crash of its host can lose counters and keys. Turn it on.";
    }
    if (database_->number(
            "SELECT 1 WHERE current_setting('synchronous_standby_names') = '' AND (EXISTS (SELECT 1 FROM "
            "pg_stat_replication) OR EXISTS (SELECT 1 FROM pg_replication_slots WHERE slot_type = 'physical'))")) {
        return "PostgreSQL's replication is asynchronous, so a failover can lose counters and keys. Set "
               "synchronous_standby_names.";
    }
    return "";
}

}  // namespace ota::store
