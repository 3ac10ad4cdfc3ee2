#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/applets/file_events.hpp>
#include <tools/card/applets/runtime.hpp>
#include <tools/card/applets/system_commands.hpp>
#include <tools/card/applets/toolkit_exception.hpp>

namespace ota::card {
namespace {

constexpr std::string_view sim_registry_class = "sim/toolkit/ToolkitRegistry";
constexpr std::string_view uicc_registry_class = "card/ToolkitRegistry";
/// What reading or writing one item of a registration counts as.
constexpr std::size_t registry_steps = 200;
constexpr std::size_t max_watched_files = 255;

/// One call of a ToolkitRegistry method. It works on a copy, so an exception leaves the registry as it was.
class RegistryCall {
public:
    RegistryCall(jc::Call& call, ToolkitApi api)
        : call_(call),
          api_(api),
          runtime_(call.host<AppletRuntime>()),
          instance_(find_owner()),
          entry_(registration_of(runtime_.memory(), instance_.aid)) {
        call.machine().charge(registry_steps * (1 + entry_.menu.size() + entry_.files.size()));
    }

    /// The methods that return nothing.
    void run(void (RegistryCall::*method)()) {
        (this->*method)();
        store_registration(runtime_.memory(), instance_.aid, entry_);
    }
    jc::Word run(std::uint8_t (RegistryCall::*method)()) {
        const std::uint8_t identifier = (this->*method)();
        store_registration(runtime_.memory(), instance_.aid, entry_);
        return jc::byte_result(identifier);
    }

    bool is_event_set() const { return entry_.has(event()); }
    jc::Word poll_interval() const {
        return entry_.has(Event::status_command) ? runtime_.poll_interval() : jc::Word{0};
    }

    void set_event() { add(event()); }
    void set_event_list() {
        if (api_ == ToolkitApi::sim) {
            for (const std::uint8_t each : to_bytes(call_.part_at(1))) {
                add(static_cast<Event>(jc::byte_result(each)));
            }
            return;
        }
        for (const jc::Word each : call_.shorts_at(1)) {
            add(static_cast<Event>(each));
        }
    }
    void clear_event() {
        require(!has_own_methods(event()), Refusal::event_not_allowed);
        entry_.events.erase(event());
        std::erase_if(entry_.files, [&](const WatchedFile& file) { return file.event == event(); });
    }

    std::uint8_t init_menu_entry() {
        AppletMenuEntry entry;
        describe(entry, 1, entry_.menu.size() < limits().menu.size());
        entry.id = next_menu_id();
        entry_.menu.push_back(entry);
        return entry.id;
    }
    void change_menu_entry() {
        call_.part_at(2);
        describe(menu_entry(), 2, true);
    }
    void enable_menu_entry() { menu_entry().enabled = true; }
    void disable_menu_entry() { menu_entry().enabled = false; }
    void set_text_attribute() {
        const Bytes attribute = to_bytes(call_.part_at(2));
        menu_entry().text_attribute = attribute;
        require(attribute.size() == default_text_attribute.size(), Refusal::bad_input_parameter);
    }

    std::uint8_t allocate_timer() {
        return allocate(&Registration::timers, 1, limits().timers, Refusal::no_timer_available);
    }
    void release_timer() { require(entry_.timers.erase(call_.octet_at(1)) > 0, Refusal::invalid_timer_id); }
    std::uint8_t allocate_service() {
        return allocate(&Registration::services, 0, limits().services, Refusal::no_service_id_available);
    }
    void release_service() { require(entry_.services.erase(call_.octet_at(1)) > 0, Refusal::invalid_service_id); }

    void request_poll_interval() {
        const jc::Word seconds = call_.short_at(1);
        require(seconds >= poll_system_duration && seconds <= max_poll_interval, Refusal::registry_error);
        if (const auto proposed = runtime_.proposed_poll_interval(); !proposed || seconds <= *proposed) {
            entry_.poll_interval = seconds;
        }
    }

    void watch_list() { watch(listed_files(), true); }
    void unwatch_list() { watch(listed_files(), false); }
    void watch_viewed() { watch({viewed_file()}, true); }
    void unwatch_viewed() { watch({viewed_file()}, false); }

private:
    void require(bool holds, Refusal reason) const {
        if (!holds) {
            raise_refusal(call_, api_, reason);
        }
    }

    const Instance& find_owner() const {
        const ByteView owner = call_.machine().state(call_.self());
        const std::vector<Instance>& instances = runtime_.memory().registry().instances;
        const auto found = std::ranges::find_if(
            instances, [&](const Instance& each) { return std::ranges::equal(each.aid.octets(), owner); });
        require(found != instances.end() && found->parameters.toolkit, Refusal::registry_error);
        return *found;
    }
    const ToolkitParameters& limits() const { return *instance_.parameters.toolkit; }
    Event event() const { return static_cast<Event>(call_.short_at(1)); }
    WatchedFile viewed_file() const {
        return watched_file(event(), runtime_.memory().model(), current_file_of(call_, call_.ref_at(2)));
    }

    /// Locked applets count too (TS 102 241 6.3).
    bool another_applet(const std::function<bool(const Registration&)>& has_it) const {
        return std::ranges::any_of(runtime_.memory().registry().instances, [&](const Instance& other) {
            return other.aid != instance_.aid && has_it(registration_of(runtime_.memory(), other.aid));
        });
    }

    bool has_own_methods(Event event) const {
        using enum Event;
        return event == menu_selection || event == menu_help || event == timer_expiration || event == status_command ||
               (event == local_connection && api_ == ToolkitApi::uicc);
    }
    static bool is_file_event(Event event) {
        return event == Event::external_file_update || event == Event::remote_file_update;
    }

    void add(Event event) {
        call_.machine().charge(registry_steps);
        require(is_supported(event, api_), Refusal::event_not_supported);
        require(!has_own_methods(event) && !is_file_event(event), Refusal::event_not_allowed);
        require(!needs_tar(event) || !instance_.tars().empty(), Refusal::tar_not_defined);
        require(!is_exclusive(event) || !another_applet([&](const Registration& other) { return other.has(event); }),
                Refusal::event_already_registered);
        entry_.events.insert(event);
    }

    AppletMenuEntry& menu_entry() {
        const auto found = std::ranges::find(entry_.menu, call_.octet_at(1), &AppletMenuEntry::id);
        require(found != entry_.menu.end(), Refusal::menu_entry_not_found);
        ++entry_.menu_revision;
        return *found;
    }

    /// From the seven arguments that start at `first`.
    void describe(AppletMenuEntry& entry, std::size_t first, bool has_place) const {
        entry.text = to_bytes(call_.part_at(first));
        require(has_place, Refusal::registry_error);
        require(entry.text.size() <= limits().menu_text_length, Refusal::allowed_length_exceeded);
        entry.next_action = call_.octet_at(first + 3);
        entry.has_help = call_.boolean_at(first + 4);
        entry.icon_qualifier = call_.octet_at(first + 5);
        entry.icon = call_.octet_at(first + 6);
        entry.enabled = true;
    }

    /// The one that the install parameters ask for, or else the lowest that the card chose and that is still unused.
    std::uint8_t next_menu_id() const {
        std::set<std::uint8_t> chosen;
        for (const MenuSlot& slot : runtime_.memory().registry().menu) {
            if (slot.owner == instance_.aid && slot.id >= 0x80 && entry_.menu_entry(slot.id) == nullptr) {
                chosen.insert(slot.id);
            }
        }
        const std::uint8_t asked = limits().menu.at(entry_.menu.size()).id;
        require(asked != 0 || !chosen.empty(), Refusal::registry_error);
        return asked != 0 ? asked : *chosen.begin();
    }

    /// One of the card's eight, which are numbered from `first`.
    std::uint8_t allocate(std::set<std::uint8_t> Registration::*held, std::uint8_t first, std::size_t most,
                          Refusal none_left) {
        for (std::uint8_t id = first; id < first + 8 && (entry_.*held).size() < most; ++id) {
            if (!another_applet([&](const Registration& other) { return (other.*held).contains(id); }) &&
                (entry_.*held).insert(id).second) {
                return id;
            }
        }
        raise_refusal(call_, api_, none_left);
    }

    std::vector<WatchedFile> listed_files() const {
        constexpr jc::Word illegal_value = 1;
        const Bytes list = to_bytes(call_.part_at(2));
        call_.machine().charge(list.size() * (1 + entry_.files.size()));
        Bytes adf;
        if (call_.ref_at(5) != jc::Ref::null) {
            if (call_.short_at(7) < 5 || call_.short_at(7) > 16) {
                call_.raise("javacard/framework/SystemException", illegal_value);
            }
            adf = to_bytes(call_.part_at(5));
        }
        return read_file_list(event(), list, adf);
    }
    void watch(const std::vector<WatchedFile>& files, bool wanted) {
        require(!has_own_methods(event()) || event() == Event::local_connection, Refusal::event_not_allowed);
        require(is_file_event(event()), Refusal::event_not_supported);
        for (const WatchedFile& file : files) {
            std::erase(entry_.files, file);
            entry_.files.insert(entry_.files.end(), wanted ? 1 : 0, file);
            require(entry_.files.size() <= max_watched_files, Refusal::registry_error);
        }
    }

    jc::Call& call_;
    ToolkitApi api_;
    AppletRuntime& runtime_;
    const Instance& instance_;
    Registration entry_;
};

jc::Native registry_method(ToolkitApi api, void (RegistryCall::*method)()) {
    return [=](jc::Call& call) {
        RegistryCall(call, api).run(method);
        return jc::Word{0};
    };
}

jc::Native registry_method(ToolkitApi api, std::uint8_t (RegistryCall::*method)()) {
    return [=](jc::Call& call) { return RegistryCall(call, api).run(method); };
}

jc::Word get_registry_entry(jc::Call& call, ToolkitApi api) {
    jc::Machine& machine = call.machine();
    // Only TS 102 241 wants `register` first. Applets of TS 43.019 get their entry in their constructor.
    if (api == ToolkitApi::uicc && !machine.is_registered()) {
        return jc::word_of(jc::Ref::null);
    }
    Memory& memory = call.host<AppletRuntime>().memory();
    const Aid owner = machine.current_applet();
    const Instance* instance = memory.registry().instance(owner);
    if (instance == nullptr || !instance->parameters.toolkit) {
        raise_refusal(call, api, Refusal::registry_error);
    }
    if (Registration registration = registration_of(memory, owner); registration.api != api) {
        registration.api = api;
        registration.has_interface = false;
        store_registration(memory, owner, registration);
    }
    const std::string_view type = api == ToolkitApi::sim ? sim_registry_class : uicc_registry_class;
    const auto make = [&] {
        const jc::Ref entry = machine.make_object(type, jc::Exposure::permanent_entry_point);
        machine.set_state(entry, to_bytes(owner.octets()), false);
        return entry;
    };
    return jc::word_of(machine.system_object(cat(type, " ", owner.hex()), make, owner));
}

jc::Word is_prioritized_applet_waiting(jc::Call& call) {
    Memory& memory = call.host<AppletRuntime>().memory();
    const Aid own = call.machine().current_applet();
    const auto priority = [&](const Aid& aid) { return memory.registry().priority_of(aid); };
    return static_cast<jc::Word>(
        std::ranges::any_of(applets_registered_to(memory, Event::proactive_handler_available),
                            [&](const Aid& other) { return other != own && priority(other) <= priority(own); }));
}

jc::NativeClass& bind_registry_methods(jc::NativeClass& type, ToolkitApi api) {
    const std::string_view event = api == ToolkitApi::sim ? "B" : "S";
    return type.method(cat("setEvent(", event, ")V"), registry_method(api, &RegistryCall::set_event))
        .method(cat("setEventList([", event, "SS)V"), registry_method(api, &RegistryCall::set_event_list))
        .method(cat("clearEvent(", event, ")V"), registry_method(api, &RegistryCall::clear_event))
        .method(cat("isEventSet(", event, ")Z"),
                [api](jc::Call& call) { return static_cast<jc::Word>(RegistryCall(call, api).is_event_set()); })
        .method("initMenuEntry([BSSBZBS)B", registry_method(api, &RegistryCall::init_menu_entry))
        .method("changeMenuEntry(B[BSSBZBS)V", registry_method(api, &RegistryCall::change_menu_entry))
        .method("enableMenuEntry(B)V", registry_method(api, &RegistryCall::enable_menu_entry))
        .method("disableMenuEntry(B)V", registry_method(api, &RegistryCall::disable_menu_entry))
        .method("allocateTimer()B", registry_method(api, &RegistryCall::allocate_timer))
        .method("releaseTimer(B)V", registry_method(api, &RegistryCall::release_timer))
        .method("requestPollInterval(S)V", registry_method(api, &RegistryCall::request_poll_interval))
        .method("getPollInterval()S", [api](jc::Call& call) { return RegistryCall(call, api).poll_interval(); });
}

}  // namespace

void bind_toolkit_registry(jc::Library& library) {
    using enum ToolkitApi;
    bind_registry_methods(library.bind(sim_registry_class), sim)
        .method("getEntry()Lsim/toolkit/ToolkitRegistry;",
                [](jc::Call& call) { return get_registry_entry(call, sim); });
    library.bind("uicc/toolkit/ToolkitRegistrySystem")
        .method("getEntry()Luicc/toolkit/ToolkitRegistry;",
                [](jc::Call& call) { return get_registry_entry(call, uicc); })
        .method("isPrioritizedProactiveHandlerAvailableEventSet()Z", is_prioritized_applet_waiting);
    bind_registry_methods(library.define(uicc_registry_class, {"uicc/toolkit/ToolkitRegistry"}), uicc)
        .method("setMenuEntryTextAttribute(B[BSS)V", registry_method(uicc, &RegistryCall::set_text_attribute))
        .method("allocateServiceIdentifier()B", registry_method(uicc, &RegistryCall::allocate_service))
        .method("releaseServiceIdentifier(B)V", registry_method(uicc, &RegistryCall::release_service))
        .method("registerFileEvent(SLuicc/access/FileView;)V", registry_method(uicc, &RegistryCall::watch_viewed))
        .method("deregisterFileEvent(SLuicc/access/FileView;)V", registry_method(uicc, &RegistryCall::unwatch_viewed))
        .method("registerFileEvent(S[BSS[BSB)V", registry_method(uicc, &RegistryCall::watch_list))
        .method("deregisterFileEvent(S[BSS[BSB)V", registry_method(uicc, &RegistryCall::unwatch_list));
}

}  // namespace ota::card
