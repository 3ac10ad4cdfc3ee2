#include <lib23048/internal/embedded.hpp>
#include <ota-server/api/context.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_api_files();
}

namespace ota::api {
namespace {

http::Response get_status(const Call& call) {
    call.runner.wait_until(wait_deadline(call), [&] { return !store::Jobs(call.store).any_open(); });
    Value::List bearers;
    for (const auto& [name, bearer] : call.runner.bearers()) {
        const BearerStatus status = bearer->status();
        bearers.emplace_back(Value::Map{
            {"name", name}, {"type", name_of(bearer->kind())}, {"up", status.up}, {"detail", status.detail}});
    }
    auto counts = store::Jobs(call.store).counts();
    Value jobs;
    for (const char* name :
         {"queued", "running", "cancelled", "done", "script-failed", "refused", "undelivered", "unconfirmed"}) {
        jobs.set(name, counts[name]);
    }
    return http::json_response(Value::Map{{"version", OTA_VERSION},
                                          {"bearers", std::move(bearers)},
                                          {"cards", store::Cards(call.store).count()},
                                          {"jobs", std::move(jobs)}});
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
    static constexpr Route routes[] = {
        {"GET", "/status", get_status}, {"GET", "/profiles", list_profiles}, {"GET", "/openapi.yaml", get_description}};
    return routes;
}

}  // namespace ota::api
