#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <lib23048/remote/shared/code_names.hpp>
#include <tools/conformance/card_description.hpp>

namespace ota::conformance {

namespace {

constexpr std::string_view option_mnemonics =
    "O_ID1_UICC O_PLUG_IN_UICC O_MINI_UICC O_TYPE_1 O_TYPE_2 O_T0 O_T1 O_MONO_APP O_MULTI_APP O_SINGLE_VER O_MULTI_VER "
    "O_LOG_CHANS O_LOG_CHANS_34 O_SHAREABLE O_NON_SHAREABLE O_GET_CHALLENGE O_F_D_512_64 O_LOW_IMPEDANCE "
    "O_BER_TLV_FILES O_GET_IDENTITY_SUCI O_NON_IMSI_SUPI O_NON_REMOVABLE_UICC";

void read_options(const Node& list, CardDescription& card) {
    const std::vector<std::string_view> known = split(option_mnemonics, ' ');
    card.options.clear();
    for (const Node& option : list.items()) {
        if (std::ranges::count(known, option.text()) == 0) {
            option.fail(cat(quoted_input(option.text()), " is not in TS 31.122 table A.1"),
                        suggest(option.text(), {known.begin(), known.end()}));
        }
        card.options.insert(option.text());
    }
    if (card.options.contains("O_SINGLE_VER") && card.options.contains("O_MULTI_VER")) {
        list.fail("has both O_SINGLE_VER and O_MULTI_VER", "Keep one");
    }
}

void read_usim_fields(const Node& root, CardDescription& card) {
    if (const auto release = root.find("release")) {
        card.release =
            release->text() == "99" || release->text() == "R99" ? 3 : static_cast<int>(release->number(4, 98));
    }
    if (const auto options = root.find("options")) {
        read_options(*options, card);
    }
    if (const auto keys = root.find("milenage")) {
        card.milenage = uicc::read_milenage_keys(*keys);
    }
    if (const auto suci = root.find("suci")) {
        suci->allow({"scheme", "private_key"});
        card.protection_scheme = suci->at("scheme").as(uicc::parse_protection_scheme);
        card.home_private_key = suci->find("private_key") ? suci->at("private_key").hex(32) : Bytes();
    }
}

/// A probe does not look for the least security, so the security that it found to work stands for it.
Demands demands_of(const Application& application) {
    const Security& security = application.security;
    const MinimumSecurityLevel working{octet(security.spi.value() >> 8U)};
    return {application.minimum_security.spi1 != 0 ? application.minimum_security : working,
            security.key_set != 0 ? security.key_set : security.header(application.tar, {}).key_version()};
}

void take_profile(const Node& name, const std::filesystem::path& directory, CardDescription& card) {
    const CardProfile profile = name.as([&](const std::string& file) {
        return load_profile(built_in_file(cat("profiles/", file, ".yaml")) ? file : (directory / file).string());
    });
    const auto first = [&](ApplicationKind kind) -> const Application* {
        const auto found = std::ranges::find_if(profile.applications, [&](const Application& each) {
            return each.kind == kind && each.format == ScriptFormat::compact && each.security.domain == 0;
        });
        return found != profile.applications.end() ? &*found : nullptr;
    };
    // DF_SIMTEST is under the MF, which an ADF's file management need not reach (TS 102 226 7.3).
    const Application* shared = first(ApplicationKind::uicc_files);
    const Application* usim = shared != nullptr ? shared : first(ApplicationKind::usim_files);
    card.modes.clear();
    for (const auto& [mode, files, tar] : {std::tuple{Mode::sim, first(ApplicationKind::sim_files), &card.sim_tar},
                                           {Mode::usim, usim, &card.usim_tar}}) {
        if (files != nullptr) {
            card.modes.insert(mode);
            *tar = files->tar;
            card.rfm = demands_of(*files);
        }
    }
    if (card.modes.empty()) {
        name.fail("has no file management that takes the compact format", "Probe the card again, naming its TAR");
    }
    const Application* manager = first(ApplicationKind::card_manager);
    card.ram_with_checksum = manager != nullptr;
    card.ram = manager != nullptr ? demands_of(*manager) : Demands();
    card.error_rules.reset();
}

void read_demands(const std::optional<Node>& node, Demands& demands) {
    if (!node) {
        return;
    }
    node->allow({"minimum_security", "key_set"});
    node->read("key_set", demands.key_set, 1, 15);
    if (const auto minimum = node->find("minimum_security"); minimum && minimum->is_map()) {
        minimum->allow({"checksum", "ciphering", "counter_mode"});
        Security security{.spi = {}};
        read_security(*minimum, security);
        demands.minimum_security = {octet(security.spi.value() >> 8U)};
    } else if (minimum) {
        demands.minimum_security = {minimum->hex(1)[0]};
    }
}

/// The name of a built-in key file, unless a file has that name.
KeySets key_sets_in(const std::string& name, const std::filesystem::path& directory, bool is_built_in) {
    const auto built_in = built_in_file(name + ".yaml");
    return built_in && (is_built_in || !std::filesystem::is_regular_file(directory / name))
               ? read_key_file(parse_yaml(*built_in, name).node())
               : load_key_sets(directory / name);
}

void read_security_fields(const Node& root, CardDescription& card) {
    if (const auto rules = root.find("error_rules")) {
        constexpr Named<ErrorRules> names[] = {{ErrorRules::release_5, "release-5"},
                                               {ErrorRules::current, "current"},
                                               {ErrorRules::current_silent, "current-silent"}};
        card.error_rules = rules->as([&](std::string_view name) { return value_in(names, name, ""); });
    }
    for (const auto& [field, demands] : {std::pair{"rfm", &card.rfm}, {"ram", &card.ram}}) {
        read_demands(root.find(field), *demands);
        if (demands->key_set != 0 && !card.key_sets.contains(demands->key_set)) {
            root.find(field).value_or(root).fail(cat(field, " uses key set ", demands->key_set, ", which 'keys' lacks"),
                                                 "Give the card's key sets in 'keys'");
        }
    }
}

void read_description(const std::string& name, CardDescription& card) {
    const auto built_in = built_in_file(cat("descriptions/", name, ".yaml"));
    const Document document = built_in ? parse_yaml(*built_in, name) : load_yaml(name);
    const std::filesystem::path directory = std::filesystem::path(name).parent_path();
    const Node root = document.node();
    root.check_format(1);
    root.allow({"format",
                "modes",
                "keys",
                "counters",
                "sim_tar",
                "usim_tar",
                "codes",
                "rfm_without_security",
                "ram_with_checksum",
                "applets",
                "toolkit",
                "extends",
                "release",
                "options",
                "milenage",
                "suci",
                "profile",
                "error_rules",
                "rfm",
                "ram"});
    if (const auto base = root.find("extends")) {
        if (!built_in_file(cat("descriptions/", base->text(), ".yaml"))) {
            base->fail("is not a built-in description", "Use virtual, current-usim or ts31122");
        }
        read_description(base->text(), card);
    }
    if (const auto profile = root.find("profile")) {
        take_profile(*profile, directory, card);
    }
    read_usim_fields(root, card);
    if (const auto modes = root.find("modes")) {
        card.modes.clear();
        for (const Node& mode : modes->items()) {
            card.modes.insert(mode.as(parse_mode));
        }
    }
    if (const auto keys = root.find("keys")) {
        card.key_sets = keys->is_list() ? read_key_sets(*keys) : keys->as([&](const std::string& file) {
            return key_sets_in(file, directory, built_in.has_value());
        });
    }
    read_security_fields(root, card);
    for (const auto& counter : root.members_of("counters")) {
        card.counters[octet(counter.second.located([&] { return parse_number(counter.first, "", 1, 15); }))] =
            counter.second.number(0, Counter::blocked_value);
    }
    for (const auto& [field, tar] : {std::pair{"sim_tar", &card.sim_tar}, {"usim_tar", &card.usim_tar}}) {
        *tar = root.find(field) ? root.at(field).as(Tar::from_hex) : *tar;
    }
    if (const auto codes = root.find("codes")) {
        codes->allow({"pin1", "unblock_pin1", "pin2", "universal", "adm1", "adm2", "adm3", "adm4", "adm5"});
    }
    for (const auto& [code, value] : root.members_of("codes")) {
        card.codes[code] = read_pin_code(value);
    }
    root.read("rfm_without_security", card.rfm_without_security);
    root.read("ram_with_checksum", card.ram_with_checksum);
    if (const auto toolkit = root.find("toolkit")) {
        constexpr Named<ToolkitForm> forms[] = {{ToolkitForm::sim, "sim"}, {ToolkitForm::uicc, "uicc"}};
        card.toolkit = toolkit->as([&](std::string_view form) { return value_in(forms, form, ""); });
    }
    if (const auto applets = root.find("applets")) {
        applets->as([&](const std::string& folder) { card.take_applets_from(folder, directory); });
    }
}

}  // namespace

void CardDescription::take_applets_from(const std::string& name, const std::filesystem::path& directory) {
    const bool built_in_applets = name == "built-in";
    applets = built_in_applets ? "" : directory / name;
    if (!built_in_applets && !std::filesystem::is_directory(applets)) {
        throw Error(ErrorCode::invalid_argument, "applets", cat(printable(applets.string()), " is not a folder"),
                    "Give the folder with the CAP files");
    }
}

CardDescription load_card_description(const std::string& name) {
    CardDescription card{
        .key_sets = read_key_file(parse_yaml(built_in_file("ts31048.yaml").value_or(""), "ts31048.yaml").node())};
    if (!name.empty()) {
        read_description(name, card);
    }

    return card;
}

}  // namespace ota::conformance
