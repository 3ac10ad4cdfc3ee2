#include <bit>

#include <lib23048/common/tlv.hpp>
#include <tools/card/applets/system_commands.hpp>
#include <tools/card/card_manager/card_manager.hpp>

namespace ota::card {
namespace {

std::vector<ram::MenuStatus> menu_of(const Memory& memory, const Instance& instance) {
    const Registry& registry = memory.registry();
    std::vector<ram::MenuStatus> menu;
    for (std::size_t i = 0; i < registry.menu.size(); ++i) {
        if (const MenuSlot& slot = registry.menu[i]; slot.owner == instance.aid) {
            menu.push_back({octet(i + 1), slot.id, shown_entry(memory, slot).has_value()});
        }
    }
    return menu;
}

std::vector<ram::RegistryEntry> entries_in(const Memory& memory, ram::Scope scope) {
    constexpr std::uint8_t card_secured = 0x0F;
    constexpr std::uint8_t issuer_privileges = 0x9E;
    const Registry& registry = memory.registry();
    std::vector<ram::RegistryEntry> entries;
    if (scope == ram::Scope::card) {
        entries.push_back({memory.model().card_manager_aid, card_secured, {issuer_privileges}});
    } else if (scope == ram::Scope::applets) {
        for (const Instance& each : registry.instances) {
            entries.push_back({.aid = each.aid,
                               .state = each.state,
                               .privileges = each.privileges,
                               .package = each.package,
                               .menu = menu_of(memory, each),
                               .security_domain = each.domain});
        }
    } else {
        for (const Package& each : registry.packages) {
            entries.push_back({.aid = each.id.aid,
                               .state = ram::state_loaded,
                               .applets = each.applets,
                               .version = {each.id.major, each.id.minor},
                               .security_domain = each.domain});
        }
    }
    return entries;
}

Bytes key_information(const Memory& memory, std::uint8_t domain) {
    std::vector<KeyEntry> entries;
    for (std::uint8_t version = 1; version <= 15; ++version) {
        const KeySet* held = memory.key_set(key_set_id(domain, version));
        const KeySet keys = held != nullptr ? *held : KeySet();
        std::uint8_t id = 0;
        for (const Key& key : {keys.kic, keys.kid, keys.kik}) {
            entries.push_back(
                {++id, version, octet(key.algorithm() == Algorithm::aes ? 0x88 : 0x80), octet(key.material().size())});
        }
    }
    entries.insert(entries.end(), memory.registry().channel_keys.begin(), memory.registry().channel_keys.end());
    Bytes out;
    for (const auto& [id, version, type, length] : entries) {
        // The extended form ends in an empty usage and an empty access condition.
        const Bytes information = memory.model().has_extended_key_information
                                      ? Bytes{id, version, 0xFF, type, 0, length, 0, 0}
                                      : Bytes{id, version, type, length};
        append(out, length == 0 ? Bytes() : make_tlv(0xC0, information));
    }
    return out;
}

}  // namespace

ResponseApdu CardManager::get_status(const Apdu& apdu) {
    constexpr std::size_t max_response = 255;
    const auto scope = static_cast<ram::Scope>(apdu.p1);
    const auto form = static_cast<ram::StatusForm>(apdu.p2 & 2);
    const std::size_t first = (apdu.p2 & 1) != 0 ? listed_ : 0;
    listed_ = 0;
    const bool is_modern = form == ram::StatusForm::tagged || scope == ram::Scope::packages_with_applets;
    if (!std::has_single_bit(apdu.p1) || apdu.p1 < 0x10 || apdu.p2 > 3 || (is_modern && is_release_5())) {
        return gp::answer(gp::wrong_parameters);
    }
    if ((apdu.p2 & 1) != 0 && first == 0) {
        return gp::answer(gp::not_allowed);
    }
    const ByteView prefix = require_tlv(parse_tlvs(apdu.data, TagForm::ber, "GET STATUS"), 0x4F, "AID");
    std::vector<ram::RegistryEntry> entries = entries_in(*memory_, scope);
    std::erase_if(entries, [&](const ram::RegistryEntry& entry) { return !starts_with(entry.aid.octets(), prefix); });
    ResponseApdu response = gp::answer(first < entries.size() ? gp::ok : gp::not_found);
    for (std::size_t i = first; i < entries.size(); ++i) {
        const Bytes entry = encode(entries[i], scope, form);
        if (i > first && response.data.size() + entry.size() > max_response) {
            listed_ = i;
            response.status = {gp::more_data};
            break;
        }
        append(response.data, entry);
    }
    return response;
}

ResponseApdu CardManager::get_data(const Apdu& apdu, std::uint8_t domain) const {
    const Registry& registry = memory_->registry();
    const Model& model = memory_->model();
    const std::size_t free =
        model.non_volatile_memory - std::min(model.non_volatile_memory, memory_->non_volatile_used());
    const auto tag = static_cast<std::uint16_t>(apdu.p1 << 8 | apdu.p2);
    Bytes value;
    if (tag == ram::data_card_resources) {
        value = joined({big_endian(std::min<std::size_t>(free, 0xFFFF), 2), Bytes{octet(registry.instances.size())}});
    } else if (tag == ram::data_extended_card_resources) {
        value = joined({make_tlv(0x81, big_endian(registry.instances.size(), 2)), make_tlv(0x82, big_endian(free, 4)),
                        make_tlv(0x83, big_endian(model.volatile_memory -
                                                      std::min(model.volatile_memory, registry.volatile_used()),
                                                  2))});
    } else if (tag == ram::data_key_information) {
        value = key_information(*memory_, domain);
    } else if (apdu.p1 == 0 && registry.data_objects.contains(apdu.p2)) {
        value = registry.data_objects.at(apdu.p2);
    } else {
        const Aid aid = tag == ram::data_menu_parameters
                            ? Aid(require_tlv(parse_tlvs(apdu.data, TagForm::ber, "GET DATA"), 0x4F, "AID"))
                            : Aid();
        const Instance* instance = memory_->registry().instance(aid);
        if (instance == nullptr) {
            return gp::answer(gp::not_found);
        }
        for (const ram::MenuStatus& entry : menu_of(*memory_, *instance)) {
            append(value, {entry.position, entry.id});
        }
    }
    return {make_tlv(tag, value)};
}

}  // namespace ota::card
