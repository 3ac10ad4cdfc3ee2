#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/cap_file.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>

namespace ota::cli {
namespace {

void print_package(const LoadFile& file) {
    std::cout << "Package    " << file.package.aid.hex() << "  version " << file.package.version() << '\n';
    for (const Aid& applet : file.applets) {
        std::cout << "Applet     " << applet.hex() << '\n';
    }
    for (const PackageId& import : file.imports) {
        std::cout << "Imports    "
                  << trim(
                         cat(import.aid.hex(), "  version ", import.version(), "  ", standard_package_name(import.aid)))
                  << '\n';
    }
    std::cout << "Load file  " << counted(file.content.size(), "octet") << '\n';
}

}  // namespace

void add_cap(Arguments& parent) {
    const auto path = std::make_shared<std::string>();
    const auto json = std::make_shared<bool>();
    parent.command("cap", "Read Java Card packages")
        .command("info", "Show a package's AID, version, applets and imports")
        .required("file", "FILE", *path, "A .cap or .ijc file")
        .flag("--json", *json, "Print one JSON line, with the load file")
        .examples({"ota cap info hello.cap"})
        .action([path, json] {
            const LoadFile file = load_cap(*path);
            if (*json) {
                std::cout << to_json(to_value(file)) << '\n';
            } else {
                print_package(file);
            }
            return exit_ok;
        });
}

}  // namespace ota::cli
