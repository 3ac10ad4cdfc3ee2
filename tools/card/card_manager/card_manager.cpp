#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/card_manager/card_manager.hpp>
#include <tools/card/toolkit/behaviour.hpp>
#include <tools/java_api/api_table.hpp>

namespace ota::card {
namespace {

/// Whether it reaches files as TS 43.019 has it, and has no UICC toolkit that would need the other form.
bool uses_sim_access(const Package& package) {
    const auto imports = [&](auto is_wanted) {
        return std::ranges::any_of(package.imports,
                                   [&](const Aid& aid) { return is_wanted(standard_package_name(aid)); });
    };
    return imports([](std::string_view name) { return name == "sim.access"; }) &&
           !imports([](std::string_view name) { return name.starts_with("uicc.") && name.ends_with("toolkit"); });
}

/// Whether the package can be imported without having been loaded.
bool is_built_in(const Model& model, const Aid& package) {
    const std::string_view name = standard_package_name(package);
    if (name.starts_with("sim.")) {
        return model.has_sim_api;
    }
    return !name.empty() || jc::find_api_package(package) != nullptr ||
           std::ranges::count(model.built_in_packages, package) > 0;
}

}  // namespace

ResponseApdu CardManager::execute(const Apdu& apdu, const KeySet& securing) {
    if (apdu.cla != cla_proprietary) {
        return gp::answer(0x6E00);
    }
    listed_ = apdu.ins == ins::status ? listed_ : 0;
    // GlobalPlatform 11.5.3.1: these answer with one octet, the length of a receipt that is not there.
    const auto confirmed = [](std::uint16_t status) { return ResponseApdu{Bytes(status == gp::ok ? 1 : 0), {status}}; };
    try {
        switch (apdu.ins) {
            case ins::install:
                if (ram::acts_on_registered(apdu.p1)) {
                    return confirmed(change_registry(ram::parse_install(apdu)));
                }
                if (apdu.p1 != ram::for_load &&
                    (apdu.p1 == 0 || (apdu.p1 & ~(ram::for_install | ram::for_make_selectable)) != 0)) {
                    return gp::answer(gp::wrong_parameters);
                }
                return confirmed(apdu.p1 == ram::for_load ? start_load(ram::parse_install(apdu))
                                                          : install(ram::parse_install(apdu)));
            case ins::load: return confirmed(take_block(apdu));
            case ins::delete_object: return confirmed(remove(apdu));
            case ins::set_status: return gp::answer(set_status(apdu));
            case ins::status: return get_status(apdu);
            case ins::get_data: return get_data(apdu, securing.domain);
            case ins::put_key: return put_key(apdu, securing);
            case ins::store_data: return store_data(apdu);
            default: return gp::answer(0x6D00);
        }
    } catch (const Error& error) {
        return gp::answer(refuse(gp::wrong_data, error.what()));
    }
}

void CardManager::end_session() {
    load_.reset();
    listed_ = 0;
    storing_ = {};
}

bool CardManager::refuses_sizes(ByteView parameters) const {
    // TS 23.048 A.1.1.4: a memory size has 2 octets. Later releases also take 4.
    const auto system = find_tlv(parse_tlvs(parameters, TagForm::single_octet, "parameters"), 0xEF);
    return is_release_5() &&
           std::ranges::any_of(
               parse_tlvs(system.value_or(ByteView()), TagForm::single_octet, "system parameters"),
               [](const Tlv& object) { return object.tag >= 0xC6 && object.tag <= 0xC8 && object.value.size() != 2; });
}

bool CardManager::has_room(std::size_t non_volatile, std::size_t volatile_memory) const {
    return memory_->non_volatile_used() + non_volatile <= memory_->model().non_volatile_memory &&
           memory_->registry().volatile_used() + volatile_memory <= memory_->model().volatile_memory;
}

std::uint16_t CardManager::start_load(const ram::Install& install) {
    load_.reset();
    const LoadParameters sizes = parse_load_parameters(install.parameters);
    if (install.package.empty() || (is_release_5() && !sizes.code_size) || refuses_sizes(install.parameters)) {
        return gp::wrong_data;
    }
    if (const std::uint16_t status = check_domain(install.security_domain); status != gp::ok) {
        return status;
    }
    if (memory_->registry().package(install.package) != nullptr ||
        memory_->registry().instance(install.package) != nullptr) {
        return gp::not_allowed;
    }
    if (!has_room(std::size_t{sizes.code_size.value_or(0)} + sizes.non_volatile_memory.value_or(0),
                  sizes.volatile_memory.value_or(0))) {
        return gp::no_room;
    }
    load_ = std::make_unique<Load>(
        Load{.package = install.package, .domain = other_domain(install.security_domain), .hash = install.hash});
    return gp::ok;
}

std::uint16_t CardManager::take_block(const Apdu& apdu) {
    // Any failure ends the load.
    std::unique_ptr<Load> load = std::move(load_);
    if (!load) {
        return gp::not_allowed;
    }
    if ((apdu.p1 & 0x7F) != 0 || apdu.p2 != load->next_block++) {
        return gp::wrong_parameters;
    }
    append(load->received, apdu.data);
    if (apdu.p1 == 0x80) {
        return link(*load);
    }
    load_ = std::move(load);
    return gp::ok;
}

std::uint16_t CardManager::link(const Load& load) {
    Reader reader(load.received, "load file");
    Tlv block = read_tlv(reader, TagForm::single_octet);
    std::vector<Aid> signers;
    for (; block.tag == 0xE2; block = read_tlv(reader, TagForm::single_octet)) {
        const std::vector<Tlv> dap = parse_tlvs(block.value, TagForm::single_octet, "DAP block");
        require_tlv(dap, 0xC3, "signature");
        signers.emplace_back(require_tlv(dap, 0x4F, "security domain"));
    }
    const LoadFile file = parse_load_file(block.value);
    if (block.tag != 0xC4 || !reader.empty() || file.package.aid != load.package ||
        !starts_with(block.value, file.content)) {
        return gp::wrong_data;
    }
    if (const std::uint16_t status = check_load_file(load, signers, block.value); status != gp::ok) {
        return status;
    }
    Registry& registry = memory_->registry();
    Package package{file.package, file.applets, {}, file.content.size(), load.domain};
    for (const PackageId& import : file.imports) {
        const Package* loaded = registry.package(import.aid);
        const bool built_in = is_built_in(memory_->model(), import.aid);
        if (!built_in && (loaded == nullptr || loaded->id.major != import.major || loaded->id.minor < import.minor)) {
            return refuse(gp::import_missing, cat("The card lacks package ", import.aid.hex(), " ", import.version()));
        }
        package.imports.push_back(import.aid);
    }
    if (!has_room(package.size, 0)) {
        return refuse(gp::no_room, cat("The card has no room for ", package.size, " octets of code"));
    }
    if (const std::uint16_t status = is_to_run(file) ? load_code(file) : gp::ok; status != gp::ok) {
        return status;
    }
    registry.packages.push_back(std::move(package));
    return gp::ok;
}

std::uint16_t CardManager::install(const ram::Install& install) {
    Registry& registry = memory_->registry();
    Instance* present = registry.instance(install.instance);
    if (install.purpose == ram::for_make_selectable) {
        if (present == nullptr || present->state != ram::state_installed) {
            return present == nullptr ? gp::not_found : gp::not_allowed;
        }
        present->state = ram::state_selectable;
        return gp::ok;
    }
    Instance instance{
        install.instance,   install.package,
        install.applet,     install.purpose == ram::for_install ? ram::state_installed : ram::state_selectable,
        install.privileges, parse_install_parameters(install.parameters)};
    const InstallParameters& parameters = instance.parameters;
    check(parameters);
    const Package* package = registry.package(install.package);
    if (package == nullptr || std::ranges::count(package->applets, install.applet) == 0) {
        return gp::not_found;
    }
    if (present != nullptr || registry.package(install.instance) != nullptr) {
        return gp::not_allowed;
    }
    const bool has_sim_form = parameters.toolkit && parameters.toolkit->form == ToolkitForm::sim;
    if (has_sim_form && !memory_->model().has_sim_api) {
        return refuse(gp::wrong_data, "The card has no sim.toolkit, and so takes tag EA but not tag CA");
    }
    const bool needs_sizes = is_release_5() && has_sim_form;
    const auto is_taken = [&](Tar tar) {
        return memory_->model().profile.find(tar) != nullptr ||
               std::ranges::any_of(registry.instances,
                                   [&](const Instance& other) { return std::ranges::count(other.tars(), tar) > 0; });
    };
    // TS 102 226 8.2.1.3.2.1. Without the bytecode, only the package of a lone applet tells what that applet uses.
    const bool lacks_sim_form = package->applets.size() == 1 && uses_sim_access(*package) && !has_sim_form;
    if (lacks_sim_form) {
        return refuse(gp::wrong_data, "An applet that imports sim.access needs SIM toolkit parameters (tag CA)");
    }
    if ((needs_sizes && (!parameters.non_volatile_memory || !parameters.volatile_memory)) ||
        refuses_sizes(install.parameters)) {
        return refuse(gp::wrong_data, "A card of Release 5 needs both memory sizes, in two octets each");
    }
    if (std::ranges::any_of(instance.tars(), is_taken)) {
        return refuse(gp::wrong_data, "Another application has one of the applet's TARs");
    }
    instance.domain = package->domain;
    const std::uint16_t status = add_instance(instance);
    if (status != gp::ok) {
        registry.remove_instance(instance.aid);
    }
    return status;
}

std::uint16_t CardManager::add_instance(const Instance& instance) {
    Registry& registry = memory_->registry();
    const InstallParameters& parameters = instance.parameters;
    AppletContext applet(*memory_, *toolkit_, registry.instances.emplace_back(instance));
    // GlobalPlatform 9.7: since Release 5 the size has become a quota, which the instance itself counts against.
    const bool within_quota =
        is_release_5() || parameters.non_volatile_memory.value_or(instance_overhead) >= instance_overhead;
    if (!within_quota || !has_room(0, 0)) {
        return refuse(gp::no_room, "The card, or the applet's quota, has too little memory");
    }
    if (!registry.reserve_menu(instance.aid, parameters.toolkit.value_or(ToolkitParameters()).menu)) {
        return refuse(gp::wrong_data, "Another applet has one of the menu identifiers");
    }
    if (memory_->has_code(instance.package)) {
        return install_code(instance);
    }
    return behaviour_of(memory_->model(), instance).install(applet) == instance.aid ? gp::ok : gp::wrong_data;
}

std::uint16_t CardManager::remove(const Apdu& apdu) {
    if (apdu.p1 != 0 || (apdu.p2 & 0x7F) != 0) {
        return gp::wrong_parameters;
    }
    const Aid aid(require_tlv(parse_tlvs(apdu.data, TagForm::single_octet, "DELETE"), 0x4F, "AID"));
    Registry& registry = memory_->registry();
    std::vector<Aid> instances;
    for (const Instance& instance : registry.instances) {
        instances.insert(instances.end(), instance.aid == aid || instance.package == aid ? 1 : 0, instance.aid);
    }
    const bool is_package = registry.package(aid) != nullptr;
    const bool imported = std::ranges::any_of(
        registry.packages, [&](const Package& other) { return std::ranges::count(other.imports, aid) > 0; });
    if (is_package ? imported || (!instances.empty() && apdu.p2 == 0) : instances.empty()) {
        return is_package ? gp::not_allowed : gp::not_found;
    }
    // GlobalPlatform 9.5.1: a security domain stays while anything else belongs to it.
    const auto is_going = [&](const Aid& each) { return each == aid || std::ranges::count(instances, each) > 0; };
    if (std::ranges::any_of(registry.instances,
                            [&](const Instance& each) { return is_going(each.domain) && !is_going(each.aid); }) ||
        std::ranges::any_of(registry.packages,
                            [&](const Package& each) { return is_going(each.domain) && !is_going(each.id.aid); })) {
        return gp::not_allowed;
    }
    if (const std::uint16_t status = remove_code(instances, aid); status != gp::ok) {
        return status;
    }
    for (const Aid& instance : instances) {
        registry.remove_instance(instance);
    }
    std::erase_if(registry.packages, [&](const Package& package) { return package.id.aid == aid; });
    return gp::ok;
}

std::uint16_t CardManager::set_status(const Apdu& apdu) {
    if (apdu.p1 != static_cast<std::uint8_t>(ram::Scope::applets)) {
        return gp::wrong_parameters;
    }
    Instance* instance = memory_->registry().instance(Aid(apdu.data));
    if (instance == nullptr) {
        return gp::not_found;
    }
    instance->state = octet((instance->state & ~ram::state_locked) | (apdu.p2 & ram::state_locked));
    return gp::ok;
}

}  // namespace ota::card
