#pragma once

#include <lib23048/files/line_reader.hpp>

namespace ota {

inline constexpr std::size_t max_xml_depth = 32;

/// Names come without their namespace's prefix.
struct XmlElement {
    std::string_view name;
    const char** attributes;

    /// Empty if it is absent.
    std::string_view attribute(std::string_view wanted) const;
};

struct XmlHandlers {
    std::function<void(const XmlElement&)> start;
    std::function<void(std::string_view name)> end = [](std::string_view) {};
    /// In pieces.
    std::function<void(std::string_view)> text = [](std::string_view) {};
};

/// Reads XML as a stream, with expat. Throws what a handler throws, and Error for bad XML, a document type, too deep
/// a nesting, or a tag of more than 1 MiB.
void read_xml(const ByteSource& source, std::string_view name, const XmlHandlers& handlers);

}  // namespace ota
