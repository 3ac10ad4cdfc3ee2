#include <algorithm>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <ota-server/api/approval.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/api/targets.hpp>
#include <ota-server/campaigns/forecast.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/store/servers.hpp>

namespace ota::api {
namespace {

using store::Campaigns;

Value time_or_null(std::optional<Time> time) {
    return time ? to_text(*time) : Value();
}

double seconds_of(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

std::string window_text(const DailyWindow& window) {
    const auto opens = window.opens.count();
    const auto closes = window.closes.count();
    return fmt::format("{:02}:{:02}-{:02}:{:02}Z", opens / 60, opens % 60, closes / 60, closes % 60);
}

/// Of the links that serve a queue, over all servers.
struct LinkUse {
    std::int64_t sms_per_second = 0;
    /// Absent if one of them has no limit.
    std::optional<std::int64_t> licence = 0;
};

LinkUse link_use(const std::string& queue, const Call& call, Time now) {
    LinkRates rates = store::Servers(call.store).sms_per_second(now);
    LinkUse use;
    for (const NamedBearer& link : call.runner.bearers()) {
        if (link.queue() == queue) {
            use.sms_per_second += rates[link.name];
            const auto licence = link.standby ? 0 : link.bearer->licence();
            use.licence = use.licence && licence ? std::optional(*use.licence + static_cast<std::int64_t>(*licence))
                                                 : std::nullopt;
        }
    }
    use.licence = use.licence != 0 ? use.licence : std::nullopt;
    return use;
}

Value campaign_value(const Campaign& campaign, const Call& call) {
    const Time now = clock_now();
    const Tallies jobs = store::Jobs(call.store).tallies(campaign.id);
    const LinkUse use = campaign.finished ? LinkUse{0, std::nullopt} : link_use(campaign.bearer, call, now);
    const Forecast expected = campaign.finished ? Forecast()
                                                : forecast(campaign, jobs, use.licence.value_or(use.sms_per_second),
                                                           store::Jobs(call.store).last_timer(campaign.id), now);
    return Value::Map{{"id", campaign.id},
                      {"name", campaign.name},
                      {"state", state_name(campaign, now)},
                      {"reason", campaign.reason},
                      {"approval", approval_value(call, campaign)},
                      {"bearer", campaign.bearer},
                      {"cards", campaign.size},
                      {"jobs", counts_value(jobs)},
                      {"waiting_for_phone", jobs_waiting_for_phone(jobs)},
                      {"sms", sum_of(jobs, {"sms"})},
                      {"sms_per_second", use.sms_per_second},
                      {"licence", use.licence},
                      {"estimated_last_sms", time_or_null(expected.last_sent)},
                      {"estimated_end", time_or_null(expected.end)},
                      {"created", to_text(campaign.created)},
                      {"finished", time_or_null(campaign.finished)},
                      {"start", time_or_null(campaign.starts)},
                      {"expires", time_or_null(campaign.expires)},
                      {"window", campaign.window ? window_text(*campaign.window) : Value()},
                      {"validity", campaign.validity ? seconds_of(*campaign.validity) : Value()},
                      {"priority", campaign.priority},
                      {"rate", campaign.rate.value_or(0)},
                      {"retries", campaign.retries},
                      {"retry_after", seconds_of(campaign.retry_after)},
                      {"trial", campaign.trial.value_or(0)},
                      {"halt_percent", campaign.halt_percent},
                      {"halt_after", campaign.halt_after}};
}

Campaign campaign_in(const Call& call) {
    return Campaigns(call.store).get(id_in(call));
}

/// Unless the call repeats an earlier one. `request` is stored for it, if it has none yet.
http::Response start_campaign(const Call& call, const Idempotency& once, Campaign campaign, const Node& schedule,
                              const Value& request, const std::function<store::Targets()>& targets) {
    std::optional<Value> reply;
    dispatch::with_fleet(call.store, [&] {
        call.store.in_transaction([&] {
            reply = once.earlier_reply();
            if (reply) {
                call.audit();
            }
        });
        if (reply) {
            return;
        }
        read_schedule(schedule, campaign);
        Campaigns(call.store)
            .add(
                campaign, targets(), clock_now(),
                [&] {
                    campaign.request =
                        request.is_null() ? campaign.request : store::Jobs(call.store).add_request(request);
                },
                [&] {
                    once.keep(reply.emplace(Value::Map{{"id", campaign.id}}));
                    call.audit_detail = cat("campaign ", campaign.id, ", ", counted(campaign.size, "card"));
                    hold_for_approval(call, campaign);
                    call.audit();
                });
    });
    call.runner.wake();
    return http::json_response(
        campaign_value(Campaigns(call.store).get(*reply.value()["id"].get_if<std::int64_t>()), call), 201);
}

http::Response add_campaign(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, campaign_fields());
    const NamedBearer bearer = bearer_in(root, call);
    const ChosenCards cards(root, call);
    const Value kept = request_to_keep(root, *bearer.bearer);
    store::JobRequest request(kept, call.profiles);
    const Campaign campaign{.name = root.find("name") ? root.at("name").as(store::parse_label) : "",
                            .bearer = bearer.queue(),
                            .validity = cards.check(request, bearer.bearer->kind()).task->retry.validity};
    // A client that repeats the request uploads its list again, under a new id.
    const Idempotency once(call, Value(body.root).set("list", {}).set("digest", to_hex(cards.digest_of_list())));
    return start_campaign(call, once, campaign, root, kept, [&] { return cards.save(); });
}

http::Response retry_campaign(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    std::vector<std::string_view> fields = schedule_fields();
    fields.emplace_back("outcomes");
    root.allow(fields);
    const Campaign earlier = campaign_in(call);
    store::Targets targets{.campaign = earlier.id};
    for (const Node& outcome : root.items_of("outcomes")) {
        targets.outcomes.push_back(outcome.as(parse_outcome));
    }
    targets.outcomes =
        targets.outcomes.empty() ? std::vector{Outcome::undelivered, Outcome::refused} : targets.outcomes;
    Campaign campaign{earlier, 0, cat("Retry of campaign ", earlier.id), earlier.bearer};
    campaign.request = earlier.request;
    campaign.validity = earlier.validity;
    campaign.starts = campaign.expires = std::nullopt;
    campaign.trial.reset();
    return start_campaign(call, Idempotency(call, body.root), campaign, root, {}, [&] { return targets; });
}

http::Response list_campaigns(const Call& call) {
    const Node query = call.query({"awaiting_approval", "after", "limit"});
    bool only_awaiting = false;
    query.read("awaiting_approval", only_awaiting);
    Campaigns table(call.store);
    const std::int64_t before = page_start(query, true);
    Value::List items;
    for (const Campaign& campaign : only_awaiting ? table.list_awaiting_approval(before, page_limit(query))
                                                  : table.list(before, page_limit(query))) {
        items.push_back(campaign_value(campaign, call));
    }
    return page_response("campaigns", std::move(items), page_limit(query), "id");
}

http::Response get_campaign(const Call& call) {
    Campaign campaign;
    call.wait_until(wait_deadline(call), [&] {
        campaign = campaign_in(call);
        return campaign.finished || campaign.state == CampaignState::halted || campaign.state == CampaignState::paused;
    });
    return http::json_response(campaign_value(campaign, call));
}

http::Response get_failures(const Call& call) {
    Value::List groups;
    for (const store::FailureGroup& group : Campaigns(call.store).failures(campaign_in(call).id)) {
        const Progress progress = store::Jobs(call.store).get(group.example).progress;
        groups.emplace_back(Value::Map{{"outcome", group.outcome},
                                       {"cause", group.cause},
                                       {"cards", group.count},
                                       {"example", group.example},
                                       {"detail", progress.detail},
                                       {"findings", to_value(progress)["findings"]}});
    }
    return http::json_response(Value::Map{{"failures", std::move(groups)}});
}

template <void (*Change)(Campaign&)>
http::Response change_campaign(const Call& call) {
    Campaign campaign;
    call.in_transaction([&] { campaign = dispatch::change_campaign(call.store, id_in(call), Change); });
    if (campaign.state == CampaignState::cancelled) {
        dispatch::close_idle_jobs(call.store, campaign);
        dispatch::close_stranded_jobs(call.store, campaign, call.runner.bearers());
    }
    call.runner.wake();
    return http::json_response(campaign_value(campaign, call));
}

http::Response approve_campaign(const Call& call) {
    if (auto refusal = grant_approval(call)) {
        return std::move(*refusal);
    }
    call.runner.wake();
    return http::json_response(campaign_value(campaign_in(call), call));
}

}  // namespace

std::span<const Route> campaign_routes() {
    static constexpr Route routes[] = {{"POST", "/campaigns", add_campaign},
                                       {"GET", "/campaigns", list_campaigns},
                                       {"GET", "/campaigns/*", get_campaign},
                                       {"GET", "/campaigns/*/failures", get_failures},
                                       {"GET", "/campaigns/*/results.csv", export_campaign},
                                       {"POST", "/campaigns/*/approve", approve_campaign},
                                       {"POST", "/campaigns/*/pause", change_campaign<ota::pause>},
                                       {"POST", "/campaigns/*/resume", change_campaign<ota::resume>},
                                       {"POST", "/campaigns/*/cancel", change_campaign<ota::cancel>},
                                       {"POST", "/campaigns/*/retry", retry_campaign}};
    return routes;
}

}  // namespace ota::api
