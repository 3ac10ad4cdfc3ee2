#pragma once

#include <string>

namespace ota {

/// A shared library that is loaded at its first use. Loading them all at the start would treble the time that a
/// short command takes.
class LateLibrary {
public:
    /// Throws Error, which names the Debian package, if it is not installed.
    LateLibrary(const char* soname, const char* package);

    /// Throws Error if the library lacks it.
    void* symbol(const char* name) const;

private:
    std::string soname_;
    void* handle_;
};

}  // namespace ota

/// Declares a member that points at the function of the same name in the member `library`.
// NOLINTNEXTLINE(bugprone-macro-parentheses): a name is declared.
#define OTA_LATE_FUNCTION(name) decltype(&::name) name = reinterpret_cast<decltype(&::name)>(library.symbol(#name))
