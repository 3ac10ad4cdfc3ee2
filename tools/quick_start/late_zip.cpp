// Stands in for libzip until a CAP file is read, since that library would load the system's OpenSSL at every start.
#include <zip.h>

#include <ota-server/support/late_library.hpp>

namespace {

const ota::LateLibrary& libzip() {
    static const ota::LateLibrary library(OTA_LIBZIP, "libzip");
    return library;
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
#define OTA_FORWARD(Result, name, parameters, arguments)                            \
    Result name parameters {                                                        \
        return reinterpret_cast<decltype(&name)>(libzip().symbol(#name)) arguments; \
    }

// clang-format off
OTA_FORWARD(void, zip_discard, (zip_t* a), (a))
OTA_FORWARD(void, zip_error_fini, (zip_error_t* a), (a))
OTA_FORWARD(void, zip_error_init, (zip_error_t* a), (a))
OTA_FORWARD(const char*, zip_error_strerror, (zip_error_t* a), (a))
OTA_FORWARD(int, zip_fclose, (zip_file_t* a), (a))
OTA_FORWARD(const char*, zip_file_strerror, (zip_file_t* a), (a))
OTA_FORWARD(zip_file_t*, zip_fopen_index, (zip_t* a, zip_uint64_t b, zip_flags_t c), (a, b, c))
OTA_FORWARD(zip_int64_t, zip_fread, (zip_file_t* a, void* b, zip_uint64_t c), (a, b, c))
OTA_FORWARD(const char*, zip_get_name, (zip_t* a, zip_uint64_t b, zip_flags_t c), (a, b, c))
OTA_FORWARD(zip_int64_t, zip_get_num_entries, (zip_t* a, zip_flags_t b), (a, b))
OTA_FORWARD(zip_t*, zip_open_from_source, (zip_source_t* a, int b, zip_error_t* c), (a, b, c))
OTA_FORWARD(zip_source_t*, zip_source_buffer_create, (const void* a, zip_uint64_t b, int c, zip_error_t* d), (a, b, c, d))
OTA_FORWARD(void, zip_source_free, (zip_source_t* a), (a))
OTA_FORWARD(const char*, zip_strerror, (zip_t* a), (a))
// clang-format on
// NOLINTEND(bugprone-macro-parentheses,readability-inconsistent-declaration-parameter-name)
