#include <algorithm>
#include <fstream>
#include <set>

#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <lib23048/files/text_file.hpp>
#include <tools/converter/class_file.hpp>
#include <tools/converter/export_file.hpp>
#include <tools/converter/folders.hpp>

namespace ota::converter {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_files_searched = 100'000;
constexpr std::size_t max_package_input = 4U << 20U;

[[noreturn]] void throw_about(const fs::path& path, std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, printable(path.string()), cause, remedy);
}

/// The class files, by the names of the packages that their folders stand for.
std::map<std::string, std::set<fs::path>> find_class_files(const fs::path& folder) {
    if (std::error_code ignored; !fs::is_directory(folder, ignored)) {
        throw_about(folder, "is not a folder", "Give the folder that 'javac -d' filled");
    }
    std::map<std::string, std::set<fs::path>> packages;
    std::size_t seen = 0;
    for (const fs::directory_entry& entry :
         fs::recursive_directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
        if (++seen > max_files_searched) {
            throw_about(folder, cat("has more than ", max_files_searched, " files"), "Compile into an empty folder");
        }
        // No class has a hyphen in its name: those files are package-info and module-info.
        const fs::path& path = entry.path();
        if (path.extension() == ".class" && !path.stem().string().ends_with("-info") && entry.is_regular_file()) {
            packages[dotted(path.lexically_relative(folder).parent_path().generic_string())].insert(path);
        }
    }
    return packages;
}

std::set<fs::path> files_of_package(const fs::path& folder, std::string_view name) {
    const auto packages = find_class_files(folder);
    std::vector<std::string> names;
    std::ranges::transform(packages, std::back_inserter(names), [](const auto& each) { return each.first; });
    if (packages.empty()) {
        throw_about(folder, "has no class files", "Give the folder that 'javac -d' filled");
    }
    // A folder with class files of its own is itself the package.
    if (name.empty() && packages.size() > 1 && !packages.contains("")) {
        throw_about(folder, cat("has several packages: ", join(names)), "Choose one with --package");
    }
    const auto found = name.empty() ? packages.begin() : packages.find(std::string(name));
    if (found == packages.end()) {
        throw_about(folder, cat("has no package ", quoted_input(name)), suggest(name, names));
    }
    return found->second;
}

}  // namespace

Package load_package(const fs::path& folder, std::string_view name) {
    Package package;
    std::size_t size = 0;
    for (const fs::path& path : files_of_package(folder, name)) {
        const Bytes content = read_file(path, max_input_size);
        size += content.size();
        if (size > max_package_input || package.classes.size() == max_classes) {
            throw_about(path.parent_path(), "has more than 255 classes, or 4 MiB of them", "Divide the package");
        }
        package.classes.push_back(read_class_file(content, path.string()));
        package.name = package_of(package.classes.back().name);
        if (package.name.empty()) {
            throw_about(path, "is in no package", "Start its source with a line such as 'package com.example;'");
        }
    }
    return package;
}

std::vector<Package> load_export_files(const std::vector<std::string>& paths) {
    std::vector<Package> packages;
    for (const std::string& path : paths) {
        Package package = read_export_file(read_file(path, max_input_size), path);
        if (std::ranges::count(packages, package.name, &Package::name) != 0) {
            throw_about(path, cat("is a second export file of ", dotted(package.name)), "Give one for each package");
        }
        packages.push_back(std::move(package));
    }
    return packages;
}

void save_stubs(const fs::path& folder, const std::vector<NamedFile>& stubs) {
    // They can be made again at any time, so they are not worth a sync to disk each.
    for (const auto& [name, content] : stubs) {
        const fs::path path = folder / name;
        std::error_code shows_below;
        fs::create_directories(path.parent_path(), shows_below);
        if (!(std::ofstream(path, std::ios::binary) << as_text(content) << std::flush)) {
            throw_file_error(path, "written");
        }
    }
}

}  // namespace ota::converter
