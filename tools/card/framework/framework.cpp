#include <tools/card/framework/exchange.hpp>
#include <tools/card/framework/security.hpp>

namespace ota::jc {
namespace {

constexpr std::string_view multi_selectable = "javacard/framework/MultiSelectable";
constexpr StatusWord sw_no_error{0x9000};
constexpr StatusWord sw_already_active{0x6985};
constexpr StatusWord sw_select_failed{0x6999};
constexpr StatusWord sw_unknown{0x6F00};

/// Whether another applet of its package is selected (JCRE 4.2).
bool is_context_active(Machine& machine, const Aid& instance, const Host& host) {
    const Instance* self = machine.core().find_instance(instance);
    return self != nullptr && std::ranges::any_of(machine.core().instances, [&](const Instance& other) {
               return &other != self && other.package == self->package && host.is_selected(other.aid);
           });
}

/// These entry points have no terminal to wait for.
Run call_applet(Machine& machine, const Aid& instance, std::string_view type, std::string_view signature,
                std::initializer_list<Word> arguments, Host& host) {
    Run run = machine.call(machine.applet(instance), type, signature, arguments, host);
    if (run.suspended) {
        return {.failure = Failure{.text = "a proactive command cannot be sent while a command is processed"}};
    }
    return run;
}

Processed run_process(Machine& machine, const Aid& instance, CommandExchange& exchange, Host& host) {
    exchange.is_processing = true;
    Run run;
    try {
        fill_apdu_buffer(machine, exchange.command);
        run = call_applet(machine, instance, applet_class, "process(Ljavacard/framework/APDU;)V",
                          {word_of(apdu_object(machine))}, host);
    } catch (const Fault& fault) {
        run.failure = Failure{.text = fault.what()};
    }
    if (!run.failure) {
        return {{std::move(exchange.response), sw_no_error}};
    }
    if (run.failure->exception != thrown::iso) {
        return {{{}, sw_unknown}, std::move(run.failure)};
    }
    const auto status = static_cast<std::uint16_t>(run.failure->reason);
    // An error has no data (ISO/IEC 7816-4 5.6).
    const bool is_error = status >= 0x6400 && status < 0x7000;
    return {{is_error ? Bytes() : std::move(exchange.response), StatusWord{status}}, std::move(run.failure)};
}

}  // namespace

void bind_framework(Library& library) {
    library.offer("java/io");
    library.bind("java/lang/Object")
        .method("<init>()V", do_nothing)
        .method("equals(Ljava/lang/Object;)Z",
                [](Call& call) { return boolean_result(call.self() == call.ref_at(1)); });
    bind_applet(library);
    bind_apdu(library);
    bind_system(library);
    bind_util(library);
    bind_owner_pin(library);
    bind_keys(library);
    bind_digests(library);
    bind_cipher(library);
    bind_signature(library);
}

Processed select_applet(Machine& machine, const Aid& instance, const Apdu& select, Host& host) {
    const bool is_shared = is_context_active(machine, instance, host);
    if (is_shared && !machine.is_instance_of(machine.applet(instance), multi_selectable)) {
        return {{{}, sw_already_active}};
    }
    CommandExchange exchange{.command = select, .is_selecting = true};
    const ScopedValue scope(machine.core().exchange, &exchange);
    Run run = is_shared ? call_applet(machine, instance, multi_selectable, "select(Z)Z", {0}, host)
                        : call_applet(machine, instance, applet_class, "select()Z", {}, host);
    if (run.failure || run.result == 0) {
        return {{{}, sw_select_failed}, std::move(run.failure)};
    }
    Processed processed = run_process(machine, instance, exchange, host);
    processed.selected = true;
    return processed;
}

Processed process_command(Machine& machine, const Aid& instance, const Apdu& command, Host& host) {
    CommandExchange exchange{command};
    const ScopedValue scope(machine.core().exchange, &exchange);
    return run_process(machine, instance, exchange, host);
}

void deselect_applet(Machine& machine, const Aid& instance, Host& host) {
    // What they throw is ignored (JCRE 3.4).
    if (is_context_active(machine, instance, host)) {
        call_applet(machine, instance, multi_selectable, "deselect(Z)V", {0}, host);
    } else {
        call_applet(machine, instance, applet_class, "deselect()V", {}, host);
        machine.clear_on_deselect(instance);
    }
}

}  // namespace ota::jc
