#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>

namespace ota::api {
namespace {

http::Response get_own_token(const Call& call) {
    return http::json_response(to_value(call.token));
}

/// A time, or a duration from `now`.
Time parse_expiry(std::string_view text, Time now) {
    if (is_digits(trim(text))) {
        throw Error(ErrorCode::invalid_argument, "", "has no unit", "Write it as 90d, or as 2030-01-31T22:00Z");
    }
    const bool is_time = text.size() > 4 && text[4] == '-';
    return is_time ? parse_time(text) : now + parse_duration_up_to(text, std::chrono::days(3660));
}

/// No token outlasts the one that makes it, or an admin could put off its own end for ever.
std::optional<Time> read_expiry(const Node& root, const store::Token& maker, Time now) {
    const auto given = root.find("expires");
    if (!given) {
        return maker.expires;
    }
    const Time expires = given->located([&] { return parse_expiry(to_text(given->value()), now); });
    if (expires <= now) {
        given->fail("is not in the future", "Give a later time");
    }
    if (maker.expires && to_milliseconds(expires) > to_milliseconds(*maker.expires)) {
        given->fail(cat("is after ", to_text(*maker.expires), ", when the token that makes it expires"),
                    "Give an earlier time, or use a token that lasts longer");
    }
    return expires;
}

http::Response add_token(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    root.allow({"name", "role", "expires"});
    const Time now = clock_now();
    const std::optional<Time> expires = read_expiry(root, call.token, now);
    const std::string secret = store::Tokens::make_secret();
    store::Token token;
    call.in_transaction([&] {
        token = store::Tokens(call.store)
                    .add(root.at("name").text(), root.at("role").as(store::parse_role), secret, now, expires);
        call.audit_detail = cat(token.name, ", ", name_of(token.role), ", token ", token.id,
                                expires ? ", until " + to_text(*expires) : "");
    });
    return http::json_response(to_value(token).set("token", secret), 201);
}

http::Response list_tokens(const Call& call) {
    const Node query = call.query({"after", "limit"});
    Value::List items;
    for (const store::Token& token : store::Tokens(call.store).list(page_start(query, false), page_limit(query))) {
        items.push_back(to_value(token));
    }
    return page_response("tokens", std::move(items), page_limit(query), "id");
}

http::Response revoke_token(const Call& call) {
    store::Token token;
    call.in_transaction([&] {
        token = store::Tokens(call.store).revoke(id_in(call), clock_now());
        call.audit_detail = token.name;
    });
    return http::json_response(to_value(token));
}

http::Response list_audit(const Call& call) {
    const Node query = call.query({"after", "limit"});
    return page_response("entries", store::read_audit_log(call.store, page_start(query, true), page_limit(query)),
                         page_limit(query), "id");
}

}  // namespace

std::span<const Route> access_routes() {
    using enum store::Role;
    static constexpr Route routes[] = {{"GET", "/me", get_own_token},
                                       {"POST", "/tokens", add_token, admin},
                                       {"GET", "/tokens", list_tokens, admin},
                                       {"DELETE", "/tokens/*", revoke_token, admin},
                                       {"GET", "/audit", list_audit, admin}};
    return routes;
}

}  // namespace ota::api
