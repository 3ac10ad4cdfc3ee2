#pragma once

#include <tools/converter/model.hpp>

namespace ota::converter {

/// For a class file and for an export file.
inline constexpr std::size_t max_input_size = 1U << 20U;
/// For the names and descriptors in them.
inline constexpr std::size_t max_name_length = 1024;

/// Throws Error, naming `source`.
Class read_class_file(ByteView content, std::string_view source);

/// A class file with no code, which is enough for javac to compile against.
Bytes write_stub(const Class& type, std::string_view superclass, bool is_checked_exception);

}  // namespace ota::converter
