#include <dlfcn.h>

#include <lib23048/base/error.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/support/late_library.hpp>

namespace ota {

LateLibrary::LateLibrary(const char* soname, const char* package)
    : soname_(soname), handle_(::dlopen(soname, RTLD_NOW)) {
    if (handle_ == nullptr) {
        throw Error(ErrorCode::io, soname_, "cannot be loaded", cat("Install ", package));
    }
}

void* LateLibrary::symbol(const char* name) const {
    void* address = ::dlsym(handle_, name);
    if (address == nullptr) {
        throw Error(ErrorCode::io, soname_, cat("has no function ", name), "Install a later version");
    }
    return address;
}

}  // namespace ota
