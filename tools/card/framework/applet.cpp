#include <lib23048/common/wire.hpp>
#include <tools/card/framework/exchange.hpp>

/// javacard.framework.Applet and AID.
namespace ota::jc {
namespace {

constexpr std::size_t rid_length = 5;
constexpr std::size_t max_aid_length = 16;
constexpr Word sw_function_not_supported = 0x6A81;

/// The arguments `byte[], short offset, byte length` after `this`.
ByteView aid_argument(const Call& call) {
    const ByteView octets = call.part_at(1);
    if (octets.size() < rid_length || octets.size() > max_aid_length) {
        call.raise(thrown::system, system_reason::illegal_value);
    }
    return octets;
}

/// The card manager has chosen the instance's AID, so no other is taken.
Word register_applet(const Call& call, std::optional<ByteView> aid) {
    Core& core = core_of(call);
    Instance* instance = core.installing;
    if (instance == nullptr || instance->object != Ref::null || core.object(call.self()).owner.applet != instance ||
        (aid && !std::ranges::equal(*aid, instance->aid.octets()))) {
        call.raise(thrown::system, system_reason::illegal_aid);
    }
    instance->object = call.self();
    return 0;
}

ByteView own_aid(const Call& call) {
    return state_of_self(call, rid_length);
}

/// Empty unless the argument is an AID.
ByteView other_aid(const Call& call) {
    if (core_of(call).is_null(call.ref_at(1))) {
        return {};
    }
    const Object& other = core_of(call).accessible(call.ref_at(1));
    return call.machine().is_instance_of(other.id, aid_class) ? other.state : ByteView();
}

Word copy_partial_aid(Call& call) {
    const ByteView aid = own_aid(call);
    const int offset = call.short_at(1);
    const int size = static_cast<int>(aid.size());
    const int length = call.short_at(4) == 0 ? size - offset : call.short_at(4);
    if (offset < 0 || length < 0 || offset + length > size) {
        call.raise(thrown::out_of_bounds);
    }
    call.write(call.ref_at(2), call.short_at(3), aid.subspan(offset, length));
    return static_cast<Word>(length);
}

void bind_aid(Library& library) {
    library.bind(aid_class)
        .method("<init>([BSB)V",
                [](Call& call) {
                    call.machine().set_state(call.self(), to_bytes(aid_argument(call)));
                    return Word{};
                })
        .method("equals(Ljava/lang/Object;)Z",
                [](Call& call) { return boolean_result(std::ranges::equal(own_aid(call), other_aid(call))); })
        .method(
            "RIDEquals(Ljavacard/framework/AID;)Z",
            [](Call& call) { return boolean_result(starts_with(other_aid(call), own_aid(call).first(rid_length))); })
        .method("equals([BSB)Z",
                [](Call& call) {
                    return boolean_result(call.ref_at(1) != Ref::null &&
                                          std::ranges::equal(own_aid(call), call.part_at(1)));
                })
        .method("partialEquals([BSB)Z",
                [](Call& call) {
                    return boolean_result(call.ref_at(1) != Ref::null && starts_with(own_aid(call), call.part_at(1)));
                })
        .method("getBytes([BS)B",
                [](Call& call) {
                    call.write(call.ref_at(1), call.short_at(2), own_aid(call));
                    return static_cast<Word>(own_aid(call).size());
                })
        .method("getPartialBytes(S[BSB)B", copy_partial_aid);
}

}  // namespace

void bind_applet(Library& library) {
    library.bind(applet_class)
        .method("<init>()V", do_nothing)
        .method("install([BSB)V", [](Call& call) -> Word { call.raise(thrown::iso, sw_function_not_supported); })
        .method("register()V", [](Call& call) { return register_applet(call, std::nullopt); })
        .method("register([BSB)V", [](Call& call) { return register_applet(call, aid_argument(call)); })
        .method("select()Z", [](Call&) { return boolean_result(true); })
        .method("deselect()V", do_nothing)
        .method("selectingApplet()Z",
                [](Call& call) {
                    const CommandExchange* exchange = core_of(call).exchange;
                    return boolean_result(exchange != nullptr && exchange->is_selecting);
                })
        .method("getShareableInterfaceObject(Ljavacard/framework/AID;B)Ljavacard/framework/Shareable;",
                [](Call&) { return word_of(Ref::null); });
    bind_aid(library);
}

}  // namespace ota::jc
