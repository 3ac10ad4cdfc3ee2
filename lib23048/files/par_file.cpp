#include <algorithm>
#include <map>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/par_file.hpp>
#include <lib23048/files/text_file.hpp>

namespace ota {
namespace {

struct ParSection {
    std::string name;
    Value fields;
};

std::vector<std::string_view> par_fields(const std::string& section) {
    static const std::map<std::string, std::string_view> fields{
        {"CONVERT", "PackageAID PackageName PackageVersion AppletClassAID AppletClassName"},
        {"INSTALL(load)",
         "PackageAID PackageNonVolatileMemSize InstallationNonVolatileMemSize InstallationVolatileMemSize"},
        {"LOAD", "MaxLoadCommandDataLength"},
        {"INSTALL(install)",
         "PackageAID AppletClassAID InstanceAID InstallationNonVolatileMemSize InstallationVolatileMemSize "
         "AccessDomain PriorityLevel "
         "MaxNumberOfTimers MaxMenuEntryTextLength MaxNumberOfMenuEntries MenuEntriesPositionIdentifier "
         "MaxNumberOfChannels "
         "MSLFieldLength MSLParameter MSLData AppletSpecificParameters"}};
    return fields.contains(section) ? split(fields.at(section), ' ') : std::vector<std::string_view>();
}

std::vector<ParSection> read_sections(std::string_view text, const std::string& source) {
    std::vector<ParSection> sections;
    int number = 0;
    std::size_t first = 0;  // Of those that the present [section] has given.
    for (const std::string_view whole : split(text, '\n')) {
        const std::string_view line = trim(whole.substr(0, whole.find(';')));
        Value value;
        value.set_position({++number, 1});
        const Node here(value, source);
        if (line.starts_with('[') && line.ends_with(']')) {
            std::string name(line.substr(1, line.size() - 2));
            std::erase_if(name, [](char c) { return c == ' ' || c == '\t'; });
            if (par_fields(name).empty() || sections.size() == 1000 ||
                (name != "INSTALL(install)" && std::ranges::count(sections, name, &ParSection::name) > 0)) {
                here.fail(cat("section ", quoted_input(name), " is unknown, or comes too often"),
                          "Use CONVERT, INSTALL(load) and LOAD once each, and INSTALL(install)");
            }
            first = sections.size();
            sections.push_back({name, Value::Map()});
            sections.back().fields.set_position(value.position());
        } else if (const std::size_t equals = line.find('='); equals != std::string_view::npos && !sections.empty()) {
            const std::string_view given = trim(line.substr(equals + 1));
            value = given.empty() ? Value() : given;
            value.set_position({number, 1});
            // F.2.1: the nth appearance of a name applies to applet n.
            const std::string_view field = trim(line.substr(0, equals));
            const std::string name = sections[first].name;
            std::size_t row = first;
            while (row < sections.size() && sections[row].fields.find(field) != nullptr) {
                ++row;
            }
            if (row == sections.size()) {
                if (name == "INSTALL(load)" || name == "LOAD" || sections.size() == 1000) {
                    here.fail(cat(quoted_input(field), " comes too often in this section"), "Give it once");
                }
                sections.push_back({name, Value::Map()});
                sections.back().fields.set_position(value.position());
            }
            Node(sections[row].fields.set(field, value), source).allow(par_fields(name));
        } else if (!line.empty()) {
            here.fail("is neither a [section] nor 'name = value' within one", "Start a comment with a semicolon");
        }
    }
    return sections;
}

/// Every number in the file is hex.
template <typename T>
std::optional<T> par_number(const Node& section, std::string_view name) {
    const auto field = section.find(name);
    return field ? std::optional(static_cast<T>(from_big_endian(field->hex(1, sizeof(T))))) : std::nullopt;
}

ToolkitParameters read_par_toolkit(const Node& section) {
    ToolkitParameters toolkit{.form = ToolkitForm::sim,
                              .access = {{{}, section.at("AccessDomain").hex()}},
                              .priority = section.at("PriorityLevel").hex(1)[0],
                              .timers = section.at("MaxNumberOfTimers").hex(1)[0],
                              .menu_text_length = section.at("MaxMenuEntryTextLength").hex(1)[0],
                              .channels = par_number<std::uint8_t>(section, "MaxNumberOfChannels")};
    const std::size_t entries = section.at("MaxNumberOfMenuEntries").hex(1)[0];
    const Bytes menu = entries == 0 ? Bytes() : section.at("MenuEntriesPositionIdentifier").hex(2 * entries);
    for (std::size_t i = 0; i < entries; ++i) {
        toolkit.menu.push_back({menu[2 * i], menu[2 * i + 1]});
    }
    if (section.find("MSLData") && !section.find("MSLFieldLength")) {
        section.at("MSLData").fail("comes without MSLFieldLength", "Add MSLFieldLength = 02");
    }
    if (const int length = par_number<std::uint8_t>(section, "MSLFieldLength").value_or(0); length != 0) {
        if (length != 2 || section.at("MSLParameter").hex(1)[0] != 0x01) {
            section.at("MSLFieldLength").fail("is not that of a minimum SPI1", "Use 00, or 02 with MSLParameter = 01");
        }
        toolkit.minimum_security = {section.at("MSLData").hex(1)[0]};
    }
    return toolkit;
}

ram::Install read_par_instance(const Node& section) {
    for (const char* name : {"PriorityLevel", "MaxNumberOfTimers", "MaxNumberOfMenuEntries", "MSLData"}) {
        if (section.find(name) && !section.find("AccessDomain")) {
            section.at(name).fail("is a toolkit parameter, and those start with AccessDomain",
                                  "Add it; FF gives no access to files");
        }
    }
    const InstallParameters parameters{
        section.find("AppletSpecificParameters") ? section.at("AppletSpecificParameters").hex() : Bytes(),
        par_number<std::uint16_t>(section, "InstallationNonVolatileMemSize"),
        par_number<std::uint16_t>(section, "InstallationVolatileMemSize"),
        section.find("AccessDomain") ? std::optional(read_par_toolkit(section)) : std::nullopt};
    ram::Install install{.applet = section.at("AppletClassAID").as(Aid::from_hex),
                         .instance = section.at("InstanceAID").as(Aid::from_hex)};
    try {
        install.parameters = encode(parameters);
    } catch (const Error& error) {
        section.fail(cat(error.field(), " ", error.cause()), error.remedy());
    }
    return install;
}

}  // namespace

ParFile parse_par_file(std::string_view text, const std::string& source) {
    ParFile par;
    Value inherited = Value::Map();
    const std::vector<ParSection> sections = read_sections(text, source);
    for (const auto& [name, fields] : sections) {
        const Node section(fields, source);
        if (const auto package = section.find("PackageAID")) {
            par.package = package->as(Aid::from_hex);
        }
        if (name == "INSTALL(load)") {
            par.load = {par_number<std::uint16_t>(section, "PackageNonVolatileMemSize"),
                        par_number<std::uint16_t>(section, "InstallationNonVolatileMemSize"),
                        par_number<std::uint16_t>(section, "InstallationVolatileMemSize")};
        }
        par.block_size = par_number<std::uint8_t>(section, "MaxLoadCommandDataLength").value_or(par.block_size);
        // F.2.1: what a section leaves out keeps its last value.
        for (const auto& [field, value] : *fields.get_if<Value::Map>()) {
            inherited.set(field, value);
        }
        inherited.set_position(fields.position());
        if (name == "INSTALL(install)") {
            par.instances.push_back(read_par_instance(Node(inherited, source)));
        }
    }
    if (sections.empty()) {
        throw Error(ErrorCode::invalid_document, source, "has no section",
                    "Give a parameters file as in TS 31.048 annex F");
    }
    return par;
}

ParFile load_par_file(const std::filesystem::path& path) {
    return parse_par_file(decode_text(read_file(path, 1U << 20U), path.string()), printable(path.string()));
}

std::vector<Step> installation_steps(const ParFile& par, const LoadFile& file) {
    if (!par.package.empty() && par.package != file.package.aid) {
        throw Error(ErrorCode::invalid_argument, "PackageAID",
                    cat("is ", par.package.hex(), ", but the CAP file holds ", file.package.aid.hex()),
                    "Use the two files of one package");
    }
    std::vector<Step> steps{step::Load{file, {}, par.load, par.block_size}};
    for (ram::Install install : par.instances) {
        if (std::ranges::count(file.applets, install.applet) == 0) {
            throw Error(ErrorCode::invalid_argument, "AppletClassAID",
                        cat(install.applet.hex(), " is not in the CAP file"), "'ota cap info' lists its applets");
        }
        install.package = file.package.aid;
        steps.emplace_back(step::Install{install});
    }
    return steps;
}

}  // namespace ota
