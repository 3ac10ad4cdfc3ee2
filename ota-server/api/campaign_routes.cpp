#include <algorithm>

#include <fmt/format.h>

#include <lib23048/internal/text.hpp>
#include <ota-server/api/submission.hpp>
#include <ota-server/api/targets.hpp>

namespace ota::api {
namespace {

using store::Campaign;
using store::Campaigns;

Value time_or_null(std::int64_t milliseconds) {
    return milliseconds == 0 ? Value() : to_text(from_milliseconds(milliseconds));
}

Value campaign_value(const Campaign& campaign, const Call& call) {
    const std::string window = fmt::format("{:02}:{:02}-{:02}:{:02}Z", campaign.opens / 60, campaign.opens % 60,
                                           campaign.closes / 60, campaign.closes % 60);
    return Value::Map{{"id", campaign.id},
                      {"name", campaign.name},
                      {"state", state_name(campaign, clock_now())},
                      {"reason", campaign.reason},
                      {"bearer", campaign.bearer},
                      {"cards", campaign.size},
                      {"jobs", counts_value(store::Jobs(call.store).counts(campaign.id))},
                      {"created", time_or_null(campaign.created)},
                      {"finished", time_or_null(campaign.finished)},
                      {"start", time_or_null(campaign.starts)},
                      {"expires", time_or_null(campaign.expires)},
                      {"window", campaign.opens == campaign.closes ? Value() : window},
                      {"rate", campaign.rate},
                      {"retries", campaign.retries},
                      {"retry_after", static_cast<double>(campaign.retry_after) / 1000},
                      {"trial", campaign.trial},
                      {"halt_percent", campaign.halt_percent},
                      {"halt_after", campaign.halt_after}};
}

Campaign campaign_in(const Call& call) {
    return Campaigns(call.store).get(id_in(call));
}

http::Response created_campaign(const Call& call, const Value& reply) {
    return http::json_response(campaign_value(Campaigns(call.store).get(*reply["id"].get_if<std::int64_t>()), call),
                               201);
}

Value start_campaign(const Call& call, Campaign& campaign, const store::Targets& targets) {
    Campaigns(call.store).add(campaign, targets, clock_now());
    call.audit_detail = cat("campaign ", campaign.id, ", ", counted(campaign.size, "card"));
    return Value::Map{{"id", campaign.id}};
}

http::Response add_campaign(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    allow_job_fields(root, campaign_fields());
    const NamedBearer& bearer = bearer_in(root, call);
    Campaign campaign{.name = root.find("name") ? root.at("name").as(store::parse_label) : "",
                      .bearer = bearer.queue()};
    const ChosenCards cards(root, call);
    const Value kept = Value(body.root).set("cards", {});
    store::JobRequest request(kept, call.profiles);
    cards.check(request, bearer.bearer->kind());
    // A client that repeats the request uploads its list again, under a new id.
    return created_campaign(
        call, submit_once(call, Value(body.root).set("list", {}).set("digest", to_hex(cards.digest_of_list())), [&] {
            read_schedule(root, campaign);
            campaign.request = store::Jobs(call.store).add_request(kept);
            return start_campaign(call, campaign, cards.save());
        }));
}

http::Response retry_campaign(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    std::vector<std::string_view> fields = store::schedule_fields();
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
    campaign.starts = campaign.expires = campaign.trial = 0;
    return created_campaign(call, submit_once(call, body.root, [&] {
                                read_schedule(root, campaign);
                                return start_campaign(call, campaign, targets);
                            }));
}

http::Response list_campaigns(const Call& call) {
    const Node query = call.query({"after", "limit"});
    Value::List items;
    for (const Campaign& campaign : Campaigns(call.store).list(page_start(query, true), page_limit(query))) {
        items.push_back(campaign_value(campaign, call));
    }
    return page_response("campaigns", std::move(items), page_limit(query), "id");
}

http::Response get_campaign(const Call& call) {
    Campaign campaign;
    call.runner.wait_until(wait_deadline(call), [&] {
        campaign = campaign_in(call);
        return campaign.finished != 0 || campaign.state == store::CampaignState::halted ||
               campaign.state == store::CampaignState::paused;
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

template <typename Change>
http::Response change_campaign(const Call& call, Change change) {
    Campaign campaign;
    call.in_transaction([&] {
        campaign = campaign_in(call);
        change(Campaigns(call.store), campaign);
    });
    call.runner.wake();
    return http::json_response(campaign_value(campaign, call));
}

http::Response pause_campaign(const Call& call) {
    return change_campaign(call, [](Campaigns table, Campaign& campaign) { table.pause(campaign); });
}

http::Response resume_campaign(const Call& call) {
    return change_campaign(call, [](Campaigns table, Campaign& campaign) { table.resume(campaign); });
}

http::Response cancel_campaign(const Call& call) {
    return change_campaign(call, [](Campaigns table, Campaign& campaign) { table.cancel(campaign, clock_now()); });
}

/// A spreadsheet would run a cell that starts like a formula, and round an ICCID. After an apostrophe it does neither.
std::string csv_cell(std::string_view text, bool is_number = false) {
    std::string cell = !text.empty() && (is_number || std::string_view("=+-@ ").find(text[0]) != std::string_view::npos)
                           ? "\"'"
                           : "\"";
    for (const char c : printable(text)) {
        cell.append(c == '"' ? 2 : 1, c);
    }
    return cell + '"';
}

std::string csv_row(const store::JobRecord& job, store::Cards& cards) {
    const store::Card card = cards.find(job.iccid).value_or(store::Card());
    const Progress progress = job.state == store::JobState::finished ? job.progress : Progress();
    std::vector<std::string> values;
    for (const Value& step : progress.steps.items()) {
        const Value& result = step["value"].is_null() ? step["data"] : step["value"];
        values.insert(values.end(), result.is_null() ? 0 : 1, to_text(result));
    }
    const std::string read = join(values, "; ");
    return join({csv_cell(job.iccid, true), csv_cell(card.msisdn, true), csv_cell(card.label), cat(job.id),
                 std::string(progress.outcome ? name_of(*progress.outcome) : name_of(job.state)),
                 csv_cell(progress.outcome ? job.cause : ""), csv_cell(progress.detail),
                 csv_cell(read, !read.empty() && hex_digit(read[0]) >= 0 && hex_digit(read[0]) < 10),
                 job.finished ? to_text(*job.finished) : ""},
                ",") +
           "\r\n";
}

http::Response export_campaign(const Call& call) {
    const Campaign campaign = campaign_in(call);
    store::JobFilter page{.after = campaign.first_job - 1, .before = campaign.first_job + campaign.size, .limit = 500};
    return {200,
            {{"content-type", "text/csv; charset=utf-8"},
             {"content-disposition", cat("attachment; filename=campaign-", campaign.id, ".csv")}},
            "\xEF\xBB\xBFiccid,msisdn,label,job,outcome,cause,detail,read,finished\r\n",
            [page, borrowed = call.borrowed_store]() mutable {
                store::Cards cards(*borrowed);
                std::string rows;
                for (const store::JobRecord& job : store::Jobs(*borrowed).list(page)) {
                    rows += csv_row(job, cards);
                    page.after = job.id;
                }
                return rows;
            }};
}

}  // namespace

std::span<const Route> campaign_routes() {
    static constexpr Route routes[] = {{"POST", "/campaigns", add_campaign},
                                       {"GET", "/campaigns", list_campaigns},
                                       {"GET", "/campaigns/*", get_campaign},
                                       {"GET", "/campaigns/*/failures", get_failures},
                                       {"GET", "/campaigns/*/results.csv", export_campaign},
                                       {"POST", "/campaigns/*/pause", pause_campaign},
                                       {"POST", "/campaigns/*/resume", resume_campaign},
                                       {"POST", "/campaigns/*/cancel", cancel_campaign},
                                       {"POST", "/campaigns/*/retry", retry_campaign}};
    return routes;
}

}  // namespace ota::api
