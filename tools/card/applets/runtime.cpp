#include <algorithm>
#include <utility>

#include <tools/card/applets/objects.hpp>
#include <tools/card/applets/runtime.hpp>
#include <tools/card/applets/system_commands.hpp>
#include <tools/card/applets/toolkit_exception.hpp>
#include <tools/card/framework/framework.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {
namespace {

/// With its tag and length, a proactive command then fills the 256 octets of a FETCH.
constexpr std::size_t proactive_capacity = 253;
constexpr std::size_t envelope_response_capacity = 256;
/// An applet may register to EVENT_PROACTIVE_HANDLER_AVAILABLE for ever, and the APDU must end.
constexpr int max_offers_in_one_apdu = 32;

std::string_view toolkit_interface_name(ToolkitApi api) {
    return api == ToolkitApi::sim ? "sim/toolkit/ToolkitInterface" : "uicc/toolkit/ToolkitInterface";
}

}  // namespace

const jc::Library& card_library() {
    static const jc::Library library = [] {
        jc::Library all;
        jc::bind_framework(all);
        bind_handlers(all);
        bind_file_views(all);
        bind_toolkit_registry(all);
        return all;
    }();
    return library;
}

AppletRuntime::AppletRuntime(Memory& memory, Toolkit& toolkit)
    : memory_(&memory), toolkit_(&toolkit), machine_(memory.machine()) {}

jc::Machine& AppletRuntime::enter() {
    ++entries_;
    trace = memory_->observer() != nullptr ? memory_->observer()->trace : nullptr;
    machine_->set_memory(memory_->room_for_objects(), memory_->model().volatile_memory);
    return *machine_;
}

void AppletRuntime::report(const std::optional<jc::Failure>& failure) const {
    if (const AppletObserver* observer = memory_->observer(); failure && observer != nullptr && observer->failed) {
        observer->failed(failure->text, failure->package, failure->offset);
    }
}

AppletReply AppletRuntime::trigger(Trigger trigger) {
    const bool may_post = takes_response(trigger.event);
    return proceed(std::make_unique<Activation>(Activation{.trigger = std::move(trigger), .may_post = may_post}));
}

AppletReply AppletRuntime::trigger(Event event, std::optional<TlvList> envelope) {
    return trigger({event, applets_registered_to(*memory_, event), std::move(envelope)});
}

AppletReply AppletRuntime::proceed(std::unique_ptr<Activation> activation) {
    while (!activation->thread && activation->turn < activation->trigger.applets.size()) {
        end_turn(*activation, call_applet(*activation));
    }
    AppletReply reply = activation->reply;
    if (activation->thread) {
        waiting_ = std::move(activation);
    }
    return reply;
}

jc::Ref AppletRuntime::toolkit_interface(const Aid& applet, Registration registration) {
    const bool is_sim = registration.api == ToolkitApi::sim;
    const std::string_view type = toolkit_interface_name(registration.api);
    const auto is_it = [&](jc::Ref object) {
        return object != jc::Ref::null && machine_->is_instance_of(object, type);
    };
    jc::Ref object = jc::Ref::null;
    if (!registration.has_interface) {
        // TS 102 241 6.7.0 and TS 43.019 7.2.
        const std::array<jc::Word, 2> arguments{jc::word_of(jc::Ref::null), static_cast<jc::Word>(is_sim ? 0 : 1)};
        const jc::Run run = enter().call(
            machine_->applet(applet), "javacard/framework/Applet",
            "getShareableInterfaceObject(Ljavacard/framework/AID;B)Ljavacard/framework/Shareable;", arguments, *this);
        report(run.failure);
        object = run.failure ? jc::Ref::null : jc::ref_of(run.result);
        // Many applets of TS 43.019 give none, and count on being called themselves.
        object = is_sim && !is_it(object) ? machine_->applet(applet) : object;
        if (!is_it(object)) {
            return jc::Ref::null;
        }
        registration = registration_of(*memory_, applet);
        // The call may have taken the registry of the other API.
        registration.has_interface = is_sim == (registration.api == ToolkitApi::sim);
        try_store_registration(*memory_, applet, registration);
    }
    return machine_->system_object(
        cat(type, " ", applet.hex()), [&] { return object; }, applet);
}

jc::Run AppletRuntime::call_applet(Activation& activation) {
    const Instance* instance = memory_->registry().instance(activation.applet());
    if (instance == nullptr || !instance->is_active()) {
        return {};
    }
    const Registration registration = registration_of(*memory_, instance->aid);
    const jc::Ref target = toolkit_interface(instance->aid, registration);
    if (target == jc::Ref::null) {
        return {.failure = jc::Failure{.text = "getShareableInterfaceObject gives no ToolkitInterface, so the applet "
                                               "cannot be triggered",
                                       .package = instance->package}};
    }
    jc::Machine& machine = enter();
    activation.number = entries_;
    activation.api = registration.api;
    activation.may_send = toolkit_->has_profile() && !waiting_ && allows_proactive_commands(activation.trigger.event);
    activation.response = {.capacity = envelope_response_capacity};
    activation.command = {.tag = toolkit::tag_proactive_command, .capacity = proactive_capacity};
    activation.terminal_response = {};
    if (!activation.trigger.own_envelopes.empty()) {
        activation.trigger.envelope = activation.trigger.own_envelopes.at(activation.turn);
    } else if (activation.trigger.envelope) {
        activation.trigger.envelope->current.reset();
        activation.trigger.envelope->usat_current.reset();
    }
    const std::array arguments{static_cast<jc::Word>(activation.trigger.event)};
    running_ = &activation;
    jc::Run run =
        machine.call(target, toolkit_interface_name(activation.api),
                     activation.api == ToolkitApi::sim ? "processToolkit(B)V" : "processToolkit(S)V", arguments, *this);
    running_ = nullptr;
    return run;
}

void AppletRuntime::end_turn(Activation& activation, const jc::Run& run) const {
    activation.thread = run.suspended;
    activation.turn += run.suspended ? 0 : 1;
    const bool is_iso = run.failure && run.failure->exception == "javacard/framework/ISOException";
    const auto status = static_cast<std::uint16_t>(is_iso ? run.failure->reason : 0);
    // TS 102 241 6.1.1 and TS 31.130 6.1.1. TS 43.019 lets no exception reach the terminal.
    const bool is_for_terminal =
        status == 0x9300 || (status >> 8U == 0x6F && activation.trigger.event == Event::formatted_sms_envelope);
    if (is_for_terminal && activation.api == ToolkitApi::uicc && activation.trigger.applets.size() == 1) {
        activation.reply = {.thrown = StatusWord{status}};
    }
    report(run.failure);
}

void AppletRuntime::send(jc::Call& call, ToolkitApi api) {
    const Instance* applet = memory_->registry().instance(running_->applet());
    if (applet == nullptr || !connections_.allows(*memory_, *applet, running_->command.octets)) {
        raise_refusal(call, api, Refusal::command_not_allowed);
    }
    running_->may_post = false;
    running_->api = api;
    call.suspend();
    unsent_ = make_tlv(toolkit::tag_proactive_command, running_->command.octets);
}

void AppletRuntime::take_terminal_response(ByteView response) {
    std::unique_ptr<Activation> activation = std::move(waiting_);
    if (!activation) {
        return;
    }
    connections_.take_response(activation->applet(), activation->command.octets, response);
    activation->terminal_response = {.octets = to_bytes(response)};
    const jc::Native general_result = [&](jc::Call& call) {
        const auto result = find_object(response, toolkit::tag_result);
        if (!result || result->value.empty()) {
            raise_refusal(call, activation->api,
                          result ? Refusal::out_of_tlv_boundaries : Refusal::unavailable_element);
        }
        return jc::byte_result(result->value[0]);
    };
    running_ = activation.get();
    const jc::Run run = enter().resume(activation->thread, general_result, *this);
    running_ = nullptr;
    end_turn(*activation, run);
    proceed(std::move(activation));
}

void AppletRuntime::post(ToolkitApi api, std::uint8_t status, std::optional<std::uint8_t> tag) {
    constexpr std::uint8_t sw1_rp_error = 0x9E;
    const Bytes& list = running_->response.octets;
    // In call control, only the tag tells the result (TS 102 241 6.5).
    const bool is_error = api == ToolkitApi::sim ? status == sw1_rp_error : status == 0;
    running_->reply = {tag ? joined({Bytes{*tag}, ByteView(make_tlv(1, list)).subspan(1)}) : list,
                       is_error && !is_exclusive(running_->trigger.event)};
    running_->may_post = false;
}

void AppletRuntime::settle() {
    for (int offers = 0; offers < max_offers_in_one_apdu && offer_proactive_handler();) {
        ++offers;
    }
    if (auto command = std::exchange(unsent_, std::nullopt); command && waiting_) {
        toolkit_->add_for_applet(std::move(*command));
    }
    if (!toolkit_->busy()) {
        queue_system_command();
    }
}

bool AppletRuntime::offer_proactive_handler() {
    if (waiting_ || toolkit_->busy() || !toolkit_->has_profile()) {
        return false;
    }
    const std::vector<Aid> registered = applets_registered_to(*memory_, Event::proactive_handler_available);
    if (registered.empty()) {
        last_offered_ = {};
        return false;
    }
    // TS 102 241 6.2: those of the highest priority take turns, from the newest to the oldest.
    const Registry& registry = memory_->registry();
    const Instance* last = registry.instance(last_offered_);
    const auto is_next = [&](const Aid& each) {
        const std::uint8_t priority = registry.priority_of(each);
        return last != nullptr && priority == registry.priority_of(registered.front()) &&
               priority == registry.priority_of(last->aid) && registry.instance(each) < last;
    };
    const auto next = std::ranges::find_if(registered, is_next);
    last_offered_ = next != registered.end() ? *next : registered.front();
    Registration registration = registration_of(*memory_, last_offered_);
    registration.events.erase(Event::proactive_handler_available);
    if (!try_store_registration(*memory_, last_offered_, registration)) {
        return false;
    }
    trigger(Trigger{Event::proactive_handler_available, {last_offered_}});
    return true;
}

void AppletRuntime::queue_system_command() {
    // One at a time, so that each tells what holds when its turn comes.
    toolkit_->set_up_menu(*memory_);
    if (Bytes events = wanted_events(*memory_); !toolkit_->busy() && events != events_) {
        events_ = std::move(events);
        toolkit_->add({.type = ProactiveType::set_up_event_list,
                       .parameters = make_tlv(toolkit::required | toolkit::tag_event_list, events_)});
    }
    if (const auto seconds = wanted_poll_interval(*memory_); !toolkit_->busy() && seconds != asked_poll_interval_) {
        asked_poll_interval_ = seconds;
        granted_poll_interval_ = 0;
        toolkit_->add(seconds == poll_no_duration ? ProactiveCommand{.type = ProactiveType::polling_off}
                                                  : ProactiveCommand{.type = ProactiveType::poll_interval,
                                                                     .parameters = poll_duration(seconds)});
    }
}

AppletReply AppletRuntime::start_session() {
    events_.clear();
    asked_poll_interval_ = granted_poll_interval_ = 0;
    return trigger(Event::profile_download);
}

std::int16_t AppletRuntime::poll_interval() const {
    const std::int16_t wanted = wanted_poll_interval(*memory_);
    if (granted_poll_interval_ != 0 && wanted == asked_poll_interval_) {
        return granted_poll_interval_;
    }
    // An applet that is not selectable yet has no say, but is registered.
    return wanted != poll_no_duration ? wanted : system_poll_interval;
}

std::optional<std::int16_t> AppletRuntime::proposed_poll_interval() const {
    const bool negotiates = running_ != nullptr && running_->trigger.event == Event::poll_interval_negotiation;
    return negotiates ? seconds_in(running_->trigger.envelope->octets) : std::nullopt;
}

bool AppletRuntime::is_available(const Aid& instance) const {
    const Instance* found = memory_->registry().instance(instance);
    return found != nullptr && found->state < ram::state_locked;
}

bool AppletRuntime::is_selected(const Aid& instance) const {
    return std::ranges::any_of(selected_, [&](const auto& channel) { return channel.second == instance; });
}

TlvList* AppletRuntime::handler(HandlerKind kind) {
    if (running_ == nullptr) {
        return nullptr;
    }
    switch (kind) {
        case HandlerKind::envelope: return running_->trigger.envelope ? &*running_->trigger.envelope : nullptr;
        case HandlerKind::envelope_response: return running_->may_post ? &running_->response : nullptr;
        case HandlerKind::proactive: return running_->may_send ? &running_->command : nullptr;
        default: return running_->may_send ? &running_->terminal_response : nullptr;
    }
}

const MessagePlaces* AppletRuntime::message_places() const {
    return running_ != nullptr && running_->trigger.places ? &*running_->trigger.places : nullptr;
}

ByteView AppletRuntime::terminal_profile() const {
    return toolkit_->profile();
}

std::uint32_t AppletRuntime::trigger_number() const {
    return running_ != nullptr ? running_->number : entries_;
}

}  // namespace ota::card
