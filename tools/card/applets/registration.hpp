#pragma once

#include <set>

#include <tools/card/applets/events.hpp>
#include <tools/card/memory.hpp>

namespace ota::card {

struct AppletMenuEntry {
    std::uint8_t id = 0;
    /// An alpha field.
    Bytes text{};
    std::uint8_t next_action = 0;
    bool has_help = false;
    std::uint8_t icon_qualifier = 0;
    std::uint8_t icon = 0;
    bool enabled = true;
    /// Empty for the default format.
    Bytes text_attribute{};
};

/// An EF, or a DF for the EFs in it.
struct WatchedFile {
    Event event = Event::external_file_update;
    /// Empty for a file below the MF.
    Bytes adf{};
    /// As in a File List: from 3F00, and through 7FFF into an ADF.
    Bytes path{};

    bool operator==(const WatchedFile&) const = default;
};

inline constexpr std::int16_t poll_no_duration = 0;
inline constexpr std::int16_t poll_system_duration = -1;

/// An applet's entry in the Toolkit Registry. It is the state of an object in the machine, so it is saved with the
/// heap, takes part in transactions, and goes with its instance.
struct Registration {
    ToolkitApi api = ToolkitApi::uicc;
    /// Whether the runtime holds the applet's ToolkitInterface.
    bool has_interface = false;
    /// In seconds, or one of the two constants above.
    std::int16_t poll_interval = poll_no_duration;
    /// Those of setEvent. The others follow from the fields below.
    std::set<Event> events{};
    std::set<std::uint8_t> timers{};
    std::set<std::uint8_t> services{};
    std::vector<AppletMenuEntry> menu{};
    std::vector<WatchedFile> files{};
    /// Counts the calls that change an entry, since the terminal gets the menu after each, even if it is the same.
    std::uint8_t menu_revision = 0;

    bool has(Event event) const;
    /// Null if there is none.
    const AppletMenuEntry* menu_entry(std::uint8_t id) const;
};

/// An empty one for an instance that has no code, or whose entry a state file has damaged.
Registration registration_of(const Memory& memory, const Aid& instance);
/// Throws jc::Thrown if the card has no room for it.
void store_registration(Memory& memory, const Aid& instance, const Registration& registration);
/// The same for the runtime itself, which has no applet to throw at. Says whether it was stored.
bool try_store_registration(Memory& memory, const Aid& instance, const Registration& registration);

/// The selectable instances whose registration is wanted: by priority, and of equals the newest first.
std::vector<Aid> applets_in_order(const Memory& memory, const std::function<bool(const Registration&)>& is_wanted);
std::vector<Aid> applets_registered_to(const Memory& memory, Event event);

/// Adds ToolkitRegistry of both APIs. Its methods need an AppletRuntime as their host.
void bind_toolkit_registry(jc::Library& library);

}  // namespace ota::card
