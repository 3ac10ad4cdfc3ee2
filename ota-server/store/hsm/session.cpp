#include <dlfcn.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/hsm/session.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::store::hsm {
namespace {

constexpr std::string_view pin_field = "the HSM's PIN";

constexpr Named<CK_RV> result_names[] = {{CKR_GENERAL_ERROR, "CKR_GENERAL_ERROR"},
                                         {CKR_FUNCTION_FAILED, "CKR_FUNCTION_FAILED"},
                                         {CKR_ARGUMENTS_BAD, "CKR_ARGUMENTS_BAD"},
                                         {CKR_ATTRIBUTE_VALUE_INVALID, "CKR_ATTRIBUTE_VALUE_INVALID"},
                                         {CKR_DEVICE_ERROR, "CKR_DEVICE_ERROR"},
                                         {CKR_DEVICE_MEMORY, "CKR_DEVICE_MEMORY"},
                                         {CKR_DEVICE_REMOVED, "CKR_DEVICE_REMOVED"},
                                         {CKR_FUNCTION_NOT_SUPPORTED, "CKR_FUNCTION_NOT_SUPPORTED"},
                                         {CKR_KEY_TYPE_INCONSISTENT, "CKR_KEY_TYPE_INCONSISTENT"},
                                         {CKR_KEY_FUNCTION_NOT_PERMITTED, "CKR_KEY_FUNCTION_NOT_PERMITTED"},
                                         {CKR_MECHANISM_INVALID, "CKR_MECHANISM_INVALID"},
                                         {CKR_MECHANISM_PARAM_INVALID, "CKR_MECHANISM_PARAM_INVALID"},
                                         {CKR_PIN_INCORRECT, "CKR_PIN_INCORRECT"},
                                         {CKR_PIN_INVALID, "CKR_PIN_INVALID"},
                                         {CKR_PIN_LEN_RANGE, "CKR_PIN_LEN_RANGE"},
                                         {CKR_PIN_EXPIRED, "CKR_PIN_EXPIRED"},
                                         {CKR_PIN_LOCKED, "CKR_PIN_LOCKED"},
                                         {CKR_SESSION_CLOSED, "CKR_SESSION_CLOSED"},
                                         {CKR_SESSION_COUNT, "CKR_SESSION_COUNT"},
                                         {CKR_SESSION_HANDLE_INVALID, "CKR_SESSION_HANDLE_INVALID"},
                                         {CKR_TEMPLATE_INCOMPLETE, "CKR_TEMPLATE_INCOMPLETE"},
                                         {CKR_TEMPLATE_INCONSISTENT, "CKR_TEMPLATE_INCONSISTENT"},
                                         {CKR_TOKEN_NOT_PRESENT, "CKR_TOKEN_NOT_PRESENT"},
                                         {CKR_TOKEN_WRITE_PROTECTED, "CKR_TOKEN_WRITE_PROTECTED"},
                                         {CKR_USER_NOT_LOGGED_IN, "CKR_USER_NOT_LOGGED_IN"},
                                         {CKR_USER_PIN_NOT_INITIALIZED, "CKR_USER_PIN_NOT_INITIALIZED"}};

const CK_FUNCTION_LIST* start_module(const std::filesystem::path& path) {
    const std::string name = printable(path.string());
    constexpr std::string_view remedy = "Set 'module' to the path of the PKCS#11 library from the HSM's maker";
    // Never closed, since a module may leave threads and exit handlers behind.
    void* library = ::dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) {
        const std::string reason = printable(::dlerror());  // NOLINT(concurrency-mt-unsafe): glibc's is per thread.
        throw Error(ErrorCode::io, "the HSM's module", cat("cannot be loaded: ", reason), remedy);
    }
    const auto get_functions = reinterpret_cast<CK_C_GetFunctionList>(::dlsym(library, "C_GetFunctionList"));
    CK_FUNCTION_LIST* functions = nullptr;
    if (get_functions == nullptr || get_functions(&functions) != CKR_OK || functions == nullptr) {
        throw Error(ErrorCode::io, name, "is no PKCS#11 module", remedy);
    }
    CK_C_INITIALIZE_ARGS arguments{};
    arguments.flags = CKF_OS_LOCKING_OK;
    if (const CK_RV result = functions->C_Initialize(&arguments); result != CKR_OK) {
        throw Error(ErrorCode::unreachable, name, cat("does not start (", name_of_result(result), ")"),
                    "Check the module's own configuration, and that this user may read it and reach the HSM");
    }
    return functions;
}

/// The standard pads it with blanks, and some modules with zeros.
std::string label_of(const CK_TOKEN_INFO& token) {
    const std::string_view label = as_text(token.label);
    return std::string(trim(label.substr(0, label.find('\0'))));
}

[[noreturn]] void throw_pin_trouble(std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, pin_field, cause, remedy);
}

}  // namespace

std::string name_of_result(CK_RV result) {
    return std::string(name_in(result_names, result, "PKCS#11 error 0x" + hex_number(result, 4)));
}

bool is_outage(CK_RV result) {
    return result == CKR_DEVICE_ERROR || result == CKR_DEVICE_REMOVED || result == CKR_TOKEN_NOT_PRESENT ||
           result == CKR_SESSION_CLOSED || result == CKR_SESSION_HANDLE_INVALID;
}

bool is_pin_trouble(const Error& error) {
    return error.field() == pin_field;
}

Session::Session(const Settings& settings)
    : token_name_(cat("the token '", printable(settings.token_label), "'")), module_(start_module(settings.module)) {
    const CK_TOKEN_INFO token = find_token(settings.token_label);
    handle_ = open(0);
    log_in(settings.pin_file, token.flags);
}

void Session::check(CK_RV result, std::string_view action) const {
    if (result != CKR_OK) {
        throw Error(is_outage(result) ? ErrorCode::unreachable : ErrorCode::io, token_name_,
                    cat("failed to ", action, " (", name_of_result(result), ")"),
                    is_outage(result) ? "Check the connection to the HSM"
                                      : "Check what the HSM allows this user, and see its log");
    }
}

CK_TOKEN_INFO Session::find_token(const std::string& label) {
    CK_ULONG total = 0;
    check(module_->C_GetSlotList(CK_TRUE, nullptr, &total), "be found");
    std::vector<CK_SLOT_ID> slots(total);
    check(module_->C_GetSlotList(CK_TRUE, slots.data(), &total), "be found");
    slots.resize(total);
    std::vector<CK_TOKEN_INFO> found;
    std::vector<std::string> others;
    for (const CK_SLOT_ID slot : slots) {
        CK_TOKEN_INFO token{};
        if (module_->C_GetTokenInfo(slot, &token) != CKR_OK || label_of(token).empty()) {
            continue;
        }
        if (label_of(token) == label) {
            found.push_back(token);
            slot_ = slot;
        } else {
            others.push_back(cat("'", printable(label_of(token)), "'"));
        }
    }
    if (found.empty()) {
        throw Error(ErrorCode::unreachable, token_name_,
                    cat("is not there; the module has ", others.empty() ? "none" : join(others)),
                    "Check 'token_label', and that this user can reach the token");
    }
    if (found.size() > 1) {
        throw Error(ErrorCode::conflict, token_name_, cat("is one of ", found.size(), " with that label"),
                    "Give each a label of its own, or have the module show only one");
    }
    return found.front();
}

CK_SESSION_HANDLE Session::open(CK_FLAGS flags) const {
    CK_SESSION_HANDLE session = CK_INVALID_HANDLE;
    check(module_->C_OpenSession(slot_, CKF_SERIAL_SESSION | flags, nullptr, nullptr, &session), "open a session");
    return session;
}

void Session::log_in(const std::filesystem::path& pin_file, CK_FLAGS token_flags) const {
    const std::string file = printable(pin_file.string());
    if ((token_flags & CKF_USER_PIN_LOCKED) != 0) {
        throw_pin_trouble(cat("is locked in ", token_name_), "Have the token's security officer set a new one");
    }
    if ((token_flags & CKF_USER_PIN_FINAL_TRY) != 0) {
        throw_pin_trouble(cat("was not tried, since one more wrong PIN would lock ", token_name_),
                          cat("Log in once with the HSM's own tool, and put that PIN into ", file));
    }
    std::string pin = read_secret(pin_file);
    const crypto::WipeOnExit wipe(pin);
    if (pin.empty()) {
        throw_pin_trouble(cat("is missing from ", file), "Write the user's PIN there");
    }
    const CK_RV result = module_->C_Login(handle_, CKU_USER, reinterpret_cast<CK_UTF8CHAR*>(pin.data()), pin.size());
    // Whatever else a module answers, it may have counted a wrong PIN.
    if (result != CKR_OK && result != CKR_USER_ALREADY_LOGGED_IN) {
        if (is_outage(result)) {
            check(result, "log the user in");
        }
        throw_pin_trouble(cat("was refused by ", token_name_, " (", name_of_result(result), ")"),
                          cat("Correct ", file, " before you try again, since wrong PINs lock a token"));
    }
    if ((token_flags & CKF_USER_PIN_COUNT_LOW) != 0) {
        log(LogLevel::warning, "the HSM was given a wrong PIN since the last login", {{"pin_file", pin_file.string()}});
    }
}

}  // namespace ota::store::hsm
