#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/service/service.hpp>

namespace ota {
namespace {

constexpr std::string_view reloaded_fields[] = {"tls", "bearers", "profiles", "webhooks", "log_level", "log_format"};

std::optional<net::Tls> renewed_tls(const Config& config, bool has_tls) {
    if (config.tls.has_value() != has_tls) {
        throw Error(ErrorCode::conflict, "tls", "cannot be added or removed while the server runs",
                    "Start the server again");
    }
    if (!config.tls) {
        return std::nullopt;
    }
    net::Tls tls(net::Tls::Side::server, *config.tls);
    if (tls.is_out_of_date()) {
        throw Error(ErrorCode::invalid_document, printable(config.tls->certificate_file),
                    "has expired, or is not valid yet", "Give a certificate that is valid now");
    }
    return tls;
}

/// Without its profile, each job of a card would fail.
void require_profiles_in_use(api::StorePool& stores, const store::Profiles& present, const store::Profiles& next) {
    for (const auto& [name, profile] : present) {
        if (!next.contains(name) && api::StorePool::Loan(stores).store().database().number(
                                        "SELECT 1 FROM cards WHERE profile = $1 LIMIT 1", {name})) {
            throw Error(ErrorCode::conflict, "profiles", cat("lacks ", quoted_input(name), ", which cards still have"),
                        "Keep it, or first give those cards another");
        }
    }
}

void warn_of_fields_not_reloaded(const Value& first, const Value& next) {
    std::set<std::string> changed;
    for (const Value* fields : {&first, &next}) {
        for (const auto& [name, value] : *fields->get_if<Value::Map>()) {
            if (first[name] != next[name] && std::ranges::count(reloaded_fields, name) == 0) {
                changed.insert(name);
            }
        }
    }
    if (!changed.empty()) {
        log(LogLevel::warning, "these settings change only at the next start",
            {{"fields", Value::List(changed.begin(), changed.end())}});
    }
}

}  // namespace

void Service::reload(Config config) {
    const std::optional<net::Tls> tls = renewed_tls(config, !first_fields_["tls"].is_null());
    require_profiles_in_use(api_.stores(), *profiles_.get(), config.profiles);
    webhooks_.prepare(config.webhooks);
    runner_.replace_bearers(config.bearers);
    webhooks_.replace(config.webhooks);
    profiles_.set(std::move(config.profiles));
    if (tls) {
        server_.set_tls(*tls);
    }
    configure_log(config.log_level, config.log_as_json);
    warn_of_fields_not_reloaded(first_fields_, config.fields);
    try {
        dispatch::warn_of_stranded_jobs(api::StorePool::Loan(api_.stores()).store(), runner_.bearers());
    } catch (const Error& error) {
        log(LogLevel::warning, "jobs of links that are gone could not be looked for", {{"cause", error.what()}});
    }
}

}  // namespace ota
