#include <algorithm>
#include <utility>

#include <lib23048/common/digest.hpp>
#include <lib23048/common/tlv.hpp>
#include <tools/card/card_manager/card_manager.hpp>

namespace ota::card {
namespace {

/// GlobalPlatform table 11-7.
constexpr std::uint8_t privilege_domain = 0x80;
constexpr std::uint8_t privilege_dap = 0xC0;
constexpr std::uint8_t privilege_mandated_dap = 0xC1;

bool has_privilege(const Bytes& privileges, std::uint8_t bits) {
    return !privileges.empty() && (privileges[0] & bits) == bits;
}

}  // namespace

std::uint16_t CardManager::check_domain(const Aid& aid) const {
    if (aid.empty() || aid == memory_->model().card_manager_aid) {
        return gp::ok;
    }
    const Instance* domain = memory_->registry().instance(aid);
    return domain == nullptr                                                            ? gp::not_found
           : has_privilege(domain->privileges, privilege_domain) && domain->is_active() ? gp::ok
                                                                                        : gp::not_allowed;
}

std::uint16_t CardManager::check_load_file(const Load& load, const std::vector<Aid>& signers, ByteView content) const {
    // GlobalPlatform C.2: a DAP block signs the hash, so it needs one.
    if (load.hash.empty() ? !signers.empty() : crypto::sha(load.hash.size(), content) != load.hash) {
        return gp::wrong_data;
    }
    if (std::ranges::any_of(signers, [&](const Aid& signer) { return check_domain(signer) != gp::ok; })) {
        return gp::not_found;
    }
    // GlobalPlatform 11.6.2.3.
    const auto misses_its_block = [&](const Instance& each) {
        return has_privilege(each.privileges, each.aid == load.domain ? privilege_dap : privilege_mandated_dap) &&
               std::ranges::count(signers, each.aid) == 0;
    };
    return std::ranges::any_of(memory_->registry().instances, misses_its_block) ? gp::not_allowed : gp::ok;
}

std::uint16_t CardManager::change_registry(const ram::Install& install) {
    Registry& registry = memory_->registry();
    Instance* instance = registry.instance(install.instance);
    if (install.purpose == ram::for_personalization) {
        storing_ = {};
        if (instance == nullptr ? install.instance != ara::ara_m_aid() : instance->state >= ram::state_locked) {
            return instance == nullptr ? gp::not_found : gp::not_allowed;
        }
        // GlobalPlatform 7.3.2: only an application's own security domain passes data to it.
        if (instance != nullptr && !instance->domain.empty()) {
            return gp::not_allowed;
        }
        storing_.application = install.instance;
        return gp::ok;
    }
    const auto package =
        std::ranges::find_if(registry.packages, [&](const Package& each) { return each.id.aid == install.instance; });
    if (instance == nullptr && (package == registry.packages.end() || install.purpose != ram::for_extradition)) {
        return gp::not_found;
    }
    if (const std::uint16_t status = check_domain(install.security_domain); status != gp::ok) {
        return status;
    }
    // On this card no update makes or unmakes a security domain, and there is no parameter to update.
    if (!install.parameters.empty() ||
        (!install.privileges.empty() && (install.privileges.size() == 2 || install.privileges.size() > 3 ||
                                         has_privilege(install.privileges, privilege_domain) !=
                                             has_privilege(instance->privileges, privilege_domain)))) {
        return gp::wrong_data;
    }
    if (!install.security_domain.empty()) {
        (instance != nullptr ? instance->domain : package->domain) = other_domain(install.security_domain);
    }
    if (!install.privileges.empty()) {
        instance->privileges = install.privileges;
    }
    return gp::ok;
}

ResponseApdu CardManager::store_data(const Apdu& apdu) {
    // GlobalPlatform 11.11.1: the last block ends the session, and so does any refusal.
    Storing storing = std::exchange(storing_, {});
    if (apdu.p2 != storing.next_block++ || (apdu.p1 & 0x18) == 0x18 || (apdu.p1 & 0x60) == 0x40) {
        return gp::answer(gp::wrong_parameters);
    }
    append(storing.received, apdu.data);
    if (apdu.p1 < 0x80) {
        storing_ = std::move(storing);
        return gp::answer(gp::ok);
    }
    if (Instance* instance = memory_->registry().instance(storing.application)) {
        instance->personalization = std::move(storing.received);
        return gp::answer(gp::ok);
    }
    if ((apdu.p1 & 0x78) != 0x10) {
        return gp::answer(gp::wrong_data);
    }
    if (storing.application == ara::ara_m_aid()) {
        return run_ara_m(storing.received);
    }
    if (!storing.application.empty()) {
        return gp::answer(gp::not_found);
    }
    // GlobalPlatform 11.11.2.3: the issuer's and the card's numbers, the recognition data, and Amendment B's
    // parameters.
    const std::vector<Tlv> objects = parse_tlvs(storing.received, TagForm::ber, "STORE DATA");
    const auto is_known = [](const Tlv& object) {
        return object.tag == 0x42 || object.tag == 0x45 || object.tag == 0x66 || object.tag == 0x85 ||
               object.tag == 0xA5;
    };
    if (!std::ranges::all_of(objects, is_known)) {
        return gp::answer(gp::wrong_data);
    }
    for (const Tlv& object : objects) {
        memory_->registry().data_objects[octet(object.tag)] = to_bytes(object.value);
    }
    return gp::answer(gp::ok);
}

ResponseApdu CardManager::run_ara_m(ByteView data) {
    constexpr std::size_t max_rules = 32;
    constexpr std::size_t max_response = 240;
    Reader reader(data, "ARA-M command");
    const Tlv command = read_tlv(reader, TagForm::ber);
    reader.expect_end();
    std::vector<ara::Rule>& rules = memory_->registry().access_rules;
    Bytes unsent = std::exchange(unsent_rules_, {});
    const auto erase = [&](const ara::Reference& reference) {
        return std::erase_if(rules, [&](const ara::Rule& rule) { return rule.reference == reference; });
    };
    if (command.tag == ara::command_store) {
        const std::vector<ara::Rule> given = ara::parse_rules(command.value);
        if (given.size() != 1 || !std::ranges::equal(encode(given[0]), command.value)) {
            return gp::answer(gp::wrong_data);
        }
        if (erase(given[0].reference) == 0 && rules.size() >= max_rules) {
            return gp::answer(gp::no_room);
        }
        rules.push_back(given[0]);
        return gp::answer(gp::ok);
    }
    if (command.tag == ara::command_delete) {
        if (command.value.empty()) {
            rules.clear();
        }
        return gp::answer(command.value.empty() || erase(ara::parse_reference(command.value)) > 0 ? gp::ok
                                                                                                  : gp::not_found);
    }
    if (command.tag == ara::command_get_all) {
        Bytes all;
        for (const ara::Rule& rule : rules) {
            append(all, encode(rule));
        }
        unsent = make_tlv(ara::response_all, all);
    } else if (command.tag != ara::command_get_next || unsent.empty()) {
        return gp::answer(command.tag == ara::command_get_next ? gp::not_allowed : gp::wrong_data);
    }
    const std::size_t length = std::min(unsent.size(), max_response);
    unsent_rules_ = to_bytes(ByteView(unsent).subspan(length));
    unsent.resize(length);
    return {unsent};
}

void CardManager::take_trigger(HttpsTrigger trigger) {
    const Registry& registry = memory_->registry();
    if (const auto stored = registry.data_objects.find(0x85); stored != registry.data_objects.end()) {
        const HttpsTrigger own =
            parse_https_trigger(make_tlv(0x81, make_tlv(0x83, stored->second))).value_or(HttpsTrigger());
        trigger.connection = trigger.connection ? trigger.connection : own.connection;
        trigger.psk = trigger.psk ? trigger.psk : own.psk;
    }
    const auto is_the_psk = [&](const KeyEntry& key) {
        return key.version == trigger.psk->key_version && key.id == trigger.psk->key_id && key.type == 0x85;
    };
    if (!trigger.connection || !trigger.psk || std::ranges::none_of(registry.channel_keys, is_the_psk)) {
        return;
    }
    try {
        // TS 102 223 6.6.27: OPEN CHANNEL, at once, from the card to the terminal.
        toolkit_->add(parse_proactive_command(
            make_tlv(0xD0, joined({from_hex("810301400182028182"), encode(*trigger.connection)}))));
    } catch (const Error&) {
        return;  // Parameters that name no server open nothing.
    }
}

}  // namespace ota::card
