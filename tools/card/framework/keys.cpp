#include <lib23048/common/wire.hpp>
#include <tools/card/framework/security.hpp>

/// javacard.security.KeyBuilder and its secret keys.
namespace ota::jc {
namespace {

/// By KeyKind.
constexpr std::string_view key_classes[] = {"card/DesKey", "card/AesKey", "card/HmacKey"};
constexpr Word max_hmac_key_size = 2048;

struct KeyType {
    /// KeyBuilder's TYPE_ and ALG_TYPE_ constants.
    std::uint8_t code;
    std::uint8_t algorithm;
    KeyKind kind;
    Lifetime lifetime;
};

constexpr KeyType key_types[] = {
    {1, 1, KeyKind::des, Lifetime::clear_on_reset},     {2, 1, KeyKind::des, Lifetime::clear_on_deselect},
    {3, 1, KeyKind::des, Lifetime::persistent},         {13, 2, KeyKind::aes, Lifetime::clear_on_reset},
    {14, 2, KeyKind::aes, Lifetime::clear_on_deselect}, {15, 2, KeyKind::aes, Lifetime::persistent},
    {19, 9, KeyKind::hmac, Lifetime::clear_on_reset},   {20, 9, KeyKind::hmac, Lifetime::clear_on_deselect},
    {21, 9, KeyKind::hmac, Lifetime::persistent}};

/// A key's state is its type and its size, and then its octets if it is persistent.
constexpr std::size_t key_header_size = 3;

bool key_size_fits(KeyKind kind, std::size_t bits) {
    return kind == KeyKind::hmac ? bits > 0 && bits <= max_hmac_key_size
                                 : bits == 128 || bits == 192 || bits == (kind == KeyKind::des ? 64 : 256);
}

class KeyObject {
public:
    KeyObject(const Call& call, Ref key) : call_(call), key_(key) {
        if (state().size() < key_header_size) {
            throw Fault("a key has not been built by KeyBuilder");
        }
    }

    const KeyType& type() const { return algorithm_in(call_, key_types, state()[0]); }
    Word size() const { return static_cast<Word>(from_big_endian(state().subspan(1, 2))); }
    /// Empty until it is set.
    ByteView octets() const {
        return type().lifetime == Lifetime::persistent ? state().subspan(key_header_size)
                                                       : call_.machine().transient_state(key_, type().lifetime);
    }
    ByteView initialized_octets() const {
        if (octets().empty()) {
            raise_crypto(call_, CryptoReason::uninitialized_key);
        }
        return octets();
    }
    Word set(ByteView value) const {
        if (type().lifetime == Lifetime::persistent) {
            call_.machine().set_state(key_, joined({state().first(key_header_size), value}));
        } else {
            call_.machine().transient_state(key_, type().lifetime) = to_bytes(value);
        }
        return 0;
    }

private:
    ByteView state() const { return call_.machine().state(key_); }

    const Call& call_;
    Ref key_;
};

Word build_key(const Call& call, const KeyType& type, Word size, bool is_encrypted) {
    if (is_encrypted || !key_size_fits(type.kind, size)) {
        raise_crypto(call, CryptoReason::no_such_algorithm);
    }
    if (type.lifetime != Lifetime::persistent) {
        core_of(call).check_transient(type.lifetime);
    }
    const Ref key = call.machine().make_object(key_classes[static_cast<int>(type.kind)]);
    call.machine().set_state(key, {type.code, octet(size >> 8), octet(size)});
    return word_of(key);
}

Word build_key_by_algorithm(Call& call) {
    for (const KeyType& type : key_types) {
        if (type.algorithm == call.octet_at(0) && static_cast<Word>(type.lifetime) == call.short_at(1)) {
            return build_key(call, type, call.short_at(2), call.boolean_at(3));
        }
    }
    raise_crypto(call, CryptoReason::no_such_algorithm);
}

KeyObject this_key(const Call& call) {
    return {call, call.self()};
}

Word set_hmac_key(Call& call) {
    const ByteView value = call.part_at(1);
    if (!key_size_fits(KeyKind::hmac, 8 * value.size())) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    return this_key(call).set(value);
}

NativeClass& define_key(Library& library, KeyKind kind, std::string interface) {
    return library.define(key_classes[static_cast<int>(kind)], {std::move(interface)})
        .method("getType()B", [](Call& call) { return byte_result(this_key(call).type().code); })
        .method("getSize()S", [](Call& call) { return this_key(call).size(); })
        .method("isInitialized()Z", [](Call& call) { return boolean_result(!this_key(call).octets().empty()); })
        .method("clearKey()V", [](Call& call) { return this_key(call).set({}); })
        .method("getKey([BS)B", [](Call& call) {
            return byte_result(octet(write_output(call, 1, this_key(call).initialized_octets())));
        });
}

ByteView octets_of_key(const Call& call, Ref key, KeyKind kind) {
    if (!call.machine().is_instance_of(key, key_classes[static_cast<int>(kind)])) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    const ByteView octets = KeyObject(call, key).initialized_octets();
    if (!key_size_fits(kind, 8 * octets.size())) {
        throw Fault("a key is damaged");
    }
    return octets;
}

}  // namespace

ByteView init_with_key(const Call& call, KeyKind kind) {
    const Ref key = core_of(call).accessible(call.ref_at(1)).id;
    if (call.short_at(2) != 1 && call.short_at(2) != 2) {
        raise_crypto(call, CryptoReason::illegal_value);
    }
    const ByteView octets = octets_of_key(call, key, kind);
    call.machine().set_state(call.self(), {state_of_self(call, 1)[0], call.octet_at(2)}, false);
    Object& self = core_of(call).object(call.self());
    self.held = key;
    self.session.reset();
    return octets;
}

std::uint8_t mode_of_self(const Call& call) {
    const ByteView state = state_of_self(call, 1);
    if (state.size() < 2) {
        raise_crypto(call, CryptoReason::invalid_init);
    }
    return state[1];
}

ByteView key_of_self(const Call& call, KeyKind kind) {
    mode_of_self(call);
    return octets_of_key(call, core_of(call).object(call.self()).held, kind);
}

void bind_keys(Library& library) {
    const Native set_key = [](Call& call) {
        return this_key(call).set(call.part(call.ref_at(1), call.short_at(2), this_key(call).size() / 8));
    };
    define_key(library, KeyKind::des, "javacard/security/DESKey").method("setKey([BS)V", set_key);
    define_key(library, KeyKind::aes, "javacard/security/AESKey").method("setKey([BS)V", set_key);
    define_key(library, KeyKind::hmac, "javacard/security/HMACKey").method("setKey([BSS)V", set_hmac_key);
    library.bind("javacard/security/KeyBuilder")
        .method("buildKey(BBSZ)Ljavacard/security/Key;", build_key_by_algorithm)
        .method("buildKey(BSZ)Ljavacard/security/Key;", [](Call& call) {
            return build_key(call, algorithm_in(call, key_types, call.octet_at(0)), call.short_at(1),
                             call.boolean_at(2));
        });
}

}  // namespace ota::jc
