#pragma once

#include <lib23048/remote/script.hpp>
#include <tools/converter/places.hpp>

namespace ota::phone {

struct Package {
    std::string path;
    LoadFile file;
    converter::Places places;
};

/// Reads CAP files, and puts each after those that it imports. Throws Error.
std::vector<Package> load_packages(const std::vector<std::string>& paths);

/// The script step that installs the package with those options. Where they are silent, a toolkit applet gets all
/// that it is likely to need.
Value install_step(const Package& package, Value options);

/// Where the applet takes packets, if anywhere.
std::optional<Tar> tar_of(const ram::Install& install);

}  // namespace ota::phone
