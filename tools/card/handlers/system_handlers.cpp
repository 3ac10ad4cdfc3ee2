// The system's own objects: its handlers, whose lists are the toolkit runtime's, and its volatile array.
#include <lib23048/common/text.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

struct SystemHandler {
    HandlerKind kind;
    ToolkitApi api;
    /// The class of sim.toolkit, or the interface of the other APIs.
    std::string type;
    /// The further interfaces that it has.
    std::vector<std::string> interfaces{};
    std::optional<std::size_t> TlvList::*current = &TlvList::current;
};

std::vector<Methods> methods_of(HandlerKind kind) {
    switch (kind) {
        case HandlerKind::envelope: return {view_methods(), ber_view_methods(), envelope_methods()};
        case HandlerKind::envelope_response: return {view_methods(), edit_methods(), envelope_response_methods()};
        case HandlerKind::proactive: return {view_methods(), edit_methods(), proactive_methods()};
        default: return {view_methods(), proactive_response_methods()};
    }
}

TlvList& available_list(const jc::Call& call, HandlerKind kind, ToolkitApi api) {
    TlvList* list = call.host<HandlerHost>().handler(kind);
    if (list == nullptr) {
        raise(call, api, Reason::handler_not_available);
    }
    return *list;
}

void bind_system_handler(jc::Library& library, SystemHandler handler) {
    const bool is_class = handler.api == ToolkitApi::sim;
    const std::string name = is_class ? handler.type : "card" + handler.type.substr(handler.type.rfind('/'));
    handler.interfaces.insert(handler.interfaces.end(), {"uicc/toolkit/ViewHandler", handler.type});
    jc::NativeClass& type = is_class ? library.bind(name) : library.define(name, handler.interfaces);
    for (const Methods group : methods_of(handler.kind)) {
        for (const NamedMethod& method : group) {
            type.method(std::string(method.signature), [handler, code = method.code](jc::Call& call) {
                TlvList& list = available_list(call, handler.kind, handler.api);
                return code(Handler(call, handler.api, list, list.*handler.current));
            });
        }
    }
    library.bind(is_class ? name : handler.type + "System")
        .method(cat("getTheHandler()L", handler.type, ";"), [handler, name](jc::Call& call) {
            available_list(call, handler.kind, handler.api);
            jc::Machine& machine = call.machine();
            return jc::word_of(machine.system_object(
                name, [&] { return machine.make_object(name, jc::Exposure::temporary_entry_point); }));
        });
}

jc::Word volatile_byte_array(jc::Call& call) {
    constexpr int length = 256;
    jc::Machine& machine = call.machine();
    if (!machine.is_in_called_context()) {
        call.raise("java/lang/SecurityException");
    }
    return jc::word_of(machine.system_object("uicc/system/UICCPlatform", [&] {
        return machine.make_array(jc::Element::byte, length, jc::Lifetime::clear_on_reset,
                                  jc::Exposure::temporary_entry_point);
    }));
}

/// This card does not take the command TERMINAL CAPABILITY, so it never has the data.
jc::Word terminal_capability(jc::Call& call) {
    constexpr jc::Word terminal_capability_not_available = 1;
    call.raise("uicc/system/UICCSystemException", terminal_capability_not_available);
}

void bind_system_handlers(jc::Library& library) {
    using enum HandlerKind;
    using enum ToolkitApi;
    const std::string ber_view = "uicc/toolkit/BERTLVViewHandler";
    const std::string edit = "uicc/toolkit/EditHandler";
    const SystemHandler all[] = {
        {envelope, sim, "sim/toolkit/EnvelopeHandler"},
        {envelope_response, sim, "sim/toolkit/EnvelopeResponseHandler"},
        {proactive, sim, "sim/toolkit/ProactiveHandler"},
        {proactive_response, sim, "sim/toolkit/ProactiveResponseHandler"},
        {envelope, uicc, "uicc/toolkit/EnvelopeHandler", {ber_view}},
        {envelope_response, uicc, "uicc/toolkit/EnvelopeResponseHandler", {edit}},
        {proactive, uicc, "uicc/toolkit/ProactiveHandler", {edit}},
        {proactive_response, uicc, "uicc/toolkit/ProactiveResponseHandler"},
        {envelope,
         uicc,
         "uicc/usim/toolkit/USATEnvelopeHandler",
         {ber_view, "uicc/toolkit/EnvelopeHandler"},
         &TlvList::usat_current},
    };
    for (const SystemHandler& handler : all) {
        bind_system_handler(library, handler);
    }
    library.bind("uicc/system/UICCPlatform").method("getTheVolatileByteArray()[B", volatile_byte_array);
    library.bind("uicc/system/TerminalCapabilityHandler")
        .method("getTheHandler()Luicc/toolkit/BERTLVViewHandler;", terminal_capability);
}

}  // namespace
}  // namespace ota::card::handlers

namespace ota::card {

void bind_handlers(jc::Library& library) {
    handlers::bind_system_handlers(library);
    handlers::bind_built_handlers(library);
    handlers::bind_terminal_profiles(library);
}

Bytes handler_content(const jc::Call& call, jc::Ref handler) {
    if (handler == jc::Ref::null) {
        call.raise("java/lang/NullPointerException");
    }
    if (const auto built = handlers::built_list(call, handler)) {
        return built->octets;
    }
    constexpr Named<HandlerKind> types[] = {{HandlerKind::envelope, "card/EnvelopeHandler"},
                                            {HandlerKind::envelope, "card/USATEnvelopeHandler"},
                                            {HandlerKind::envelope_response, "card/EnvelopeResponseHandler"},
                                            {HandlerKind::proactive, "card/ProactiveHandler"},
                                            {HandlerKind::proactive_response, "card/ProactiveResponseHandler"}};
    for (const auto& [kind, type] : types) {
        if (call.machine().is_instance_of(handler, type)) {
            return handlers::available_list(call, kind, ToolkitApi::uicc).octets;
        }
    }
    throw jc::Fault("this card cannot read a ViewHandler of an applet's own class; make one with HandlerBuilder");
}

}  // namespace ota::card
