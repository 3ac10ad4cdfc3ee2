#pragma once

#include <tools/card/applets/connections.hpp>
#include <tools/card/applets/reply.hpp>
#include <tools/card/file_views/file_view_host.hpp>

namespace ota::card {

class Toolkit;

/// An event on its way to the applets.
struct Trigger {
    Event event{};
    /// In the order in which they get it.
    std::vector<Aid> applets{};
    /// Absent where the EnvelopeHandler is not available.
    std::optional<TlvList> envelope{};
    std::optional<MessagePlaces> places{};
    /// One for each applet, where they do not all get the same.
    std::vector<TlvList> own_envelopes{};
};

/// The CAT runtime environment of TS 102 241 and the SIM toolkit framework of TS 43.019, until the next reset.
/// It is the host of every call into the card's machine.
class AppletRuntime : public jc::Host, public HandlerHost, public FileViewHost {
public:
    AppletRuntime(Memory& memory, Toolkit& toolkit);

    /// Runs the applets until all have returned, or one waits in `send`.
    AppletReply trigger(Trigger trigger);
    /// The same for all that are registered to the event.
    AppletReply trigger(Event event, std::optional<TlvList> envelope = {});
    /// The answer to the command of the applet that waits, which then goes on.
    void take_terminal_response(ByteView response);
    /// At the end of each APDU, queues the next proactive command: an applet's, or else one of the system's.
    void settle();

    /// A TERMINAL PROFILE starts a CAT session.
    AppletReply start_session();
    /// What the terminal has granted, or else what the applets ask for, in seconds.
    std::int16_t poll_interval() const;
    void take_poll_interval(std::int16_t seconds) { granted_poll_interval_ = seconds; }
    /// During a negotiation, what the terminal proposes.
    std::optional<std::int16_t> proposed_poll_interval() const;

    /// Call this before entering the machine other than through `trigger`.
    jc::Machine& enter();
    /// Tells the observer, if there is a failure.
    void report(const std::optional<jc::Failure>& failure) const;
    bool runs_on(const jc::Machine* machine) const { return machine_.get() == machine; }
    Connections& connections() { return connections_; }
    /// By logical channel.
    std::map<std::uint8_t, Aid>& selected() { return selected_; }

    bool is_available(const Aid& instance) const override;
    bool is_selected(const Aid& instance) const override;
    bool is_event() const override { return running_ != nullptr; }
    TlvList* handler(HandlerKind kind) override;
    const MessagePlaces* message_places() const override;
    ByteView terminal_profile() const override;
    void send(jc::Call& call, ToolkitApi api) override;
    void post(ToolkitApi api, std::uint8_t status, std::optional<std::uint8_t> tag) override;
    Memory& memory() override { return *memory_; }
    std::uint32_t trigger_number() const override;

private:
    /// A trigger in progress, with the handlers of the applet whose turn it is.
    struct Activation {
        Trigger trigger;
        std::size_t turn = 0;
        std::uint32_t number = 0;
        ToolkitApi api = ToolkitApi::uicc;
        bool may_send = false;
        bool may_post = false;
        TlvList response{};
        TlvList command{};
        TlvList terminal_response{};
        AppletReply reply{};
        std::shared_ptr<jc::Thread> thread{};

        const Aid& applet() const { return trigger.applets.at(turn); }
    };

    /// Goes on from the activation's turn, and keeps it if an applet waits.
    AppletReply proceed(std::unique_ptr<Activation> activation);
    jc::Run call_applet(Activation& activation);
    /// Null if the applet gives none.
    jc::Ref toolkit_interface(const Aid& applet, Registration registration);
    void end_turn(Activation& activation, const jc::Run& run) const;
    bool offer_proactive_handler();
    void queue_system_command();

    Memory* memory_;
    Toolkit* toolkit_;
    /// Shared, since a suspended thread must not outlive it.
    std::shared_ptr<jc::Machine> machine_;
    Connections connections_;
    std::map<std::uint8_t, Aid> selected_;

    /// Null outside processToolkit.
    Activation* running_ = nullptr;
    /// Only one can wait, since those that are triggered meanwhile have no ProactiveHandler.
    std::unique_ptr<Activation> waiting_;
    /// Its command, which is queued last so that a PoR goes first (TS 102 241 6.5).
    std::optional<Bytes> unsent_;
    std::uint32_t entries_ = 0;
    /// The last applet that got EVENT_PROACTIVE_HANDLER_AVAILABLE, while others still wait for it.
    Aid last_offered_;

    /// What the terminal was last told.
    Bytes events_;
    std::int16_t asked_poll_interval_ = 0;
    std::int16_t granted_poll_interval_ = 0;
};

/// All the packages that the card offers to applets.
const jc::Library& card_library();

}  // namespace ota::card
