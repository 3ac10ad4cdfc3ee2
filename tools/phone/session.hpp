#pragma once

#include <lib23048/packet/response.hpp>
#include <ota-server/jobs/plan.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/phone/packages.hpp>
#include <tools/phone/phone.hpp>

namespace ota::phone {

/// One run of `ota applet run`: a phone, its card, and an operator who sends it packets.
class Session {
public:
    /// `own` is the card if it is virtual, and else null: only then are its keys known, and its applets watched.
    Session(CardLink& link, card::VirtualCard* own, std::optional<CommandSet> set, User& user, Screen& screen);
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    void trace_api_calls();
    void start() { phone_.start(); }
    /// Sends the package's script over the air. Returns false, having shown why, if the card refuses it.
    bool install(const Package& package, Script script);
    /// Does what the user says, to the end.
    void run();
    /// Whether an applet has failed, or a packet for it was refused.
    bool has_failed() const { return has_failed_; }

private:
    /// What one of the user's lines can start with.
    struct Action {
        std::string_view name;
        std::string_view help;
        void (Session::*run)(std::string_view argument);
    };
    static std::span<const Action> actions();
    void act(std::string_view line);

    void send_secured(std::string_view hex);
    void send_plain(std::string_view hex);
    void send_apdu(std::string_view hex);
    void send_envelope(std::string_view hex);
    void ask_for_help(std::string_view position) { show_answer(phone_.choose(position, true)); }
    void expire_timer(std::string_view id);
    void poll(std::string_view /*argument*/) { phone_.terminal().poll(); }
    void reset(std::string_view argument);
    void quit(std::string_view /*argument*/) { is_over_ = true; }

    Plan plan(Script script, Value options) const;
    /// Sends the plan's next packet, and returns its PoR if one comes.
    std::optional<OpenedResponse> send_packet(const Plan& plan);
    void show_answer(const Download& download);
    void show_failure(const std::string& what, const Aid& package, std::size_t offset);
    void show_refusal(const std::string& why);

    card::VirtualCard* own_;
    User& user_;
    Screen& screen_;
    Phone phone_;
    card::AppletObserver observer_;
    std::map<Aid, converter::Places> places_;
    /// The first applet of the last package, which gets the packets and the APDUs.
    std::optional<ram::Install> applet_;
    bool is_selected_ = false;
    bool has_failed_ = false;
    bool is_over_ = false;
};

}  // namespace ota::phone
