#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/install_options.hpp>

namespace ota {
namespace {

constexpr std::string_view toolkit_fields =
    "priority timers menu menu_entries menu_text_length channels services minimum_security applet_tars access "
    "admin_access";

/// Calls `take` with the two sides of each "LEFT=RIGHT" in a list, or in text with commas. The left may be left out.
template <typename Take>
void for_each_pair(const Node& parent, std::string_view name, Take take) {
    const auto field = parent.find(name);
    for (const Node& item : !field ? std::vector<Node>() : field->is_list() ? field->items() : std::vector{*field}) {
        for (const std::string_view text : split(item.text(), ',')) {
            const std::size_t equals = text.find('=');
            item.located([&] {
                take(trim(equals == std::string_view::npos ? "" : text.substr(0, equals)),
                     trim(text.substr(equals + 1)));
            });
        }
    }
}

std::vector<FileAccess> read_file_access(const Node& node, std::string_view name) {
    std::vector<FileAccess> list;
    for_each_pair(node, name, [&](std::string_view adf, std::string_view domain) {
        list.push_back({adf.empty() ? Aid() : Aid::from_hex(adf), domain == "full"   ? Bytes{0x00}
                                                                  : domain == "none" ? Bytes{0xFF}
                                                                                     : from_hex(domain, "")});
    });
    return list;
}

ToolkitParameters read_toolkit(const Node& node, ToolkitForm form) {
    // Without a minimum, anyone who can send the card an SMS could talk to the applet.
    constexpr MinimumSecurityLevel checksum_and_counter{0x12};
    ToolkitParameters toolkit{form, read_file_access(node, "access"), read_file_access(node, "admin_access")};
    for_each_pair(node, "menu", [&](std::string_view position, std::string_view id) {
        toolkit.menu.push_back(
            {octet(position.empty() ? 0 : parse_number(position, "", 0, 255)), octet(parse_number(id, "", 0, 255))});
    });
    if (const auto count = node.find("menu_entries")) {
        toolkit.menu.resize(count->number(toolkit.menu.size(), 100));
    }
    toolkit.menu_text_length = toolkit.menu.empty() ? 0 : 32;
    node.read("menu_text_length", toolkit.menu_text_length, 0, 255);
    node.read("priority", toolkit.priority, 1, 255);
    node.read("timers", toolkit.timers, 0, 8);
    node.read("services", toolkit.services, 0, 8);
    if (const auto channels = node.find("channels")) {
        toolkit.channels = octet(channels->number(0, 7));
    }
    const auto minimum = node.find("minimum_security");
    if (!minimum || minimum->text() != "none") {
        toolkit.minimum_security = minimum ? MinimumSecurityLevel{minimum->hex(1)[0]} : checksum_and_counter;
    }
    for_each_pair(node, "applet_tars", [&](std::string_view left, std::string_view tar) {
        if (!left.empty()) {
            throw Error(ErrorCode::invalid_argument, "", "has a '='", "Give only TARs, with commas between them");
        }
        toolkit.tars.push_back(Tar::from_hex(tar));
    });
    return toolkit;
}

std::optional<Node> first_of(const Node& node, const std::vector<std::string_view>& names) {
    const auto found =
        std::ranges::find_if(names, [&](std::string_view name) { return name != "parameters" && node.find(name); });
    return found != names.end() ? node.find(*found) : std::nullopt;
}

}  // namespace

const std::vector<std::string_view>& install_parameter_fields() {
    static const std::vector<std::string_view> fields = [] {
        std::vector<std::string_view> all = split(toolkit_fields, ' ');
        all.insert(all.end(), {"toolkit", "applet_data", "non_volatile_memory", "volatile_memory", "parameters"});
        return all;
    }();
    return fields;
}

bool has_toolkit_parameter(const Node& node) {
    return first_of(node, split(toolkit_fields, ' ')).has_value();
}

Bytes read_install_parameters(const Node& node, std::optional<ToolkitForm> usual_form) {
    if (const auto raw = node.find("parameters")) {
        if (const auto named = first_of(node, install_parameter_fields())) {
            named->fail("comes with raw parameters, which are sent unchanged", "Give one or the other");
        }
        return raw->hex();
    }
    const auto toolkit_field = first_of(node, split(toolkit_fields, ' '));
    std::optional<ToolkitForm> form = usual_form || !toolkit_field ? usual_form : ToolkitForm::uicc;
    if (const auto named = node.find("toolkit")) {
        constexpr Named<std::optional<ToolkitForm>> forms[] = {
            {ToolkitForm::sim, "sim"}, {ToolkitForm::uicc, "uicc"}, {std::nullopt, "none"}};
        form = named->as([&](std::string_view name) { return value_in(forms, name, ""); });
    }
    if (!form && toolkit_field) {
        toolkit_field->fail("is a toolkit parameter, but the toolkit form is none", "Leave it out");
    }
    InstallParameters parameters{.applet_data = node.find("applet_data") ? node.at("applet_data").hex() : Bytes(),
                                 .toolkit = form ? std::optional(read_toolkit(node, *form)) : std::nullopt};
    for (const auto& [name, size] : {std::pair{"non_volatile_memory", &parameters.non_volatile_memory},
                                     {"volatile_memory", &parameters.volatile_memory}}) {
        if (const auto given = node.find(name)) {
            *size = static_cast<std::uint32_t>(given->number(0, 0x7FFF'FFFF));
        }
    }
    try {
        return encode(parameters);
    } catch (const Error& error) {
        node.find(error.field()).value_or(node).fail(error.cause(), error.remedy());
    }
}

}  // namespace ota
