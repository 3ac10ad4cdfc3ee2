#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/install_options.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/par_file.hpp>

namespace ota {
namespace {

Aid aid_at(const Node& node, std::string_view name, const Aid& otherwise = {}) {
    return node.find(name) || otherwise.empty() ? node.at(name).as(Aid::from_hex) : otherwise;
}

std::vector<std::string_view> with_install_fields(std::vector<std::string_view> fields) {
    fields.insert(fields.end(), {"instance", "privileges", "selectable"});
    fields.insert(fields.end(), install_parameter_fields().begin(), install_parameter_fields().end());
    return fields;
}

/// With the memory sizes that TS 23.048 A.1.1.4.2 demands; empty unless the SIM form lacks one. They cannot go first,
/// since a later card takes 0 as a quota.
Bytes release_5_form_of(ByteView field) {
    InstallParameters parameters = parse_install_parameters(field);
    if (!parameters.toolkit || parameters.toolkit->form != ToolkitForm::sim ||
        (parameters.non_volatile_memory && parameters.volatile_memory)) {
        return {};
    }
    parameters.non_volatile_memory = parameters.non_volatile_memory.value_or(0);
    parameters.volatile_memory = parameters.volatile_memory.value_or(0);
    return encode(parameters);
}

/// TS 102 226 8.2.1.3.2.1 and 8.2.1.3.2.2.1. A card takes only one form, so a toolkit package decides before
/// sim.access.
std::optional<ToolkitForm> toolkit_form_of(const LoadFile& file) {
    std::optional<ToolkitForm> form;
    for (const PackageId& import : file.imports) {
        const std::string_view name = standard_package_name(import.aid);
        if (name.ends_with("toolkit")) {
            return name == "sim.toolkit" ? ToolkitForm::sim : ToolkitForm::uicc;
        }
        form = name == "sim.access" ? ToolkitForm::sim : form;
    }
    return form;
}

Step install_step(const Node& node, const Aid& package, const Aid& applet, std::optional<ToolkitForm> form) {
    bool selectable = true;
    node.read("selectable", selectable);
    const ram::Install install{.purpose = octet(ram::for_install | (selectable ? ram::for_make_selectable : 0)),
                               .package = package,
                               .applet = applet,
                               .instance = aid_at(node, "instance", applet),
                               .privileges = node.find("privileges") ? node.at("privileges").hex(1, 3) : Bytes{0},
                               .parameters = read_install_parameters(node, form)};
    if (install.privileges.size() == 2) {
        node.at("privileges").fail("has 2 octets", "Give 1 or 3");
    }
    node.located([&] { ram::command(install); });
    return step::Install{install, node.find("parameters") ? Bytes() : release_5_form_of(install.parameters)};
}

Step read_install(const Node& node, std::string_view /*verb*/) {
    return read_install_step(node, {});
}

Step read_make_selectable(const Node& node, std::string_view verb) {
    node.allow({verb});
    return step::Install{{.purpose = ram::for_make_selectable, .instance = aid_at(node, verb)}};
}

Step read_delete(const Node& node, std::string_view verb) {
    node.allow({verb, "with_applets", "if_present"});
    step::Delete removal{aid_at(node, verb)};
    node.read("with_applets", removal.with_applets);
    node.read("if_present", removal.if_present);
    return removal;
}

Step read_set_locked(const Node& node, std::string_view verb) {
    node.allow({verb});
    return step::SetLocked{aid_at(node, verb), verb == "lock"};
}

Step read_list(const Node& node, std::string_view verb) {
    constexpr Named<std::optional<ram::Scope>> scopes[] = {{ram::Scope::applets, "applets"},
                                                           {ram::Scope::packages_with_applets, "packages"},
                                                           {ram::Scope::card, "card"},
                                                           {std::nullopt, "access_rules"}};
    constexpr Named<ram::StatusForm> forms[] = {{ram::StatusForm::tagged, "tagged"},
                                                {ram::StatusForm::legacy, "legacy"}};
    node.allow({verb, "form"});
    const auto scope = node.at(verb).as([&](std::string_view name) { return value_in(scopes, name, ""); });
    if (!scope) {
        node.allow({verb});
        return step::ListAccessRules{};
    }
    step::List list{*scope};
    if (const auto form = node.find("form")) {
        list.form = form->as([&](std::string_view name) { return value_in(forms, name, ""); });
        list.scope = list.form == ram::StatusForm::legacy && list.scope == ram::Scope::packages_with_applets
                         ? ram::Scope::packages
                         : list.scope;
    }
    return list;
}

Step read_get_data(const Node& node, std::string_view verb) {
    constexpr Named<std::uint16_t> names[] = {{ram::data_extended_card_resources, "memory"},
                                              {ram::data_key_information, "keys"},
                                              {ram::data_menu_parameters, "menu"}};
    node.allow({verb, "instance"});
    const Node what = node.at(verb);
    const bool is_tag = parse_unsigned(what.text(), 16).has_value();
    const auto tag = is_tag ? static_cast<std::uint16_t>(from_big_endian(what.hex(1, 2)))
                            : what.as([&](std::string_view name) { return value_in(names, name, ""); });
    return step::GetData{tag, tag == ram::data_menu_parameters ? aid_at(node, "instance") : Aid()};
}

Step read_put_key(const Node& node, std::string_view verb) {
    step::PutKey put{{.version = octet(node.at(verb).number(1, 0x7F))}};
    if (put.keys.version > 15) {
        return read_put_channel_keys(node, verb);
    }
    node.read("generate", put.generate);
    if (put.generate) {
        node.allow({verb, "generate", "domain"});
        node.read("domain", put.keys.domain, 0, 15);
        return put;
    }
    node.allow({verb, "generate", "add", "algorithm", "kic", "kid", "kik", "check_length", "domain"});
    node.read("add", put.add);
    put.keys =
        read_key_set(node.with_value(Value(node.value()).set("version", put.keys.version)), {verb, "generate", "add"});
    return put;
}

std::filesystem::path path_at(const Node& node, const std::optional<std::filesystem::path>& directory) {
    if (!directory) {
        node.fail("names a file, and none can be read here",
                  "Give the content: a CAP file as {hex: ...}, and named install parameters");
    }
    return *directory / node.text();
}

LoadFile read_load_file(const Node& node, const std::optional<std::filesystem::path>& directory) {
    if (!node.is_map()) {
        const std::filesystem::path path = path_at(node, directory);
        try {
            return load_cap(path);
        } catch (const Error& error) {
            throw Error(ErrorCode::invalid_document, error.field(), error.cause(), error.remedy(), error.offset());
        }
    }
    node.allow({"hex"});
    try {
        return read_cap(node.at("hex").hex(), "");
    } catch (const Error& error) {
        node.fail(cat(error.field(), ": ", error.cause()), error.remedy());
    }
}

void read_hash_and_dap(const Node& node, step::Load& load) {
    using enum ram::Hash;
    constexpr Named<ram::Hash> hashes[] = {{sha1, "sha1"}, {sha256, "sha256"}, {sha384, "sha384"}, {sha512, "sha512"}};
    if (const auto hash = node.find("hash")) {
        load.hash = hash->as([&](std::string_view name) { return value_in(hashes, name, ""); });
    } else if (const auto dap = node.find("dap")) {
        dap->fail("comes without 'hash'", "Name the hash that was signed, such as sha256");
    }
    for (const Node& block : node.items_of("dap")) {
        block.allow({"security_domain", "signature"});
        load.dap_blocks.push_back({aid_at(block, "security_domain"), block.at("signature").hex(8, 1024)});
    }
}

std::vector<Aid> chosen_applets(const Node& node, const LoadFile& file) {
    if (const auto applet = node.find("applet")) {
        if (std::ranges::count(file.applets, aid_at(node, "applet")) == 0) {
            applet->fail("is not an applet of the package", "'ota cap info' lists them");
        }
        return {aid_at(node, "applet")};
    }
    for (const char* field : {"instance", "applet_tars"}) {
        if (node.find(field) && file.applets.size() != 1) {
            node.at(field).fail(cat("is for one applet, but the package has ", file.applets.size()),
                                "Choose one with 'applet'");
        }
    }
    return file.applets;
}

}  // namespace

std::span<const StepReader> applet_step_readers() {
    static constexpr StepReader readers[] = {{"install", read_install},   {"make_selectable", read_make_selectable},
                                             {"delete", read_delete},     {"lock", read_set_locked},
                                             {"unlock", read_set_locked}, {"list", read_list},
                                             {"get_data", read_get_data}, {"put_key", read_put_key}};
    return readers;
}

Step read_install_step(const Node& node, std::span<const Step> earlier) {
    node.allow(with_install_fields({"install", "package"}));
    const Aid package = aid_at(node, "package");
    std::optional<ToolkitForm> form;
    for (const Step& each : earlier) {
        // Of several applets, one that is given no toolkit parameter may use no toolkit.
        if (const auto* load = std::get_if<step::Load>(&each);
            load != nullptr && load->file.package.aid == package &&
            (load->file.applets.size() == 1 || has_toolkit_parameter(node))) {
            form = toolkit_form_of(load->file);
        }
    }
    return install_step(node, package, aid_at(node, "install"), form);
}

std::vector<Step> read_package_steps(const Node& node, std::string_view verb,
                                     const std::optional<std::filesystem::path>& directory) {
    const auto par = node.find("par");
    const std::vector<std::string_view> load_fields{verb, "replace", "block_size", "security_domain", "hash", "dap"};
    std::vector<std::string_view> fields = verb == "load" || par ? load_fields : with_install_fields(load_fields);
    fields.insert(fields.end(), verb == "load" ? 0 : 1, par ? "par" : "applet");
    for (const std::string_view name : par ? with_install_fields({"applet"}) : std::vector<std::string_view>()) {
        if (const auto conflicting = node.find(name)) {
            conflicting->fail("comes with a parameters file, which says how to install", "Give one or the other");
        }
    }
    node.allow(fields);
    const LoadFile file = read_load_file(node.at(verb), directory);
    std::vector<Step> steps{step::Load{file}};
    if (par) {
        steps = par->located([&] { return installation_steps(load_par_file(path_at(*par, directory)), file); });
    }
    auto& load = std::get<step::Load>(steps[0]);
    node.read("block_size", load.block_size, 1, 255);
    read_hash_and_dap(node, load);
    load.security_domain = node.find("security_domain") ? aid_at(node, "security_domain") : Aid();
    for (const Aid& applet : verb == "load" || par ? std::vector<Aid>() : chosen_applets(node, file)) {
        steps.push_back(install_step(node, file.package.aid, applet, toolkit_form_of(file)));
    }
    if (node.find("replace") && node.at("replace").boolean()) {
        steps.insert(steps.begin(), step::Delete{file.package.aid, true, true});
    }
    return steps;
}

}  // namespace ota
