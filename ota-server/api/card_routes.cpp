#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/key_file.hpp>
#include <ota-server/api/approval.hpp>
#include <ota-server/store/purge.hpp>

namespace ota::api {
namespace {

using store::Card;
using store::Cards;

Value text_or_null(const std::string& text) {
    return text.empty() ? Value() : text;
}

}  // namespace

Value card_value(const Card& card, std::map<std::uint8_t, Counter> counters) {
    Value::List key_sets;
    for (const auto& [version, keys] : card.key_sets) {
        key_sets.push_back(to_value(keys).set("counter", counters[version].value()));
    }
    return Value::Map{{"iccid", card.iccid},
                      {"msisdn", text_or_null(card.msisdn)},
                      {"imsi", text_or_null(card.imsi)},
                      {"label", card.label},
                      {"profile", card.profile},
                      {"group", text_or_null(card.group)},
                      {"key_sets", std::move(key_sets)},
                      {"pending_key_set", card.pending_keys ? to_value(card.pending_keys->keys) : Value()}};
}

namespace {

Value card_with_counters(const Card& card, Cards& cards) {
    return card_value(card, cards.counters(card.iccid));
}

/// Changes `card` by the fields that are there, and raises its counters.
void read_card_fields(const Node& node, const Call& call, Card& card) {
    require_admin_for_blocking(call, node);
    if (const auto msisdn = node.find("msisdn")) {
        card.msisdn = msisdn->text().empty() ? "" : msisdn->as(parse_msisdn);
    }
    if (const auto imsi = node.find("imsi")) {
        card.imsi = imsi->text().empty() ? "" : imsi->as(parse_imsi);
    }
    card.label = node.find("label") ? node.at("label").as(store::parse_label) : card.label;
    if (const auto group = node.find("group")) {
        card.group = group->text().empty() ? "" : group->as(store::parse_name);
    }
    read_profile_name(node, call, card.profile);
    if (const auto drop = node.find("drop_pending_keys"); drop && drop->boolean()) {
        if (!node.find("allow_blocking") || !node.at("allow_blocking").boolean()) {
            drop->fail("loses the key set for good if the card did take them", "If that is meant, add allow_blocking");
        }
        card.pending_keys.reset();
    }
    if (const auto list = node.find("key_sets")) {
        for (const auto& [version, keys] : read_key_sets(*list, {"counter"})) {
            card.key_sets[version] = keys;
        }
        for (const Node& keys : list->items()) {
            if (const auto counter = keys.find("counter")) {
                Cards(call.store)
                    .raise_counter(card.iccid, read_key_set(keys, {"counter"}).id(), read_counter(*counter, node));
            }
        }
    }
}

Card add_card(const Node& node, const Call& call) {
    node.allow({"iccid", "msisdn", "imsi", "label", "group", "profile", "key_sets", "allow_blocking"});
    Card card{.iccid = node.at("iccid").as(parse_iccid), .profile = "sim-usim"};
    node.at("key_sets");
    read_card_fields(node, call, card);
    Cards(call.store).add(card);
    return card;
}

http::Response add_cards(const Call& call) {
    const Document body = call.body();
    Cards cards(call.store);
    Value result;
    call.in_fleet_transaction([&] {
        if (const auto list = body.node().find("cards")) {
            body.node().allow({"cards"});
            for (const Node& card : list->items()) {
                add_card(card, call);
            }
            result.set("added", list->value().items().size());
        } else {
            result = card_with_counters(add_card(body.node(), call), cards);
            call.audit_detail = to_text(result["iccid"]);
        }
    });
    return http::json_response(result, 201);
}

http::Response list_cards(const Call& call) {
    const Node query = call.query({"search", "group", "after", "limit"});
    store::CardFilter filter{.limit = page_limit(query)};
    query.read("search", filter.search);
    query.read("group", filter.group);
    query.read("after", filter.after);
    Cards cards(call.store);
    Value::List items;
    for (const Card& card : cards.list(filter)) {
        items.push_back(card_with_counters(card, cards));
    }
    return page_response("cards", std::move(items), page_limit(query), "iccid");
}

http::Response list_card_groups(const Call& call) {
    Value::List groups;
    for (const auto& [name, cards] : Cards(call.store).count_by_group()) {
        groups.insert(groups.end(), name.empty() || cards == 0 ? 0 : 1, Value::Map{{"name", name}, {"cards", cards}});
    }
    return http::json_response(Value::Map{{"groups", std::move(groups)}});
}

http::Response get_card(const Call& call) {
    Cards cards(call.store);
    return http::json_response(card_with_counters(cards.get(parse_iccid(call.arguments[0])), cards));
}

http::Response change_card(const Call& call) {
    const Document body = call.body();
    body.node().allow(
        {"msisdn", "imsi", "label", "group", "profile", "key_sets", "drop_pending_keys", "allow_blocking"});
    call.in_fleet_transaction([&] {
        Card card = Cards(call.store).lock(parse_iccid(call.arguments[0]));
        if (body.node().find("key_sets") || body.node().find("drop_pending_keys") || body.node().find("profile")) {
            require_no_open_job(call, card.iccid);
        }
        read_card_fields(body.node(), call, card);
        Cards(call.store).update(card);
        for (const auto& [name, field] : body.node().members()) {
            call.audit_detail += cat(call.audit_detail.empty() ? "" : ", ", name);
        }
    });
    return get_card(call);
}

http::Response remove_card(const Call& call) {
    http::Response removed = get_card(call);
    call.in_fleet_transaction([&] {
        const std::string iccid = parse_iccid(call.arguments[0]);
        require_no_open_job(call, iccid);
        Cards(call.store).remove(iccid);
    });
    return removed;
}

http::Response erase_card(const Call& call) {
    const std::string iccid = parse_iccid(call.arguments[0]);
    Value reply;
    call.in_fleet_transaction([&] {
        require_no_open_job(call, iccid);
        const bool has_record = Cards(call.store).find(iccid).has_value();
        Cards(call.store).remove(iccid);
        const std::int64_t jobs = store::erase_traces_of(call.store, iccid);
        if (!has_record && jobs == 0) {
            store::throw_unknown_card(iccid);
        }
        reply = Value::Map{{"iccid", iccid}, {"erased_record", has_record}, {"erased_jobs", jobs}};
    });
    call.store.database().forget_old_versions();
    call.runner.wake();
    return http::json_response(reply);
}

http::Response set_counter(const Call& call) {
    const Document body = call.body();
    body.node().allow({"counter", "allow_blocking", "domain"});
    require_admin_for_blocking(call, body.node());
    std::uint8_t domain = 0;
    body.node().read("domain", domain, 0, 15);
    const Counter counter = read_counter(body.node().at("counter"), body.node());
    const std::uint8_t id = key_set_id(domain, octet(parse_number(call.arguments[1], "key set", 1, 15)));
    call.in_fleet_transaction([&] {
        Cards cards(call.store);
        const Card card = cards.lock(parse_iccid(call.arguments[0]));
        if (!card.key_sets.contains(id)) {
            throw Error(ErrorCode::not_found, cat("key set ", id & 0x0F), "is not on this card", "Add it first");
        }
        if (const Counter present = cards.counters(card.iccid)[id]; counter < present) {
            throw Error(ErrorCode::conflict, "counter", cat("is at ", present.value(), ", and is never lowered"),
                        "Give that value or a higher one");
        }
        cards.raise_counter(card.iccid, id, counter);
        call.audit_detail = cat("to ", counter.value());
    });
    return get_card(call);
}

}  // namespace

std::span<const Route> card_routes() {
    static constexpr Route routes[] = {{"POST", "/cards", add_cards},
                                       {"GET", "/cards", list_cards},
                                       {"GET", "/groups", list_card_groups},
                                       {"GET", "/cards/*", get_card},
                                       {"PATCH", "/cards/*", change_card},
                                       {"DELETE", "/cards/*", remove_card, store::Role::admin},
                                       {"POST", "/cards/*/erase", erase_card, store::Role::admin},
                                       {"PUT", "/cards/*/counters/*", set_counter}};
    return routes;
}

}  // namespace ota::api
