#pragma once

#include <tools/converter/archive.hpp>
#include <tools/converter/model.hpp>

namespace ota::converter {

inline constexpr std::size_t max_classes = 255;

struct AppletClass {
    /// Such as "com/example/Hello".
    std::string name{};
    Aid aid{};
};

struct Converted {
    Bytes cap{};
    Bytes export_file{};
    /// A package with applets exports only its public shareable interfaces, so it often has none.
    bool exports_classes = false;
};

/// A package with no applets is a library. `imports` come from export files; the standard packages need none.
/// Throws Error, with the class, method and line of what a card cannot do.
Converted convert(Package package, const std::vector<AppletClass>& applets, const std::vector<Package>& imports);

/// Class files for javac's class path: of the standard packages but Java's own, and of `imports`.
std::vector<NamedFile> make_stubs(const std::vector<Package>& imports);

}  // namespace ota::converter
