#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/api/api.hpp>
#include <ota-server/net/endpoint.hpp>
#include <ota-server/support/log.hpp>

namespace ota::api {
namespace {

constexpr std::string_view prefix = "/api/v1";

unsigned http_status_of(const Error& error) {
    switch (error.code()) {
        case ErrorCode::not_found: return 404;
        case ErrorCode::conflict: return 409;
        case ErrorCode::limit_exceeded: return error.field() == "body" ? 413 : 400;
        case ErrorCode::unreachable: return 408;
        case ErrorCode::io: return 503;
        case ErrorCode::internal: return 500;
        default: return 400;
    }
}

std::optional<std::vector<std::string>> match(std::string_view pattern, std::string_view path) {
    const auto wanted = split(pattern, '/');
    const auto given = split(path, '/');
    std::vector<std::string> arguments;
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        if (wanted.size() != given.size() || (wanted[i] != "*" && wanted[i] != given[i])) {
            return std::nullopt;
        }
        if (wanted[i] == "*") {
            arguments.push_back(net::percent_decoded(given[i]));
        }
    }
    return arguments;
}

Value parse_query(std::string query) {
    std::ranges::replace(query, '+', ' ');
    Value parameters = Value::Map();
    for (const std::string_view pair : split(query, '&')) {
        if (const std::size_t equals = std::min(pair.find('='), pair.size()); !pair.empty()) {
            const std::string name = net::percent_decoded(pair.substr(0, equals));
            const std::string value = net::percent_decoded(pair.substr(std::min(equals + 1, pair.size())));
            // Clients give a list by repeating its parameter. Of any other, the last counts.
            const bool adds = name == "type" && !parameters[name].is_null();
            parameters.set(name, adds ? cat(to_text(parameters[name]), ",", value) : value);
        }
    }
    return parameters;
}

/// `expired` is absent if the token is not known.
http::Response refuse_token(const http::Request& request, const std::optional<store::Token>& expired) {
    http::Response refusal;
    if (expired) {
        log(LogLevel::info, "request with an expired token", {{"peer", request.peer}, {"name", expired->name}});
        refusal = http::error_response(
            401, "token-expired",
            cat("The token expired at ", to_text(*expired->expires), ". Ask an admin for a new one."));
    } else {
        log(LogLevel::info, "request without a valid token", {{"peer", request.peer}});
        refusal = http::error_response(401, "unauthorized",
                                       "The token is missing or wrong. Send 'Authorization: Bearer TOKEN'.");
    }
    refusal.headers["www-authenticate"] = "Bearer";
    return refusal;
}

}  // namespace

std::vector<Route> routes() {
    std::vector<Route> all;
    for (const std::span<const Route> some :
         {status_routes(), card_routes(), import_routes(), group_routes(), job_routes(), packet_routes(),
          campaign_routes(), event_routes(), explain_routes(), access_routes()}) {
        all.insert(all.end(), some.begin(), some.end());
    }
    return all;
}

Api::Api(store::Store store, const Current<store::Profiles>& profiles, Runner& runner, const ApprovalRules& approval)
    : stores_(std::move(store)), profiles_(&profiles), runner_(&runner), approval_(approval) {}

http::Response Api::check_readiness() {
    // By the engine's last tick, so that the answer comes at once however the database hangs.
    std::string problem = runner_->trouble().empty() ? "" : "The store cannot be used; the log says why.";
    std::vector<NamedBearer> links = runner_->bearers();
    // An external one is always up, and must not hide that those which send are not.
    const auto is_external = [](const NamedBearer& link) { return link.bearer->kind() == BearerKind::external; };
    if (!std::ranges::all_of(links, is_external)) {
        std::erase_if(links, is_external);
    }
    if (problem.empty() &&
        std::ranges::none_of(links, [](const NamedBearer& link) { return link.bearer->status().up; })) {
        const bool paused =
            std::ranges::any_of(links, [](const NamedBearer& link) { return link.bearer->status().paused; });
        problem =
            paused ? "No bearer is up: the SMSC refuses every message, so its link is paused." : "No bearer is up.";
    }
    return problem.empty() ? http::json_response(Value::Map{{"ready", true}})
                           : http::error_response(503, "not-ready", problem);
}

http::Response Api::dispatch(const http::Request& request) {
    const std::string_view path = request.path();
    if (path == "/healthz" || path == "/readyz") {
        return path == "/readyz" ? check_readiness() : http::json_response(Value::Map{{"alive", true}});
    }
    const std::string_view credentials = request.header("authorization");
    const auto loan =
        to_lower(credentials.substr(0, 7)) == "bearer " ? std::make_shared<StorePool::Loan>(stores_) : nullptr;
    const auto token = loan ? store::Tokens(loan->store()).find(trim(credentials.substr(7))) : std::nullopt;
    if (!token || token->has_expired(clock_now())) {
        return refuse_token(request, token);
    }
    std::vector<std::string> methods;
    for (const Route& route : routes_) {
        auto arguments = path.starts_with(prefix) ? match(route.path, path.substr(prefix.size())) : std::nullopt;
        if (arguments && route.method == request.method) {
            const std::string query = request.target.substr(std::min(path.size() + 1, request.target.size()));
            const auto profiles = profiles_->get();
            const Call call{request,
                            std::move(*arguments),
                            parse_query(query),
                            loan->store(),
                            *profiles,
                            *runner_,
                            approval_,
                            *token,
                            loan};
            if (token->role >= route.role) {
                return route.handle(call);
            }
            call.in_transaction([&] { call.audit_detail = "refused for its role"; });
            return http::error_response(
                403, "forbidden",
                cat("This takes the role ", name_of(route.role), ", and the token has ", name_of(token->role), "."));
        }
        if (arguments) {
            methods.emplace_back(route.method);
        }
    }
    if (methods.empty()) {
        return http::error_response(404, "not-found",
                                    cat("There is no such route. ", prefix, "/openapi.yaml lists them."));
    }
    http::Response refusal =
        http::error_response(405, "method-not-allowed", cat("This route takes ", join(methods), "."));
    refusal.headers["allow"] = join(methods);
    return refusal;
}

http::Response Api::handle(const http::Request& request) {
    http::Response response;
    try {
        response = dispatch(request);
    } catch (const Error& error) {
        response = http::error_response(http_status_of(error), name_of(error.code()), error.what());
    } catch (const std::exception& error) {
        response = http::error_response(500, "internal", error.what());
    }
    if (response.status >= 500) {
        log(LogLevel::error, "request failed", {{"method", request.method}, {"response", trim(response.body)}});
    }
    response.headers.insert({{"cache-control", "no-store"}, {"x-content-type-options", "nosniff"}});
    return response;
}

}  // namespace ota::api
