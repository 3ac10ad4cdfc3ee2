#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::api {
namespace {

/// The text format of Prometheus.
class Metrics {
public:
    void start(std::string_view name, std::string_view help) {
        name_ = name;
        text_ += cat("# HELP ", name, " ", help, "\n# TYPE ", name, " gauge\n");
    }
    void add(std::int64_t value, std::string_view label = "", std::string_view content = "") {
        std::string escaped;
        for (const char c : printable(content)) {
            escaped.append(c == '"' || c == '\\' ? 1 : 0, '\\') += c;
        }
        text_ += cat(name_, label.empty() ? "" : cat("{", label, "=\"", escaped, "\"}"), " ", value, "\n");
    }
    const std::string& text() const { return text_; }

private:
    std::string_view name_;
    std::string text_;
};

}  // namespace

http::Response get_metrics(const Call& call) {
    std::vector<store::CountedCampaign> campaigns;
    Tallies jobs;
    store::Campaigns(call.store).read_open(campaigns, jobs);
    call.store.database().flush();
    Metrics metrics;
    metrics.start("ota_cards", "Cards in the store.");
    metrics.add(store::Cards(call.store).count());
    // No counter, since a late PoR moves a job from one outcome to another.
    metrics.start("ota_jobs", "Jobs of all servers, by outcome or else by state.");
    for (const auto& [name, count] : store::public_counts(jobs)) {
        metrics.add(count, "state", name);
    }
    store::Tallies states{{"scheduled", 0}, {"trial", 0},  {"running", 0},
                          {"paused", 0},    {"halted", 0}, {"cancelled", 0}};
    for (const Campaign& campaign : campaigns) {
        ++states[std::string(state_name(campaign, clock_now()))];
    }
    metrics.start("ota_open_campaigns", "Campaigns that have not ended, by state.");
    for (const auto& [name, count] : states) {
        metrics.add(count, "state", name);
    }
    metrics.start("ota_bearer_up", "Whether this server's link or reader is up.");
    for (const NamedBearer& link : call.runner.bearers()) {
        metrics.add(link.bearer->status().up ? 1 : 0, "bearer", link.name);
    }
    metrics.start("ota_engine_up", "Whether this server can write to its store.");
    metrics.add(call.runner.trouble().empty() ? 1 : 0);
    return {200, {{"content-type", "text/plain; version=0.0.4"}}, metrics.text()};
}

}  // namespace ota::api
