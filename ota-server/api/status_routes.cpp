#include <lib23048/common/embedded.hpp>
#include <ota-server/api/context.hpp>
#include <ota-server/store/servers.hpp>
#include <ota-server/store/webhook_cursor.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_api_files();
}

namespace ota::api {
namespace {

Value webhooks_value(const Call& call) {
    Value::List webhooks;
    for (const store::WebhookStatus& each : store::webhook_statuses(call.store.database(), clock_now())) {
        webhooks.emplace_back(Value::Map{{"name", each.name},
                                         {"delivered", each.delivered},
                                         {"seconds_behind", each.behind / std::chrono::seconds(1)},
                                         {"failing_since", each.failing_since ? to_text(*each.failing_since) : Value()},
                                         {"problem", each.failing_since ? each.problem : Value()}});
    }
    return webhooks;
}

http::Response get_status(const Call& call) {
    Tallies jobs;
    call.wait_until(wait_deadline(call), [&] {
        jobs = store::Jobs(call.store).tallies();
        return jobs_in_flight(jobs) + sum_of(jobs, {"queued", "blocked"}) == 0;
    });
    LinkRates rates = store::Servers(call.store).sms_per_second(clock_now());
    Value::List bearers;
    for (const auto& [name, bearer, pool, standby, port] : call.runner.bearers()) {
        const BearerStatus status = bearer->status();
        bearers.emplace_back(
            Value::Map{{"name", name},
                       {"type", name_of(bearer->kind())},
                       {"pool", pool.empty() ? Value() : pool},
                       {"standby", standby},
                       {"up", status.up},
                       {"paused", status.paused},
                       {"detail", status.detail},
                       {"sms_per_second", rates[name]},
                       {"licence", bearer->licence()},
                       {"validity", bearer->usual_validity()
                                        ? std::chrono::duration<double>(bearer->usual_validity().value()).count()
                                        : Value()}});
    }
    const std::string warning = store::Servers(call.store).durability_warning();
    return http::json_response(Value::Map{{"version", OTA_VERSION},
                                          {"bearers", std::move(bearers)},
                                          {"cards", store::Cards(call.store).count()},
                                          {"jobs", counts_value(jobs)},
                                          {"waiting_for_phone", jobs_waiting_for_phone(jobs)},
                                          {"sms", sum_of(jobs, {"sms"})},
                                          {"webhooks", webhooks_value(call)},
                                          {"warnings", Value::List(warning.empty() ? 0 : 1, warning)}});
}

http::Response get_history(const Call& call) {
    std::int64_t count = 60;
    call.query({"minutes"}).read("minutes", count, 1, 1440);
    const std::int64_t now = to_milliseconds(clock_now()) / 60'000;
    Value::List minutes;
    for (std::int64_t minute = now - count + 1; minute <= now; ++minute) {
        Value& entry = minutes.emplace_back(Value::Map{{"time", to_text(from_milliseconds(minute * 60'000))}});
        for (const auto& [outcome, jobs] : call.store.tallies(store::minute_scope(minute))) {
            entry.set(outcome, jobs);
        }
    }
    return http::json_response(Value::Map{{"minutes", std::move(minutes)}});
}

http::Response list_profiles(const Call& call) {
    Value::List profiles;
    for (const auto& [name, profile] : call.profiles) {
        Value::List applications;
        for (const Application& each : profile.applications) {
            applications.emplace_back(Value::Map{{"name", each.name},
                                                 {"tar", each.tar.hex()},
                                                 {"kind", name_of(each.kind)},
                                                 {"security", to_value(each.security)}});
        }
        profiles.emplace_back(Value::Map{
            {"name", name}, {"max_sms_parts", profile.max_sms_parts}, {"applications", std::move(applications)}});
    }
    return http::json_response(Value::Map{{"profiles", std::move(profiles)}});
}

http::Response get_description(const Call& /*call*/) {
    return {200, {{"content-type", "application/yaml"}}, std::string(embedded_api_files().front().content)};
}

}  // namespace

std::span<const Route> status_routes() {
    static constexpr Route routes[] = {{"GET", "/status", get_status},
                                       {"GET", "/history", get_history},
                                       {"GET", "/metrics", get_metrics},
                                       {"GET", "/profiles", list_profiles},
                                       {"GET", "/openapi.yaml", get_description}};
    return routes;
}

}  // namespace ota::api
