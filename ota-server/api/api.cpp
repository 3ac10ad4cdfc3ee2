#include <algorithm>

#include <lib23048/internal/crypto.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/api/api.hpp>
#include <ota-server/net/endpoint.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/support/secrets.hpp>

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
            parameters.set(net::percent_decoded(pair.substr(0, equals)),
                           net::percent_decoded(pair.substr(std::min(equals + 1, pair.size()))));
        }
    }
    return parameters;
}

}  // namespace

std::vector<Route> routes() {
    std::vector<Route> all;
    for (const std::span<const Route> some : {status_routes(), card_routes(), group_routes(), job_routes()}) {
        all.insert(all.end(), some.begin(), some.end());
    }
    return all;
}

Api::Api(store::Store store, const store::Profiles& profiles, Runner& runner, std::string_view token)
    : first_store_(std::move(store)), profiles_(&profiles), runner_(&runner), token_digest_(sha256(as_bytes(token))) {}

std::shared_ptr<store::Store> Api::borrow_store() {
    constexpr std::size_t max_idle = 4;
    const std::scoped_lock lock(mutex_);
    if (idle_stores_.empty()) {
        idle_stores_.push_back(std::make_unique<store::Store>(first_store_.connect_again()));
    }
    store::Store* borrowed = idle_stores_.back().release();
    idle_stores_.pop_back();
    return {borrowed, [this](store::Store* returned) {
                std::unique_ptr<store::Store> owned(returned);
                const std::scoped_lock returning(mutex_);
                if (idle_stores_.size() < max_idle) {
                    idle_stores_.push_back(std::move(owned));
                }
            }};
}

http::Response Api::dispatch(const http::Request& request) {
    const std::string_view credentials = request.header("authorization");
    if (to_lower(credentials.substr(0, 7)) != "bearer " ||
        !crypto::equal(sha256(as_bytes(trim(credentials.substr(7)))), token_digest_)) {
        http::Response refusal = http::error_response(
            401, "unauthorized", "The token is missing or wrong. Send 'Authorization: Bearer TOKEN'.");
        refusal.headers["www-authenticate"] = "Bearer";
        return refusal;
    }
    const std::string_view path = std::string_view(request.target).substr(0, request.target.find('?'));
    std::vector<std::string> methods;
    for (const Route& route : routes_) {
        auto arguments = path.starts_with(prefix) ? match(route.path, path.substr(prefix.size())) : std::nullopt;
        if (arguments && route.method == request.method) {
            const std::string query = request.target.substr(std::min(path.size() + 1, request.target.size()));
            return route.handle(
                {request, std::move(*arguments), parse_query(query), *borrow_store(), *profiles_, *runner_});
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
