#include <lib23048/files/key_file.hpp>
#include <ota-server/api/approval.hpp>

namespace ota::api {
namespace {

Value group_value(const store::Card& group, store::Cards& cards) {
    const KeySet& keys = group.key_sets.begin()->second;
    return Value::Map{{"name", group.iccid.substr(store::group_prefix.size())},
                      {"profile", group.profile},
                      {"key_set", to_value(keys).set("counter", cards.counters(group.iccid)[keys.id()].value())}};
}

http::Response put_group(const Call& call) {
    const Document body = call.body();
    const Node root = body.node();
    root.allow({"profile", "key_set", "allow_blocking"});
    require_admin_for_blocking(call, root);
    const Node keys_node = root.at("key_set");
    const KeySet keys = read_key_set(keys_node, {"counter"});
    store::Card group{
        .iccid = store::group_id(call.arguments[0]), .profile = "sim-usim", .key_sets = {{keys.id(), keys}}};
    read_profile_name(root, call, group.profile);
    store::Cards cards(call.store);
    call.in_fleet_transaction([&] {
        require_no_open_job(call, group.iccid);
        cards.remove(group.iccid);
        cards.add(group);
        if (const auto counter = keys_node.find("counter")) {
            cards.raise_counter(group.iccid, keys.id(), read_counter(*counter, root));
        }
    });
    return http::json_response(group_value(group, cards));
}

http::Response list_groups(const Call& call) {
    const Node query = call.query({"after", "limit"});
    std::string after;
    query.read("after", after);
    store::Cards cards(call.store);
    Value::List items;
    for (const store::Card& group : cards.list_broadcast_groups(after, page_limit(query))) {
        items.push_back(group_value(group, cards));
    }
    return page_response("groups", std::move(items), page_limit(query), "name");
}

http::Response remove_group(const Call& call) {
    store::Cards cards(call.store);
    const store::Card group = cards.get(store::group_id(call.arguments[0]));
    call.in_fleet_transaction([&] {
        require_no_open_job(call, group.iccid);
        cards.remove(group.iccid);
    });
    return http::json_response(group_value(group, cards));
}

}  // namespace

std::span<const Route> group_routes() {
    static constexpr Route routes[] = {{"GET", "/broadcast-groups", list_groups},
                                       {"PUT", "/broadcast-groups/*", put_group},
                                       {"DELETE", "/broadcast-groups/*", remove_group, store::Role::admin}};
    return routes;
}

}  // namespace ota::api
