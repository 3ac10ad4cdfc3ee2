#pragma once

#include <memory>

#include <p11-kit/pkcs11.h>

#include <ota-server/store/hsm/hsm.hpp>

namespace ota::store::hsm {

/// The standard's name of a return value, or its number.
std::string name_of_result(CK_RV result);
/// Whether it says that the token is out of reach, and nothing of what was asked.
bool is_outage(CK_RV result);

/// The module, initialised, and its user logged in to the token. Only one may exist at a time, since a login counts for
/// the whole process.
class Session {
public:
    /// Tries the PIN once at most.
    explicit Session(const Settings& settings);

    const CK_FUNCTION_LIST* operator->() const { return module_.get(); }
    /// It only reads, which a write-protected token allows too.
    CK_SESSION_HANDLE handle() const { return handle_; }
    CK_SESSION_HANDLE open_for_writing() const { return open(CKF_RW_SESSION); }

    /// Throws Error unless the result is CKR_OK. `action` is such as "make a key".
    void check(CK_RV result, std::string_view action) const;

private:
    struct Finalizer {
        void operator()(const CK_FUNCTION_LIST* module) const { module->C_Finalize(nullptr); }
    };

    CK_TOKEN_INFO find_token(const std::string& label);
    CK_SESSION_HANDLE open(CK_FLAGS flags) const;
    void log_in(const std::filesystem::path& pin_file, CK_FLAGS token_flags) const;

    std::string token_name_;
    std::unique_ptr<const CK_FUNCTION_LIST, Finalizer> module_;
    CK_SLOT_ID slot_ = 0;
    CK_SESSION_HANDLE handle_ = CK_INVALID_HANDLE;
};

}  // namespace ota::store::hsm
