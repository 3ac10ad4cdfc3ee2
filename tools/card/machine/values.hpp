#pragma once

#include <stdexcept>

#include <lib23048/remote/aid.hpp>

/// The Java Card virtual machine and its runtime environment. It knows nothing of OTA, files or the toolkit.
namespace ota::jc {

/// A cell of the stack or of an object. An int takes two, the high one first.
using Word = std::int16_t;
/// An object's number in the heap. Bytecode can forge one, so every use is checked.
enum class Ref : std::uint16_t { null };

constexpr Word word_of(Ref object) {
    return static_cast<Word>(object);
}
constexpr Ref ref_of(Word word) {
    return static_cast<Ref>(word);
}

/// With the numbers of `newarray`.
enum class Element : std::uint8_t { boolean = 10, byte, short_number, int_number, reference };
inline constexpr std::size_t max_array_length = 0x7FFF;

/// In octets.
constexpr std::size_t size_of(Element element) {
    return element <= Element::byte ? 1 : element == Element::int_number ? 4 : 2;
}

/// With the numbers of JCSystem.
enum class Lifetime : std::uint8_t { persistent, clear_on_reset, clear_on_deselect };

/// Who may use an object (JCRE 6.2).
enum class Exposure : std::uint8_t {
    owner,                  ///< The context of the applet that was running when it was made.
    permanent_entry_point,  ///< Everyone, who may also store it.
    temporary_entry_point,  ///< Everyone, but no one may store it. A global array is one too.
};

/// Native code throws this to throw a Java exception.
struct Thrown {
    Ref object;
};

/// What bytecode cannot catch: it is malformed, has passed a limit, or calls what this card lacks. It ends the call.
class Fault : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

}  // namespace ota::jc
