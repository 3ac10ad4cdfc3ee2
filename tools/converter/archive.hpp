#pragma once

#include <optional>

#include <lib23048/base/bytes.hpp>

namespace ota::converter {

/// The components of a CAP file (JCVM 6.1).
namespace component {
enum Tag : std::uint8_t {
    header = 1,
    directory,
    applet,
    imports,
    constant_pool,
    classes,
    method,
    static_field,
    reference_location,
    exports,
    descriptor,
    debug,
};
}

/// Format 2.1 has no Debug component, so this file in the archive names the places in the Method component. Each line
/// has an offset, a tab and the place that starts there. It is never loaded.
inline constexpr std::string_view places_file = "META-INF/places.tsv";

struct NamedFile {
    std::string path{};
    Bytes content{};
};

/// A ZIP archive with no compression and a fixed date, so that the same files give the same octets.
Bytes write_archive(const std::vector<NamedFile>& files);

/// The file whose path ends so, if the content is an archive with one that unpacks to at most `limit` octets.
std::optional<Bytes> read_from_archive(ByteView content, std::string_view ending, std::size_t limit);

}  // namespace ota::converter
