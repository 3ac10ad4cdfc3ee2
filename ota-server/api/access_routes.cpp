#include <lib23048/common/text.hpp>
#include <ota-server/api/context.hpp>

namespace ota::api {
namespace {

http::Response get_own_token(const Call& call) {
    return http::json_response(to_value(call.token));
}

http::Response add_token(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    root.allow({"name", "role"});
    const std::string secret = store::Tokens::make_secret();
    store::Token token;
    call.in_transaction([&] {
        token = store::Tokens(call.store)
                    .add(root.at("name").text(), root.at("role").as(store::parse_role), secret, clock_now());
        call.audit_detail = cat(token.name, ", ", name_of(token.role));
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
