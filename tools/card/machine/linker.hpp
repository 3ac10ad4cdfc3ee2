#pragma once

#include <list>

#include <tools/card/machine/classes.hpp>

namespace ota::jc {

/// Fills `package` from the components of `file`, and resolves all that it names in the API and in `loaded`.
/// Throws Error. Bytecode is not verified here: the interpreter checks each instruction.
void link_package(Package& package, const LoadFile& file, const Library& library, const std::list<Package>& loaded);

/// The method whose header is at `offset` of the package's Method component. Throws Error if there is no room for one.
Method read_method(const Package& package, std::size_t offset);

}  // namespace ota::jc
