#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/api/approval.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/dispatch/control.hpp>

namespace ota::api {
namespace {

using store::JobRecord;
using store::Jobs;

constexpr std::size_t max_cards_in_request = 10'000;

/// The job once it has ended, or as it is when the query's `wait` is over.
Value awaited_job(const Call& call, JobId id, Time deadline) {
    JobRecord job;
    call.wait_until(deadline, [&] { return (job = Jobs(call.store).get(id)).finished.has_value(); });
    return job_value(job);
}

http::Response submit_jobs(const Call& call) {
    const Time deadline = wait_deadline(call);
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, {"card", "cards", "broadcast_group"});
    const bool many = root.find("cards").has_value();
    const auto group = root.find("broadcast_group");
    const std::vector<Node> cards = many ? root.at("cards").items() : std::vector{group ? *group : root.at("card")};
    if (cards.empty() || cards.size() > max_cards_in_request ||
        int{many} + int{group.has_value()} + int{root.find("card").has_value()} > 1) {
        root.fail(cat("needs one of 'card', 'broadcast_group', and 1 to ", max_cards_in_request, " 'cards'"),
                  "Split a longer list");
    }
    const NamedBearer bearer = bearer_in(root, call);
    const Value kept = request_to_keep(root, *bearer.bearer);
    store::JobRequest request(kept, call.profiles);
    std::vector<std::string> iccids;
    store::RowSet rows;
    for (const Node& card : cards) {
        rows.add({iccids.emplace_back(card.as(group ? store::group_id : parse_iccid))});
    }
    const auto check = [&](const std::map<std::string, store::Card>& stored) {
        for (std::size_t i = 0; i < cards.size(); ++i) {
            if (!stored.contains(iccids[i])) {
                store::throw_unknown_card(iccids[i]);
            }
            const Job job =
                cards[i].located([&] { return request.job_for(stored.at(iccids[i]), bearer.bearer->kind()); });
            cards[i].located([&] { make_plan(*job.task, job.key_sets); });
        }
    };
    const Idempotency once(call, body.root);
    // Many long scripts take seconds to check, which must not hold up the sending. A repeat needs no check.
    std::optional<Value> earlier;
    call.store.in_transaction([&] { earlier = once.earlier_reply(); });
    if (!earlier) {
        require_no_approval(call, root, std::ssize(cards));
        check(store::Cards(call.store).find_all(rows, false));
    }
    Value reply;
    call.in_transaction([&] {
        earlier = once.earlier_reply();
        if (earlier) {
            reply = *earlier;
            return;
        }
        store::Cards(call.store).lock_all(rows);
        const JobId first =
            Jobs(call.store).add(iccids, Jobs(call.store).add_request(kept), bearer.queue(), clock_now());
        Value::List ids;
        while (ids.size() < iccids.size()) {
            ids.emplace_back(first + std::ssize(ids));
        }
        call.audit_detail = cat("job ", first, many ? cat(" to ", to_text(ids.back())) : "");
        once.keep(reply = Value::Map{{"jobs", std::move(ids)}});
    });
    call.runner.wake();
    return http::json_response(
        many ? reply : awaited_job(call, *reply["jobs"].items()[0].get_if<std::int64_t>(), deadline), 201);
}

http::Response get_job(const Call& call) {
    return http::json_response(awaited_job(call, id_in(call), wait_deadline(call)));
}

http::Response list_jobs(const Call& call) {
    const Node query = call.query({"card", "campaign", "outcome", "cause", "newest_first", "after", "limit"});
    store::JobFilter filter{.limit = page_limit(query)};
    if (const auto card = query.find("card")) {
        filter.iccid = card->as(parse_iccid);
    }
    if (const auto outcome = query.find("outcome")) {
        filter.outcome = name_of(outcome->as(parse_outcome));
    }
    query.read("cause", filter.cause);
    query.read("newest_first", filter.newest_first);
    (filter.newest_first ? filter.before : filter.after) = page_start(query, filter.newest_first);
    if (const auto id = query.find("campaign")) {
        const Campaign campaign = store::Campaigns(call.store).get(static_cast<std::int64_t>(id->number(1, max_id)));
        filter.campaign = campaign.id;
        filter.after = std::max(filter.after, campaign.first_job - 1);
        filter.before = std::min(filter.before, campaign.first_job + campaign.size);
    }
    Value::List items;
    for (const JobRecord& job : Jobs(call.store).list(filter)) {
        items.push_back(job_value(job));
    }
    return page_response("jobs", std::move(items), filter.limit, "id");
}

http::Response cancel_job(const Call& call) {
    const Time deadline = wait_deadline(call);
    call.in_transaction([&] { dispatch::cancel_job(call.store, id_in(call), call.runner.bearers(), clock_now()); });
    call.runner.wake();
    return http::json_response(awaited_job(call, id_in(call), deadline));
}

}  // namespace

Value job_value(const JobRecord& job) {
    const bool is_broadcast = job.iccid.starts_with(store::group_prefix);
    Value::Map value{
        {"id", job.id},
        {"card", is_broadcast ? Value() : job.iccid},
        {"broadcast_group", is_broadcast ? job.iccid.substr(store::group_prefix.size()) : Value()},
        {"campaign", job.campaign},
        {"bearer", job.bearer},
        {"state", public_name_of(job.state)},
        {"waiting_for_phone", job.state == store::JobState::parked || job.state == store::JobState::resting},
        {"created", to_text(job.created)},
        {"finished", job.finished ? to_text(*job.finished) : Value()}};
    const Value progress = job.state == store::JobState::finished
                               ? to_value(job.progress)
                               : to_value(job.progress).set("outcome", {}).set("may_have_run", {});
    std::ranges::copy(*progress.get_if<Value::Map>(), std::back_inserter(value));
    return value;
}

std::span<const Route> job_routes() {
    static constexpr Route routes[] = {{"POST", "/jobs", submit_jobs},
                                       {"GET", "/jobs", list_jobs},
                                       {"GET", "/jobs/*", get_job},
                                       {"POST", "/jobs/*/cancel", cancel_job}};
    return routes;
}

}  // namespace ota::api
