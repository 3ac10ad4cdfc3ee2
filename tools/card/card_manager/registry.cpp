#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/card_manager/registry.hpp>

namespace ota::card {
namespace {

Value::List aid_list(const std::vector<Aid>& aids) {
    Value::List list;
    for (const Aid& aid : aids) {
        list.emplace_back(aid.hex());
    }
    return list;
}

std::vector<Aid> read_aids(const Node& node, std::string_view name) {
    std::vector<Aid> aids;
    for (const Node& item : node.items_of(name)) {
        aids.push_back(item.as(Aid::from_hex));
    }
    return aids;
}

/// Leaves out what is empty, so that an earlier release can read the state of a card that has none of it.
void set_hex(Value& map, std::string_view name, ByteView octets) {
    if (!octets.empty()) {
        map.set(name, to_hex(octets));
    }
}

Bytes hex_if_given(const Node& node, std::string_view name) {
    return node.find(name) ? node.at(name).hex() : Bytes();
}

Aid domain_in(const Node& node) {
    return node.find("security_domain") ? node.at("security_domain").as(Aid::from_hex) : Aid();
}

void save_domain_data(const Registry& registry, Value& state) {
    Bytes keys;
    for (const KeyEntry& key : registry.channel_keys) {
        append(keys, {key.id, key.version, key.type, key.length});
    }
    Bytes objects;
    for (const auto& [tag, value] : registry.data_objects) {
        append_tlv(objects, tag, value);
    }
    Bytes rules;
    for (const ara::Rule& rule : registry.access_rules) {
        append(rules, encode(rule));
    }
    set_hex(state, "channel_keys", keys);
    set_hex(state, "data_objects", objects);
    set_hex(state, "access_rules", rules);
}

void restore_domain_data(const Node& state, Registry& registry) {
    const Bytes keys = hex_if_given(state, "channel_keys");
    const Bytes objects = hex_if_given(state, "data_objects");
    const Bytes rules = hex_if_given(state, "access_rules");
    state.located([&] {
        for (Reader key(keys, "channel_keys"); !key.empty();) {
            registry.channel_keys.push_back({key.u8("id"), key.u8("version"), key.u8("type"), key.u8("length")});
        }
        for (const Tlv& object : parse_tlvs(objects, TagForm::single_octet, "data_objects")) {
            registry.data_objects[octet(object.tag)] = to_bytes(object.value);
        }
        registry.access_rules = ara::parse_rules(rules);
    });
}

}  // namespace

std::vector<Tar> Instance::tars() const {
    if (!parameters.toolkit || !parameters.toolkit->tars.empty()) {
        return parameters.toolkit ? parameters.toolkit->tars : std::vector<Tar>();
    }
    const auto own = aid.tar();
    return own ? std::vector{*own} : std::vector<Tar>();
}

const Package* Registry::package(const Aid& aid) const {
    const auto found = std::ranges::find_if(packages, [&](const Package& each) { return each.id.aid == aid; });
    return found != packages.end() ? &*found : nullptr;
}

Instance* Registry::instance(const Aid& aid) {
    const auto found = std::ranges::find(instances, aid, &Instance::aid);
    return found != instances.end() ? &*found : nullptr;
}

const Instance* Registry::instance(const Aid& aid) const {
    const auto found = std::ranges::find(instances, aid, &Instance::aid);
    return found != instances.end() ? &*found : nullptr;
}

std::vector<const Instance*> Registry::by_priority() const {
    std::vector<const Instance*> order;
    for (const Instance& each : instances) {
        order.insert(order.begin(), each.is_active() && each.parameters.toolkit ? 1 : 0, &each);
    }
    std::ranges::stable_sort(order, {}, [](const Instance* each) { return each->parameters.toolkit->priority; });
    return order;
}

std::uint8_t Registry::priority_of(const Aid& aid) const {
    const Instance* found = instance(aid);
    return found != nullptr && found->parameters.toolkit ? found->parameters.toolkit->priority : 0xFF;
}

const Instance* Registry::active_instance_at(Tar tar) const {
    const auto found = std::ranges::find_if(
        instances, [&](const Instance& each) { return each.is_active() && std::ranges::count(each.tars(), tar) > 0; });
    return found != instances.end() ? &*found : nullptr;
}

std::size_t Registry::non_volatile_used() const {
    std::size_t used = 0;
    for (const Package& each : packages) {
        used += each.size;
    }
    return used + instance_overhead * instances.size() + non_volatile_reserved();
}

std::size_t Registry::non_volatile_reserved() const {
    std::size_t reserved = 0;
    for (const Instance& each : instances) {
        reserved += each.parameters.non_volatile_memory.value_or(0);
    }
    return reserved;
}

std::size_t Registry::volatile_used() const {
    std::size_t used = 0;
    for (const Instance& each : instances) {
        used += each.parameters.volatile_memory.value_or(0);
    }
    return used;
}

bool Registry::reserve_menu(const Aid& owner, const std::vector<MenuEntry>& entries) {
    const auto is_taken = [&](int id) { return std::ranges::count(menu, id, &MenuSlot::id) > 0; };
    for (const MenuEntry& entry : entries) {
        int id = entry.id != 0 ? entry.id : 0x80;
        while (entry.id == 0 && id < 0xFF && is_taken(id)) {
            ++id;
        }
        if (is_taken(id)) {
            return false;
        }
        const bool goes_last = entry.position == 0 || entry.position > menu.size();
        menu.insert(goes_last ? menu.end() : menu.begin() + entry.position - 1, {owner, octet(id)});
    }
    return true;
}

void Registry::remove_instance(const Aid& aid) {
    std::erase_if(menu, [&](const MenuSlot& slot) { return slot.owner == aid; });
    std::erase_if(instances, [&](const Instance& each) { return each.aid == aid; });
}

Value to_value(const Registry& registry) {
    Value::List packages;
    for (const Package& each : registry.packages) {
        packages.emplace_back(Value::Map{{"aid", each.id.aid.hex()},
                                         {"version", to_hex(Bytes{each.id.major, each.id.minor})},
                                         {"applets", aid_list(each.applets)},
                                         {"imports", aid_list(each.imports)},
                                         {"size", each.size}});
        set_hex(packages.back(), "security_domain", each.domain.octets());
    }
    Value::List instances;
    for (const Instance& each : registry.instances) {
        instances.emplace_back(Value::Map{{"aid", each.aid.hex()},
                                          {"package", each.package.hex()},
                                          {"applet", each.applet.hex()},
                                          {"state", to_hex(each.state)},
                                          {"privileges", to_hex(each.privileges)},
                                          {"parameters", to_hex(encode(each.parameters))},
                                          {"data", to_hex(each.data)}});
        set_hex(instances.back(), "security_domain", each.domain.octets());
        set_hex(instances.back(), "personalization", each.personalization);
    }
    Value::List menu;
    for (const MenuSlot& slot : registry.menu) {
        menu.emplace_back(Value::Map{{"owner", slot.owner.hex()}, {"id", slot.id}, {"text", slot.text}});
    }
    Value state = Value::Map{{"packages", packages}, {"instances", instances}, {"menu", menu}};
    save_domain_data(registry, state);
    return state;
}

Registry read_registry(const Node& node) {
    const auto aid_in = [](const Node& parent, std::string_view name) { return parent.at(name).as(Aid::from_hex); };
    node.allow({"packages", "instances", "menu", "channel_keys", "data_objects", "access_rules"});
    Registry registry;
    restore_domain_data(node, registry);
    for (const Node& each : node.items_of("packages")) {
        const Bytes version = each.at("version").hex(2);
        registry.packages.push_back({{aid_in(each, "aid"), version[0], version[1]},
                                     read_aids(each, "applets"),
                                     read_aids(each, "imports"),
                                     each.at("size").number(0, 1U << 20U),
                                     domain_in(each)});
    }
    for (const Node& each : node.items_of("instances")) {
        registry.instances.push_back(
            {aid_in(each, "aid"), aid_in(each, "package"), aid_in(each, "applet"), each.at("state").hex(1)[0],
             each.at("privileges").hex(),
             each.located([&] { return parse_install_parameters(each.at("parameters").hex()); }),
             hex_if_given(each, "data"), domain_in(each), hex_if_given(each, "personalization")});
    }
    for (const Node& each : node.items_of("menu")) {
        registry.menu.push_back({aid_in(each, "owner"), octet(each.at("id").number(1, 255)),
                                 each.find("text") ? std::optional(each.at("text").text()) : std::nullopt});
    }
    return registry;
}

}  // namespace ota::card
