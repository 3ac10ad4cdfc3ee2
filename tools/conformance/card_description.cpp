#include <lib23048/files/key_file.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/internal/code_names.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <tools/conformance/card_description.hpp>

namespace ota::conformance {

void CardDescription::take_applets_from(const std::string& name, const std::filesystem::path& directory) {
    built_in_applets = name == "built-in";
    applets = built_in_applets ? "" : directory / name;
    if (!built_in_applets && !std::filesystem::is_directory(applets)) {
        throw Error(ErrorCode::invalid_argument, "applets", cat(printable(applets.string()), " is not a folder"),
                    "Give the folder with the CAP files");
    }
}

CardDescription load_card_description(const std::string& name) {
    CardDescription card{
        .key_sets = read_key_file(parse_yaml(built_in_file("ts31048.yaml").value_or(""), "ts31048.yaml").node()),
        .codes = {{"pin1", encode_pin("1111")}}};
    if (name.empty()) {
        return card;
    }
    const auto built_in = built_in_file(cat("descriptions/", name, ".yaml"));
    const Document document = built_in ? parse_yaml(*built_in, name) : load_yaml(name);
    const std::filesystem::path directory = std::filesystem::path(name).parent_path();
    const Node root = document.node();
    root.check_format(1);
    root.allow({"format", "modes", "keys", "counters", "sim_tar", "usim_tar", "codes", "rfm_without_security",
                "ram_with_checksum", "applets"});
    if (const auto modes = root.find("modes")) {
        card.modes.clear();
        for (const Node& mode : modes->items()) {
            card.modes.insert(mode.as(parse_mode));
        }
    }
    if (const auto keys = root.find("keys")) {
        card.key_sets = keys->is_list()
                            ? read_key_sets(*keys)
                            : keys->as([&](const std::string& file) { return load_key_sets(directory / file); });
    }
    for (const auto& counter : root.members_of("counters")) {
        card.counters[octet(counter.second.located([&] { return parse_number(counter.first, "", 1, 15); }))] =
            counter.second.number(0, Counter::blocked_value);
    }
    for (const auto& [field, tar] : {std::pair{"sim_tar", &card.sim_tar}, {"usim_tar", &card.usim_tar}}) {
        *tar = root.find(field) ? root.at(field).as(Tar::from_hex) : *tar;
    }
    if (const auto codes = root.find("codes")) {
        codes->allow({"pin1", "unblock_pin1"});
    }
    for (const auto& [code, value] : root.members_of("codes")) {
        card.codes[code] = read_pin_code(value);
    }
    root.read("rfm_without_security", card.rfm_without_security);
    root.read("ram_with_checksum", card.ram_with_checksum);
    if (const auto applets = root.find("applets")) {
        applets->as([&](const std::string& folder) { card.take_applets_from(folder, directory); });
    }
    return card;
}

}  // namespace ota::conformance
