#pragma once

#include <map>
#include <string_view>

#include <lib23048/base/bytes.hpp>

namespace ota::fuzz {

/// Gives the input to a family of parsers. It returns for any input: a crash or an exception is a finding. An Error
/// is let pass only where the parser's interface allows one.
using Target = void (*)(ByteView input);

/// Takes a load file, a saved machine, or else the code of one method.
void bytecode(ByteView input);

const std::map<std::string_view, Target>& targets();

}  // namespace ota::fuzz
