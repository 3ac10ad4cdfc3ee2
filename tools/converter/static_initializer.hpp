#pragma once

#include <tools/converter/model.hpp>

namespace ota::converter {

/// A card runs no static initializer, and loads the fields' values (JCVM 2.2.4.6). This takes the initializer out of
/// the class and gives the fields those values. It refuses one that does more than set constants.
void run_static_initializer(Class& type, bool is_library);

}  // namespace ota::converter
