#pragma once

#include <filesystem>

#include <tools/converter/converter.hpp>

/// The converter's way to and from the file system. All throw Error.
namespace ota::converter {

/// Reads a package's classes from the folder that `javac -d` filled. `name`, such as "com.example", may be empty if
/// the folder has only one package.
Package load_package(const std::filesystem::path& folder, std::string_view name);

std::vector<Package> load_export_files(const std::vector<std::string>& paths);

/// Makes the folders that it needs.
void save_stubs(const std::filesystem::path& folder, const std::vector<NamedFile>& stubs);

}  // namespace ota::converter
