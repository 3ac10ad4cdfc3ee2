#pragma once

#include <tools/converter/class_path.hpp>

namespace ota::converter {

/// Says why a card cannot have that type, which is given as a descriptor.
[[noreturn]] void refuse_type(std::string_view type);
/// Refuses the primitive and array types in a descriptor that Java Card lacks.
void check_types(std::string_view descriptor);

/// Refuses the declarations that are outside the language subset (JCVM 2.2), naming the class and the member.
void check_declarations(const ClassPath& path, const Class& type);
/// Refuses a class whose users would need something that they cannot see (JCVM 2.2.1.1.6).
void check_exportable(const ClassPath& path, const Class& type);

}  // namespace ota::converter
