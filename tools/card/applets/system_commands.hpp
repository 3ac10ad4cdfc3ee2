#pragma once

#include <lib23048/framing/proactive.hpp>
#include <tools/card/applets/registration.hpp>

/// What the card itself asks of the terminal, for its selectable applets (TS 102 241 6.7.1).
namespace ota::card {

inline constexpr std::array<std::uint8_t, 4> default_text_attribute{0x00, 0x00, 0x03, 0x90};
/// In seconds.
inline constexpr std::int16_t max_poll_interval = 255 * 60;
inline constexpr std::int16_t system_poll_interval = 30;

/// The entry that the terminal is to show for a slot, whether code or a behaviour has filled it.
std::optional<AppletMenuEntry> shown_entry(const Memory& memory, const MenuSlot& slot);
/// Nothing if no entry is shown.
std::optional<ProactiveCommand> wanted_menu(const Memory& memory);
/// It changes with each call by which an applet that is in the menu changes an entry.
Bytes menu_revisions(const Memory& memory);
ProactiveCommand menu_removal(const Memory& memory);

/// The value of the Event List.
Bytes wanted_events(const Memory& memory);

/// The shortest that an applet asks for, in seconds; 0 if none is registered to STATUS.
std::int16_t wanted_poll_interval(const Memory& memory);
/// A Duration object of at most so many seconds.
Bytes poll_duration(std::int16_t seconds);
/// Those of the Duration among these objects, and at least 1.
std::optional<std::int16_t> seconds_in(ByteView objects);

}  // namespace ota::card
