#pragma once

#include <utility>

#include <tools/card/framework/bindings.hpp>

/// What the classes of javacard.security and javacardx.crypto share.
namespace ota::jc {

void bind_keys(Library& library);
void bind_digests(Library& library);
void bind_cipher(Library& library);
void bind_signature(Library& library);

/// The reasons of CryptoException.
enum class CryptoReason : std::uint8_t {
    illegal_value = 1,
    uninitialized_key,
    no_such_algorithm,
    invalid_init,
    illegal_use
};

[[noreturn]] inline void raise_crypto(const Call& call, CryptoReason reason) {
    call.raise("javacard/security/CryptoException", static_cast<Word>(reason));
}

/// Throws Fault if a call of OpenSSL has failed.
inline void check_openssl(bool succeeded) {
    if (!succeeded) {
        throw Fault("OpenSSL has refused an operation");
    }
}

/// The row of a table of algorithms that has this `code`. Raises NO_SUCH_ALGORITHM.
template <typename Table>
const auto& algorithm_in(const Call& call, const Table& table, std::uint8_t code) {
    for (const auto& row : table) {
        if (row.code == code) {
            return row;
        }
    }
    raise_crypto(call, CryptoReason::no_such_algorithm);
}

/// `getInstance`. The object's state starts with the algorithm's code.
template <typename Table>
Native instance_factory(std::string_view type, const Table& table) {
    return [type, &table](Call& call) {
        const std::uint8_t code = algorithm_in(call, table, call.octet_at(0)).code;
        const Ref made = call.machine().make_object(type);
        call.machine().set_state(made, {code});
        return word_of(made);
    };
}

inline Word get_algorithm(Call& call) {
    return byte_result(state_of_self(call, 1)[0]);
}

/// The work in progress of `this`, which a reset drops and no transaction undoes.
template <typename Session>
Session& session_of(const Call& call) {
    std::any& session = core_of(call).object(call.self()).session;
    if (session.type() != typeid(Session)) {
        session = Session();
    }
    return std::any_cast<Session&>(session);
}

/// Writes to the arguments `byte[], short offset` at `index`, and returns the length.
inline Word write_output(const Call& call, std::size_t index, ByteView octets) {
    call.write(call.ref_at(index), call.short_at(index + 1), octets);
    return static_cast<Word>(octets.size());
}

enum class KeyKind : std::uint8_t { des, aes, hmac };

/// `init(Key, byte mode)` of a Cipher or Signature, which both have the modes 1 and 2. Returns the key's octets.
ByteView init_with_key(const Call& call, KeyKind kind);
/// What that has set. They raise INVALID_INIT or UNINITIALIZED_KEY.
std::uint8_t mode_of_self(const Call& call);
ByteView key_of_self(const Call& call, KeyKind kind);

}  // namespace ota::jc
