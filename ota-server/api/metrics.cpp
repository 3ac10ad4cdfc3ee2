#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/api/metrics_text.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/store/campaigns.hpp>
#include <ota-server/store/webhook_cursor.hpp>

namespace ota::api {
namespace {

using CountsByLink = std::map<std::string, LinkCounts>;

void write_fleet_metrics(MetricsText& metrics, store::Store& store) {
    std::vector<store::CountedCampaign> campaigns;
    Tallies jobs;
    store::Campaigns(store).read_open(campaigns, jobs);
    store.database().flush();
    metrics.gauge("ota_cards", "Cards in the store.");
    metrics.add(store::Cards(store).count());
    // No counter, since a late PoR moves a job from one outcome to another.
    metrics.gauge("ota_jobs", "Jobs of all servers, by outcome or else by state.");
    for (const auto& [name, count] : store::public_counts(jobs)) {
        metrics.add(count, {{"state", name}});
    }
    metrics.gauge("ota_waiting_jobs", "Open jobs of all servers, by what they wait for.");
    metrics.add(sum_of(jobs, {"held"}), {{"reason", "campaign"}});
    metrics.add(sum_of(jobs, {"blocked"}), {{"reason", "card"}});
    metrics.add(sum_of(jobs, {"queued"}), {{"reason", "link"}});
    metrics.add(sum_of(jobs, {"sending", "waiting"}), {{"reason", "answer"}});
    metrics.add(jobs_waiting_for_phone(jobs), {{"reason", "phone"}});
    Tallies states{{"scheduled", 0}, {"trial", 0},     {"running", 0},          {"paused", 0},
                   {"halted", 0},    {"cancelled", 0}, {"awaiting-approval", 0}};
    for (const Campaign& campaign : campaigns) {
        ++states[std::string(state_name(campaign, clock_now()))];
    }
    metrics.gauge("ota_open_campaigns", "Campaigns that have not ended, by state.");
    for (const auto& [name, count] : states) {
        metrics.add(count, {{"state", name}});
    }
}

void write_bearer_metrics(MetricsText& metrics, const std::vector<NamedBearer>& links) {
    metrics.gauge("ota_bearer_up", "Whether this server's link or reader is up.");
    for (const NamedBearer& link : links) {
        metrics.add(link.bearer->status().up ? 1 : 0, {{"bearer", link.name}});
    }
    metrics.gauge("ota_licence_sms_per_second", "The rate that all servers together may send on a link that has one.");
    for (const NamedBearer& link : links) {
        if (const auto licence = link.bearer->licence()) {
            metrics.add(static_cast<std::int64_t>(*licence), {{"bearer", link.name}});
        }
    }
    metrics.gauge("ota_sms_queued", "SMS and withdrawals in this server's send queue.");
    for (const NamedBearer& link : links) {
        if (const auto backlog = link.bearer->kind() == BearerKind::smpp ? link.bearer->backlog() : std::nullopt) {
            metrics.add(static_cast<std::int64_t>(backlog->all), {{"bearer", link.name}});
        }
    }
}

/// As the log has it.
std::string status_label(std::uint32_t status) {
    return "0x" + to_hex(big_endian(status, status > 0xFFFF ? 4 : status > 0xFF ? 2 : 1));
}

void write_sms_metrics(MetricsText& metrics, const CountsByLink& links) {
    metrics.counter("ota_sms_sent_total", "SMS that this server has submitted, whatever the answer.");
    for (const auto& [name, counts] : links) {
        metrics.add(counts.sms_sent, {{"bearer", name}});
    }
    metrics.counter("ota_sms_accepted_total", "SMS that the SMSC has accepted from this server.");
    for (const auto& [name, counts] : links) {
        metrics.add(counts.sms_accepted, {{"bearer", name}});
    }
    metrics.counter("ota_sms_refused_total", "SMS that the SMSC has refused, by SMPP command_status.");
    for (const auto& [name, counts] : links) {
        for (const auto& [status, count] : counts.sms_refused) {
            metrics.add(count, {{"bearer", name}, {"status", status_label(status)}});
        }
        metrics.add(counts.sms_refused_otherwise, {{"bearer", name}, {"status", "other"}});
    }
    metrics.counter("ota_receipts_total", "Delivery receipts that this server has got, by state.");
    for (const auto& [name, counts] : links) {
        for (std::size_t state = 1; state < counts.receipts.size(); ++state) {
            metrics.add(counts.receipts[state],
                        {{"bearer", name}, {"state", name_of(static_cast<smpp::MessageState>(state))}});
        }
    }
}

void write_por_metrics(MetricsText& metrics, const CountsByLink& links) {
    constexpr Named<PorResult> results[] = {
        {PorResult::accepted, "accepted"}, {PorResult::refused, "refused"}, {PorResult::unproven, "unproven"}};
    metrics.counter("ota_pors_total", "PoRs that this server has matched to a packet, by result.");
    for (const auto& [name, counts] : links) {
        for (const auto& [result, label] : results) {
            metrics.add(counts.pors.at(static_cast<std::size_t>(result)), {{"bearer", name}, {"result", label}});
        }
    }
    metrics.histogram("ota_por_delay_seconds", "From when the network first took a packet until its PoR came.");
    for (const auto& [name, counts] : links) {
        metrics.add(counts.por_delay, {{"bearer", name}});
    }
}

void write_link_metrics(MetricsText& metrics, const std::vector<NamedBearer>& links) {
    CountsByLink with_sms;
    CountsByLink with_pors;
    for (const NamedBearer& link : links) {
        const LinkCounts counts = link.bearer->meter().read();
        if (link.bearer->kind() == BearerKind::smpp) {
            with_sms.emplace(link.name, counts);
        }
        if (link.bearer->kind() != BearerKind::cbsp) {
            with_pors.emplace(link.name, counts);
        }
    }
    write_bearer_metrics(metrics, links);
    write_sms_metrics(metrics, with_sms);
    write_por_metrics(metrics, with_pors);
}

void write_webhook_metrics(MetricsText& metrics, store::Store& store) {
    const std::vector<store::WebhookStatus> webhooks = store::webhook_statuses(store.database(), clock_now());
    metrics.gauge("ota_webhook_up", "0 if the last call of a webhook has failed, by whichever server.");
    for (const store::WebhookStatus& webhook : webhooks) {
        metrics.add(webhook.failing_since ? 0 : 1, {{"webhook", webhook.name}});
    }
    metrics.gauge("ota_webhook_behind_seconds", "The age of the oldest event that a webhook has not come to.");
    for (const store::WebhookStatus& webhook : webhooks) {
        metrics.add(webhook.behind / std::chrono::seconds(1), {{"webhook", webhook.name}});
    }
}

void write_engine_metrics(MetricsText& metrics, Runner& runner) {
    metrics.gauge("ota_engine_up", "Whether this server can write to its store.");
    metrics.add(runner.trouble().empty() ? 1 : 0);
    const DatabaseCounts database = runner.database_counts();
    metrics.histogram("ota_database_latency_seconds", "How long this server's engine waits for the database.");
    metrics.add(database.read, {{"operation", "read"}});
    metrics.add(database.commit, {{"operation", "commit"}});
    metrics.counter("ota_database_failures_total", "Transactions of this server's engine that have failed.");
    metrics.add(database.failures);
}

}  // namespace

http::Response get_metrics(const Call& call) {
    MetricsText metrics;
    write_fleet_metrics(metrics, call.store);
    write_link_metrics(metrics, call.runner.bearers());
    write_webhook_metrics(metrics, call.store);
    write_engine_metrics(metrics, call.runner);
    return {200, {{"content-type", "text/plain; version=0.0.4"}}, metrics.text()};
}

}  // namespace ota::api
