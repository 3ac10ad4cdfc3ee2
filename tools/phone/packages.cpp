#include <algorithm>

#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/text_file.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tools/phone/packages.hpp>

namespace ota::phone {

std::vector<Package> load_packages(const std::vector<std::string>& paths) {
    std::vector<Package> packages;
    for (const std::string& path : paths) {
        const Bytes content = read_file(path, max_cap_file_size);
        packages.push_back({path, read_cap(content, path), converter::Places(content)});
    }
    for (auto next = packages.begin(); next != packages.end(); ++next) {
        const auto ready = std::find_if(next, packages.end(), [&](const Package& package) {
            return std::none_of(next, packages.end(), [&](const Package& other) {
                return std::ranges::count(package.file.imports, other.file.package.aid, &PackageId::aid) != 0;
            });
        });
        // Packages that import each other stay as they are, for the card to refuse.
        if (ready != packages.end()) {
            std::rotate(next, ready, ready + 1);
        }
    }
    return packages;
}

Value install_step(const Package& package, Value options) {
    const Value content = Value::Map{{"hex", to_hex(package.file.content)}};
    if (package.file.applets.empty()) {
        return options.set("load", content);
    }
    const auto has = [&](std::string_view name) { return options.find(name) != nullptr; };
    const auto unless_given = [&](std::string_view name, const char* value) {
        if (!has(name)) {
            options.set(name, value);
        }
    };
    const bool uses_toolkit = std::ranges::any_of(package.file.imports, [](const PackageId& import) {
        return standard_package_name(import.aid).ends_with("toolkit");
    });
    if (uses_toolkit && !has("parameters") && options["toolkit"] != Value("none")) {
        if (!has("menu")) {
            unless_given("menu_entries", "8");
        }
        unless_given("timers", "8");
        unless_given("access", "full");
    }
    return options.set("install_cap", content);
}

std::optional<Tar> tar_of(const ram::Install& install) {
    const auto toolkit = parse_install_parameters(install.parameters).toolkit;
    return toolkit && !toolkit->tars.empty() ? toolkit->tars.front() : install.instance.tar();
}

}  // namespace ota::phone
