// The handlers that an applet makes with uicc.system.HandlerBuilder. Their list is in the object itself.
#include <lib23048/common/wire.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

constexpr std::string_view built_edit_handler = "card/EditHandler";
constexpr std::string_view built_ber_edit_handler = "card/BERTLVEditHandler";
constexpr std::size_t none_selected = 0xFFFF;

/// The tag, the selected TLV's offset and the length; then the whole capacity, so that it is paid for from the start.
Bytes state_of(const TlvList& list) {
    Bytes state{list.tag};
    append_number(state, list.current.value_or(none_selected), 2);
    append_number(state, list.octets.size(), 2);
    const std::size_t size = state.size() + list.capacity;
    append(state, list.octets);
    state.resize(size);
    return state;
}

TlvList list_in(ByteView state) {
    try {
        Reader reader(state, "TLV handler");
        TlvList list{.tag = reader.u8("tag")};
        if (const std::size_t current = reader.u16("current"); current != none_selected) {
            list.current = current;
        }
        const std::size_t length = reader.u16("length");
        list.capacity = reader.remaining();
        list.octets = to_bytes(reader.take(length, "list"));
        return list;
    } catch (const Error&) {
        throw jc::Fault("a TLV handler is damaged in the card's state file");
    }
}

jc::Word run_on_built(jc::Call& call, Method method) {
    const Bytes before = to_bytes(call.machine().state(call.self()));
    constexpr std::size_t octets_per_step = 32;
    call.machine().charge(before.size() / octets_per_step);
    TlvList list = list_in(before);
    const auto keep = [&] {
        if (Bytes after = state_of(list); after != before) {
            call.machine().set_state(call.self(), std::move(after));
        }
    };
    jc::Word result = 0;
    try {
        result = method(Handler(call, ToolkitApi::uicc, list, list.current));
    } catch (const jc::Thrown&) {
        // A search that fails has still changed the selection.
        keep();
        throw;
    }
    keep();
    return result;
}

void add_to_built(jc::NativeClass& type, std::initializer_list<Methods> groups) {
    for (const Methods group : groups) {
        for (const NamedMethod& method : group) {
            type.method(std::string(method.signature),
                        [code = method.code](jc::Call& call) { return run_on_built(call, code); });
        }
    }
}

jc::Word build_handler(jc::Call& call, bool has_content) {
    constexpr jc::Word edit_handler = 1;
    constexpr jc::Word ber_edit_handler = 2;
    constexpr jc::Word illegal_value = 1;
    const jc::Word type = call.short_at(0);
    if ((type != edit_handler && type != ber_edit_handler) || call.short_at(1) < 0) {
        call.raise("javacard/framework/SystemException", illegal_value);
    }
    const TlvList list{.octets = has_content ? to_bytes(call.part_at(2)) : Bytes(),
                       .capacity = static_cast<std::size_t>(call.short_at(1))};
    if (list.octets.size() > list.capacity) {
        raise(call, ToolkitApi::uicc, Reason::bad_input_parameter);
    }
    const jc::Ref object =
        call.machine().make_object(type == edit_handler ? built_edit_handler : built_ber_edit_handler);
    call.machine().set_state(object, state_of(list), false);
    return jc::word_of(object);
}

}  // namespace

std::optional<TlvList> built_list(const jc::Call& call, jc::Ref object) {
    const jc::Machine& machine = call.machine();
    return machine.is_instance_of(object, built_edit_handler) ? std::optional(list_in(machine.state(object)))
                                                              : std::nullopt;
}

void bind_built_handlers(jc::Library& library) {
    add_to_built(library.define(built_edit_handler, {"uicc/toolkit/ViewHandler", "uicc/toolkit/EditHandler"}),
                 {view_methods(), edit_methods()});
    add_to_built(
        library.define(built_ber_edit_handler, {"uicc/toolkit/BERTLVViewHandler", "uicc/toolkit/BERTLVEditHandler"},
                       built_edit_handler),
        {ber_view_methods(), ber_edit_methods()});
    library.bind("uicc/system/HandlerBuilder")
        .method("buildTLVHandler(BS)Luicc/toolkit/ViewHandler;",
                [](jc::Call& call) { return build_handler(call, false); })
        .method("buildTLVHandler(BS[BSS)Luicc/toolkit/ViewHandler;",
                [](jc::Call& call) { return build_handler(call, true); });
}

}  // namespace ota::card::handlers
