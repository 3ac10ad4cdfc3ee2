#include <algorithm>
#include <iostream>

#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/converter/folders.hpp>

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

struct CapBuild {
    std::string classes, package, aid, version = "1.0", output, export_file;
    std::vector<std::string> applets, imports;

    PackageId package_id() const {
        const std::vector<std::string_view> numbers = split(version, '.');
        if (numbers.size() != 2) {
            throw Error(ErrorCode::invalid_argument, "--package-version", "is not MAJOR.MINOR", "Give one such as 1.0");
        }
        return {parse_option("--aid", aid, Aid::from_hex), octet(parse_number(numbers[0], "--package-version", 0, 255)),
                octet(parse_number(numbers[1], "--package-version", 0, 255))};
    }

    std::vector<converter::AppletClass> applet_classes(const std::string& package_name) const {
        std::vector<converter::AppletClass> list;
        for (const std::string& pair : applets) {
            const std::size_t equals = pair.find('=');
            if (equals == std::string::npos) {
                throw Error(ErrorCode::invalid_argument, "--applet", "is not CLASS=AID",
                            "Give one such as Hello=F04F5441000101");
            }
            std::string name = pair.substr(0, equals);
            std::ranges::replace(name, '.', '/');
            list.push_back({name.find('/') == std::string::npos ? cat(package_name, "/", name) : name,
                            parse_option("--applet", pair.substr(equals + 1), Aid::from_hex)});
        }
        return list;
    }

    void save(const converter::Converted& converted) const {
        namespace fs = std::filesystem;
        const fs::path exports =
            export_file.empty() ? fs::path(output).replace_extension(".exp") : fs::path(export_file);
        if (output.empty() || exports == output) {
            throw Error(ErrorCode::invalid_argument, "--output", "needs the name of a CAP file",
                        "Give one such as hello.cap");
        }
        const bool writes_exports = converted.exports_classes || !export_file.empty();
        for (const std::string& import : imports) {
            if (std::error_code absent;
                fs::equivalent(import, output, absent) || (writes_exports && fs::equivalent(import, exports, absent))) {
                throw Error(ErrorCode::invalid_argument, printable(import), "is an import, and would be replaced",
                            "Give --output another name");
            }
        }
        NewFile cap(output, Readers::everyone);
        cap.write(as_text(converted.cap));
        if (writes_exports) {
            write_file_atomically(exports, as_text(converted.export_file), Readers::everyone);
        }
        cap.commit();
        print_package(read_cap(converted.cap, output));
        std::cout << "Written    " << printable(output) << (writes_exports ? ", " + printable(exports.string()) : "")
                  << '\n';
    }

    int run() const {
        const PackageId id = package_id();
        converter::Package own = converter::load_package(classes, package);
        own.id = id;
        const auto applet_list = applet_classes(own.name);
        const auto libraries = converter::load_export_files(imports);
        converter::Converted converted;
        try {
            converted = converter::convert(std::move(own), applet_list, libraries);
        } catch (const Error& error) {
            if (error.code() != ErrorCode::malformed) {
                throw;
            }
            std::cerr << "ota: " << error.what() << '\n';
            return exit_negative;
        }
        save(converted);
        return exit_ok;
    }
};

void add_cap_build(Arguments& parent) {
    const auto build = std::make_shared<CapBuild>();
    parent.command("build", "Convert a package's class files to a CAP file and an export file")
        .required("classes", "FOLDER", build->classes, "The folder that 'javac -d' filled")
        .option("--package", "NAME", build->package, "Which package, if the folder has several")
        .required("--aid", "AID", build->aid, "The package's AID")
        .option("--package-version", "MAJOR.MINOR", build->version, "Its version")
        .list("--applet", "CLASS=AID", build->applets, "An applet; a package with none is a library")
        .list("--import", "FILE", build->imports, "The export file of a library that it uses")
        .required("-o,--output", "FILE", build->output, "The CAP file to write")
        .output("--export-file", build->export_file,
                "The export file to write (default: beside it as .exp, if the package exports anything)")
        .examples({"ota cap build classes --aid F04F54410001 --applet Hello=F04F5441000101 -o hello.cap"})
        .action([build] { return build->run(); });
}

void add_cap_stubs(Arguments& parent) {
    const auto folder = std::make_shared<std::string>();
    const auto imports = std::make_shared<std::vector<std::string>>();
    parent.command("stubs", "Write the class files of the cards' APIs, for javac's class path")
        .required("folder", "FOLDER", *folder, "Where they go")
        .list("--import", "FILE", *imports, "Also those of this export file")
        .examples({"ota cap stubs api"})
        .action([folder, imports] {
            const auto stubs = converter::make_stubs(converter::load_export_files(*imports));
            converter::save_stubs(*folder, stubs);
            std::cout << "Wrote " << counted(stubs.size(), "class file") << " into " << printable(*folder) << '\n';
            return exit_ok;
        });
}

void add_cap_info(Arguments& parent) {
    const auto path = std::make_shared<std::string>();
    const auto json = std::make_shared<bool>();
    parent.command("info", "Show a package's AID, version, applets and imports")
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

}  // namespace

void add_cap(Arguments& parent) {
    Arguments cap = parent.command("cap", "Read and build Java Card packages");
    add_cap_info(cap);
    add_cap_build(cap);
    add_cap_stubs(cap);
}

}  // namespace ota::cli
