#pragma once

#include <tools/converter/instructions.hpp>

namespace ota::converter {

/// For right shifts of unsigned 16-bit values, by their positions: the mask that clears the sign that a card shifts in.
using ShiftMasks = std::map<std::size_t, std::int32_t>;

/// Java computes in 32 bits and a card in 16 (JCVM 2.2.3.1). This follows the range of every value through the method,
/// and refuses each use of one whose high bits would change the result. `steps_left` bounds the work.
ShiftMasks check_arithmetic(const Class& type, const Member& method, const Body& body, std::size_t& steps_left);

}  // namespace ota::converter
