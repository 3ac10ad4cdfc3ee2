#include <algorithm>

#include <lib23048/base/document.hpp>
#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <tools/java_api/api_table.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_api_table();
}

namespace ota::jc {
namespace {

using Cells = std::vector<std::string_view>;

std::uint8_t octet_in(std::string_view cell) {
    return static_cast<std::uint8_t>(parse_number(cell, "api.tsv", 0, 255));
}

std::uint16_t flags_in(std::string_view cell) {
    constexpr Named<std::uint16_t> names[] = {{acc::is_public, "public"},       {acc::is_protected, "protected"},
                                              {acc::is_static, "static"},       {acc::is_final, "final"},
                                              {acc::is_interface, "interface"}, {acc::is_abstract, "abstract"},
                                              {acc::is_shareable, "shareable"}};
    std::uint16_t flags = 0;
    for (const std::string_view name : split(cell, ',')) {
        flags |= value_in(names, name, "api.tsv");
    }
    return flags;
}

ApiClass class_in(const Cells& row, const ApiPackage& package) {
    ApiClass type{cat(package.name, "/", row.at(1)), octet_in(row.at(2)), flags_in(row.at(3))};
    type.superclass = row.size() > 4 ? row[4] : "";
    for (const std::string_view name : row.size() > 5 ? split(row[5], ',') : Cells()) {
        type.interfaces.emplace_back(name);
    }
    return type;
}

void add_member(const Cells& row, ApiClass& type) {
    ApiMember member{std::string(row.at(1)), std::string(row.at(2)), flags_in(row.at(3))};
    if (row[0] == "constant") {
        member.constant = std::stoi(std::string(row.at(4)));
    } else {
        member.token = octet_in(row.at(4));
        member.since = octet_in(row.at(5));
    }
    (row[0] == "method" ? type.methods : type.fields).push_back(std::move(member));
}

std::vector<ApiPackage> read_api_table() {
    std::vector<ApiPackage> packages;
    for (const std::string_view line : split(embedded_api_table().front().content, '\n')) {
        if (line.empty() || line.starts_with('#')) {
            continue;
        }
        if (const Cells row = split(line, '\t'); row[0] == "package") {
            packages.push_back(
                {std::string(row.at(1)), {Aid::from_hex(row.at(2)), octet_in(row.at(3)), octet_in(row.at(4))}});
        } else if (row[0] == "class") {
            packages.back().classes.push_back(class_in(row, packages.back()));
        } else {
            add_member(row, packages.back().classes.back());
        }
    }
    return packages;
}

}  // namespace

const std::vector<ApiPackage>& api_packages() {
    static const std::vector<ApiPackage> packages = read_api_table();
    return packages;
}

const ApiPackage* find_api_package(const Aid& aid) {
    const auto found = std::ranges::find_if(api_packages(), [&](const ApiPackage& each) { return each.id.aid == aid; });
    return found != api_packages().end() ? &*found : nullptr;
}

const ApiClass* find_api_class(std::string_view name) {
    const auto package = std::ranges::find(api_packages(), name.substr(0, name.rfind('/')), &ApiPackage::name);
    if (package == api_packages().end()) {
        return nullptr;
    }
    const auto found = std::ranges::find(package->classes, name, &ApiClass::name);
    return found != package->classes.end() ? &*found : nullptr;
}

}  // namespace ota::jc
