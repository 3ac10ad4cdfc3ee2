#include <algorithm>
#include <array>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/hsm/session.hpp>
#include <ota-server/support/log.hpp>

namespace ota::store::hsm {
namespace {

constexpr std::size_t aes_key_length = 32;
constexpr std::size_t gcm_iv_length = 12;
constexpr std::size_t gcm_tag_length = 16;

template <typename T>
CK_ATTRIBUTE attribute(CK_ATTRIBUTE_TYPE type, T& content) {
    return {type, &content, sizeof content};
}

CK_ATTRIBUTE attribute(CK_ATTRIBUTE_TYPE type, Bytes& content) {
    return {type, content.data(), content.size()};
}

/// The secret key that the settings name, in a session of its own.
class TokenKey {
public:
    TokenKey(const Settings& settings, bool make)
        : session_(settings),
          name_(name_of_key(settings.token_label, settings.key_label)),
          label_(to_bytes(as_bytes(settings.key_label))) {
        if (make && find().empty()) {
            generate();
            log(LogLevel::warning, "master key created in the HSM; without it the database is lost, so back the HSM up",
                {{"token_label", settings.token_label}, {"key_label", settings.key_label}});
        }
        // Also after making one, which the server of another database may have done too.
        const std::vector<CK_OBJECT_HANDLE> found = find();
        if (found.empty()) {
            throw Error(ErrorCode::not_found, name_, "is not there, and a new one would not open the database",
                        "Check 'key_label' and 'token_label', or bring the key back from the HSM's backup");
        }
        if (found.size() > 1) {
            throw Error(ErrorCode::conflict, name_, "is one of several with that label",
                        "Give each a label of its own with the HSM's tool, and delete none that a database may need");
        }
        key_ = found.front();
    }

    /// For a key that the operator may have made.
    void require_fit() const {
        CK_KEY_TYPE type = 0;
        CK_ULONG length = 0;
        CK_BBOOL sensitive = CK_FALSE;
        CK_BBOOL extractable = CK_TRUE;
        std::array wanted{attribute(CKA_KEY_TYPE, type), attribute(CKA_VALUE_LEN, length),
                          attribute(CKA_SENSITIVE, sensitive), attribute(CKA_EXTRACTABLE, extractable)};
        const CK_RV result = session_->C_GetAttributeValue(session_.handle(), key_, wanted.data(), wanted.size());
        // A DES key has no length, and the others are read all the same.
        session_.check(result == CKR_ATTRIBUTE_TYPE_INVALID ? CKR_OK : result, "describe the key");
        constexpr std::string_view remedy = "Choose a 'key_label' that is not in use, to have a key made";
        if (type != CKK_AES || length != aes_key_length) {
            throw Error(ErrorCode::invalid_argument, name_, "is no AES key of 256 bits", remedy);
        }
        if (sensitive == CK_FALSE || extractable != CK_FALSE) {
            throw Error(ErrorCode::invalid_argument, name_, "can leave the HSM: it is extractable or not sensitive",
                        remedy);
        }
    }

    /// A token's list of mechanisms says neither whether one works nor who chooses the IV, so each way is tried.
    Encrypted encrypt(ByteView clear) const {
        const Bytes zeros(gcm_iv_length);
        CK_RV refusal = CKR_OK;
        // Our IV; room for the token to write its own; none, for a token that appends its own.
        for (Bytes iv : {crypto::random_bytes(gcm_iv_length), zeros, Bytes()}) {
            Bytes output;
            const CK_RV result = run_gcm(session_->C_EncryptInit, session_->C_Encrypt, iv, clear, output);
            const std::size_t length = clear.size() + gcm_tag_length;
            if (iv.empty() && output.size() > length) {
                iv = to_bytes(ByteView(output).subspan(length));
                output.resize(length);
            }
            if (result == CKR_OK && output.size() == length && iv.size() >= gcm_iv_length && iv != zeros) {
                return {iv, output};
            }
            refusal = refusal == CKR_OK ? result : refusal;
        }
        throw Error(ErrorCode::io, name_,
                    cat("does not encrypt with AES-GCM", refusal == CKR_OK ? "" : " (" + name_of_result(refusal) + ")"),
                    "Allow CKM_AES_GCM in the HSM, and let the key encrypt and decrypt");
    }

    std::optional<Key> decrypt(Encrypted encrypted) const {
        Bytes clear;
        const crypto::WipeOnExit wipe(clear);
        const CK_RV result =
            run_gcm(session_->C_DecryptInit, session_->C_Decrypt, encrypted.iv, encrypted.ciphertext, clear);
        // Modules differ in what they answer to a wrong tag, so only these are told from it.
        if (result == CKR_MECHANISM_INVALID || result == CKR_MECHANISM_PARAM_INVALID ||
            result == CKR_KEY_FUNCTION_NOT_PERMITTED) {
            session_.check(result, "decrypt with AES-GCM");
        }
        return clear.size() == aes_key_length ? std::optional(Key(Algorithm::aes, clear)) : std::nullopt;
    }

private:
    /// Two at most.
    std::vector<CK_OBJECT_HANDLE> find() {
        CK_OBJECT_CLASS kind = CKO_SECRET_KEY;
        CK_BBOOL yes = CK_TRUE;
        std::array wanted{attribute(CKA_CLASS, kind), attribute(CKA_TOKEN, yes), attribute(CKA_LABEL, label_)};
        constexpr std::string_view action = "look for the key";
        session_.check(session_->C_FindObjectsInit(session_.handle(), wanted.data(), wanted.size()), action);
        std::vector<CK_OBJECT_HANDLE> found;
        while (found.size() < 2) {
            CK_OBJECT_HANDLE object = CK_INVALID_HANDLE;
            CK_ULONG given = 0;
            session_.check(session_->C_FindObjects(session_.handle(), &object, 1, &given), action);
            if (given == 0) {
                break;
            }
            found.push_back(object);
        }
        session_.check(session_->C_FindObjectsFinal(session_.handle()), action);
        return found;
    }

    void generate() {
        CK_OBJECT_CLASS kind = CKO_SECRET_KEY;
        CK_KEY_TYPE type = CKK_AES;
        CK_ULONG length = aes_key_length;
        CK_BBOOL yes = CK_TRUE;
        CK_BBOOL no = CK_FALSE;
        Bytes id = crypto::random_bytes(8);  // Other tools choose a key by it.
        std::array wanted{attribute(CKA_CLASS, kind),   attribute(CKA_KEY_TYPE, type), attribute(CKA_VALUE_LEN, length),
                          attribute(CKA_LABEL, label_), attribute(CKA_ID, id),         attribute(CKA_TOKEN, yes),
                          attribute(CKA_PRIVATE, yes),  attribute(CKA_SENSITIVE, yes), attribute(CKA_EXTRACTABLE, no),
                          attribute(CKA_ENCRYPT, yes),  attribute(CKA_DECRYPT, yes),   attribute(CKA_WRAP, no),
                          attribute(CKA_UNWRAP, no),    attribute(CKA_SIGN, no),       attribute(CKA_VERIFY, no),
                          attribute(CKA_DERIVE, no)};
        CK_MECHANISM mechanism{CKM_AES_KEY_GEN, nullptr, 0};
        CK_OBJECT_HANDLE made = CK_INVALID_HANDLE;
        session_.check(
            session_->C_GenerateKey(session_.open_for_writing(), &mechanism, wanted.data(), wanted.size(), &made),
            "make an AES key");
    }

    /// Either way, as the functions have the same types. The token may write to `iv`. A failure leaves no output.
    CK_RV run_gcm(CK_C_EncryptInit start, CK_C_Encrypt run, Bytes& iv, ByteView given, Bytes& output) const {
        Bytes context = to_bytes(as_bytes("data key"));
        Bytes input = to_bytes(given);
        const crypto::WipeOnExit wipe(input);
        CK_GCM_PARAMS gcm{iv.empty() ? nullptr : iv.data(),
                          iv.size(),
                          8 * iv.size(),
                          context.data(),
                          context.size(),
                          8 * gcm_tag_length};
        CK_MECHANISM mechanism{CKM_AES_GCM, &gcm, sizeof gcm};
        output.resize(input.size() + 64);  // With room for a tag and an IV.
        CK_ULONG length = output.size();
        CK_RV result = start(session_.handle(), &mechanism, key_);
        if (result == CKR_OK) {
            result = run(session_.handle(), input.data(), input.size(), output.data(), &length);
        }
        length = result == CKR_OK ? std::min(length, output.size()) : 0;
        crypto::wipe(std::span(output).subspan(length));
        output.resize(length);
        if (is_outage(result)) {
            session_.check(result, "use the key");
        }
        return result;
    }

    Session session_;
    std::string name_;
    Bytes label_;
    CK_OBJECT_HANDLE key_ = CK_INVALID_HANDLE;
};

}  // namespace

std::string name_of_key(std::string_view token_label, std::string_view key_label) {
    return cat("the key '", printable(key_label), "' in the token '", printable(token_label), "'");
}

Encrypted encrypt(const Settings& settings, const Key& data_key, bool make_key) {
    const TokenKey key(settings, make_key);
    key.require_fit();
    return key.encrypt(data_key.material());
}

std::optional<Key> decrypt(const Settings& settings, const Encrypted& encrypted) {
    return TokenKey(settings, false).decrypt(encrypted);
}

}  // namespace ota::store::hsm
