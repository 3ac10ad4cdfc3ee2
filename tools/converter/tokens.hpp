#pragma once

#include <tools/converter/class_path.hpp>

namespace ota::converter {

struct ClassOrder {
    /// As the Class component needs them: interfaces first, and each after those that it extends (JCVM 6.8).
    std::vector<const Class*> all{};
    /// Those that other packages can use, by token.
    std::vector<const Class*> exported{};
};

/// Gives the classes and their members their tokens (JCVM 4.3.7). An abstract class or an interface also gets the
/// methods that it inherits from interfaces, and the fields are put in the order of their tokens.
ClassOrder assign_tokens(Package& own, const ClassPath& path, bool is_library);

}  // namespace ota::converter
