#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/master_key.hpp>
#include <ota-server/store/sealing/sealer.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::store {
namespace {

/// Under a file's key, the data key is stored as the Sealer gives it. An HSM's form is always longer: this mark, then
/// the token's label, the key's label, the IV and the ciphertext, each after one octet of length.
constexpr std::size_t sealed_key_length = 60;
constexpr std::string_view hsm_mark = "HSM1";

struct WrappedByHsm {
    /// Only for errors. A key may be given another label, or be copied to another token.
    std::string key_name;
    hsm::Encrypted encrypted;
};

Bytes write_hsm_form(const hsm::Settings& settings, const hsm::Encrypted& encrypted) {
    Bytes wrapped = to_bytes(as_bytes(hsm_mark));
    for (const ByteView part : {as_bytes(settings.token_label), as_bytes(settings.key_label), ByteView(encrypted.iv),
                                ByteView(encrypted.ciphertext)}) {
        append_number(wrapped, part.size(), 1);
        append(wrapped, part);
    }
    return wrapped;
}

std::optional<WrappedByHsm> read_hsm_form(ByteView wrapped) {
    if (wrapped.size() == sealed_key_length || !as_text(wrapped).starts_with(hsm_mark)) {
        return std::nullopt;
    }
    Reader reader(wrapped.subspan(hsm_mark.size()), "stored data key");
    const auto next = [&](const char* field) { return reader.take(reader.number(1, field), field); };
    const std::string_view token_label = as_text(next("token label"));
    const std::string_view key_label = as_text(next("key label"));
    return WrappedByHsm{hsm::name_of_key(token_label, key_label), {to_bytes(next("IV")), to_bytes(next("ciphertext"))}};
}

[[noreturn]] void throw_other_master_key(std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::io, "stored data key", cause, remedy);
}

}  // namespace

Key MasterKey::read_key(IfMissing if_missing) const {
    if (const auto* key = std::get_if<Key>(&place_)) {
        return *key;
    }
    const auto& file = std::get<std::filesystem::path>(place_);
    if (if_missing == IfMissing::make && create_secret(file)) {
        log(LogLevel::warning,
            "master key created; without it the database is lost, so keep a copy apart from its backups",
            {{"file", file.string()}});
    }
    std::string hex = read_secret(file);
    const crypto::WipeOnExit wipe_hex(hex);
    Bytes material = from_hex(hex, file.string(), 32);
    const crypto::WipeOnExit wipe_material(material);
    return {Algorithm::aes, material};
}

Bytes MasterKey::wrap(const Key& data_key, IfMissing if_missing) const {
    const auto* settings = std::get_if<hsm::Settings>(&place_);
    Bytes wrapped = settings != nullptr
                        ? write_hsm_form(*settings, hsm::encrypt(*settings, data_key, if_missing == IfMissing::make))
                        : Sealer(read_key(if_missing)).seal(data_key.material(), "data key");
    if (settings != nullptr ? hsm::decrypt(*settings, read_hsm_form(wrapped).value().encrypted) != data_key
                            : unwrap(wrapped) != data_key) {
        throw Error(ErrorCode::io, name(), "does not open what it has just wrapped, so nothing was changed",
                    "Check the HSM, or use another key");
    }
    return wrapped;
}

Key MasterKey::unwrap(ByteView wrapped) const {
    const std::optional<WrappedByHsm> by_hsm = read_hsm_form(wrapped);
    const auto* settings = std::get_if<hsm::Settings>(&place_);
    if (by_hsm && settings == nullptr) {
        throw_other_master_key(cat("was wrapped in an HSM, by ", by_hsm->key_name, ", but a key file is configured"),
                               "Name that key in 'master_key_hsm', in place of 'master_key_file'");
    }
    if (!by_hsm && settings != nullptr) {
        throw_other_master_key("was wrapped by a master key in a file, but an HSM is configured",
                               "Name that file in 'master_key_file'. 'change-master-key --new-config' moves to an HSM");
    }
    if (!by_hsm) {
        Bytes data_key = Sealer(read_key(IfMissing::fail)).open(wrapped, "data key");
        const crypto::WipeOnExit wipe(data_key);
        return {Algorithm::aes, data_key};
    }
    const std::optional<Key> data_key = hsm::decrypt(*settings, by_hsm->encrypted);
    if (!data_key) {
        throw_other_master_key(cat("cannot be decrypted by ", name(), "; it was wrapped by ",
                                   by_hsm->key_name == name() ? "another of that name" : by_hsm->key_name),
                               "Name that key in 'master_key_hsm', or bring it back from the HSM's backup");
    }
    return *data_key;
}

std::string MasterKey::name() const {
    if (const auto* settings = std::get_if<hsm::Settings>(&place_)) {
        return hsm::name_of_key(settings->token_label, settings->key_label);
    }
    const auto* file = std::get_if<std::filesystem::path>(&place_);
    return file != nullptr ? cat("the key in ", printable(file->string())) : "the master key";
}

}  // namespace ota::store
