#pragma once

#include <lib23048/framing/proactive.hpp>
#include <tools/card/memory.hpp>

namespace ota::card {

class AppletRuntime;

/// The card's side of the toolkit, until the next reset (TS 102 223 5, 6).
class Toolkit {
public:
    Toolkit();
    Toolkit(const Toolkit&) = delete;
    Toolkit& operator=(const Toolkit&) = delete;
    ~Toolkit();

    /// Null while the card has no code.
    AppletRuntime* applets(Memory& memory);

    StatusWord take_terminal_profile(Memory& memory, ByteView profile);
    bool has_profile() const { return profile_.has_value(); }
    ByteView profile() const { return profile_ ? ByteView(*profile_) : ByteView(); }

    /// Queues the command, unless the terminal has said that it cannot do it.
    void add(const ProactiveCommand& command);
    /// Queues it as it is. The runtime gets the TERMINAL RESPONSE.
    void add_for_applet(Bytes command);
    /// Queues SET UP MENU if the menu is not what the terminal was last given.
    void set_up_menu(const Memory& memory);
    /// The same, unless the card has a runtime, which chooses the moment itself.
    void update_menu(const Memory& memory);
    bool busy() const { return !waiting_.empty(); }

    /// Turns 90 00 into 91 xx while a command waits.
    StatusWord announce(StatusWord status) const;
    ResponseApdu fetch(const Apdu& apdu);
    ResponseApdu take_terminal_response(const Apdu& apdu);

private:
    struct Queued {
        Bytes octets;
        ProactiveType type{};
        bool resets = false;
        bool is_applets = false;
    };

    bool supports(ProactiveType type) const;
    void queue(Queued command);

    std::optional<Bytes> profile_;
    bool fetched_ = false;
    std::vector<Queued> waiting_;
    /// The last SET UP MENU with its revisions; empty while the terminal has no menu.
    Bytes menu_;
    std::unique_ptr<AppletRuntime> applets_;
};

}  // namespace ota::card
