#pragma once

#include <filesystem>

#include <lib23048/base/document.hpp>

namespace ota {

inline constexpr std::size_t max_document_size = 4U << 20U;
inline constexpr std::size_t max_document_depth = 32;
/// Counted after aliases are expanded.
inline constexpr std::size_t max_document_values = 200'000;

struct Document {
    /// The name that errors give.
    std::string source;
    Value root;

    /// It and the nodes under it refer to this document, which must outlive them.
    Node node() const { return Node(root, source); }
};

/// Every scalar stays text, so that hex and identifiers keep their zeros. JSON is read too. Throws Error with the line
/// for bad syntax, a repeated field, or a document past the limits above.
Document parse_yaml(std::string_view text, std::string source);
Document load_yaml(const std::filesystem::path& path);

std::string to_yaml(const Value& value);

}  // namespace ota
