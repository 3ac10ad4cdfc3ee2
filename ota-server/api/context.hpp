#pragma once

#include <lib23048/files/line_reader.hpp>
#include <ota-server/api/store_pool.hpp>
#include <ota-server/campaigns/approval.hpp>
#include <ota-server/http/message.hpp>
#include <ota-server/jobs/runner.hpp>
#include <ota-server/store/access.hpp>
#include <ota-server/store/job_request.hpp>
#include <ota-server/store/jobs.hpp>

namespace ota::api {

/// A ticket holds a job's id and 16 bits more.
inline constexpr std::int64_t max_id = std::int64_t{1} << 47U;

/// What a route's handler works with.
struct Call {
    const http::Request& request;
    /// The parts of the path that the route's stars stand for.
    std::vector<std::string> arguments;
    /// A map of the query's parameters, all text.
    Value query_parameters;
    store::Store& store;
    const store::Profiles& profiles;
    Runner& runner;
    const ApprovalRules& approval;
    const store::Token& token;
    /// That of `store`, for a response that goes on after the handler.
    std::shared_ptr<StorePool::Loan> loan;
    /// What the audit log says besides the route.
    mutable std::string audit_detail{};

    /// Refuses any parameter but these.
    Node query(const std::vector<std::string_view>& allowed) const;
    Document body() const;
    /// The body as a stream, of up to 2 GiB.
    ByteSource upload() const;
    /// With an entry in the audit log.
    void in_transaction(const std::function<void()>& work) const;
    /// Likewise, for what changes cards: under the fleet lock.
    void in_fleet_transaction(const std::function<void()>& work) const;
    /// Inside a transaction.
    void audit() const;
    /// Asks `done` again and again, until it is true, the deadline passes, the client hangs up or the server stops.
    /// In between it holds no connection to the database. If it throws, `store` must not be used any more.
    void wait_until(Time deadline, const std::function<bool()>& done) const;
};

struct Route {
    std::string_view method;
    /// Under /api/v1. A star stands for one part.
    std::string_view path;
    http::Response (*handle)(const Call& call);
    /// The least that may call it.
    store::Role role = method == "GET" ? store::Role::viewer : store::Role::operator_;
};

std::span<const Route> access_routes();
std::span<const Route> campaign_routes();
std::span<const Route> card_routes();
std::span<const Route> event_routes();
std::span<const Route> explain_routes();
std::span<const Route> import_routes();
std::span<const Route> group_routes();
std::span<const Route> job_routes();
std::span<const Route> packet_routes();
std::span<const Route> status_routes();

/// A list as the API returns it. `next` is null on the last page, and else the `after` of the next.
http::Response page_response(std::string_view name, Value::List items, std::int64_t limit, std::string_view key);
std::int64_t page_limit(const Node& query);
/// The id that `after` gives, or the one before the first page.
std::int64_t page_start(const Node& query, bool newest_first);
/// The path's first argument.
std::int64_t id_in(const Call& call);

Value card_value(const store::Card& card, std::map<std::uint8_t, Counter> counters);
/// Of Jobs::tallies.
Value counts_value(const Tallies& jobs);
http::Response decode_traffic(const Call& call);
http::Response export_campaign(const Call& call);
http::Response get_metrics(const Call& call);
/// When the wait ends that the query's only parameter, `wait`, asks for.
Time wait_deadline(const Call& call);
/// `beside` may have allow_blocking.
Counter read_counter(const Node& counter, const Node& beside);
/// Sets `name` from the field `profile`, if that is there.
void read_profile_name(const Node& node, const Call& call, std::string& name);
/// It also locks the card, so that none can start.
void require_no_open_job(const Call& call, const std::string& iccid);

}  // namespace ota::api
