#pragma once

#include <functional>

#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <ota-server/bearers/card_link.hpp>

namespace ota {

/// Stands in for a service centre's address, which a phone puts into every SMS-PP DOWNLOAD (TS 31.111 7.1.1.2).
SmsAddress default_service_centre();

/// What came of one ENVELOPE, or of one STATUS.
struct Download {
    StatusWord status{};
    /// The user data for the SMS-DELIVER-REPORT.
    Bytes report{};
    /// What the card then asked of the phone. Each was answered.
    std::vector<ProactiveCommand> proactive{};
    /// The card said that it did not look at the ENVELOPE: it was busy, or knows no such command.
    bool unread = false;

    /// The SEND SHORT MESSAGEs among them that carry an SMS-SUBMIT.
    std::vector<SmsSubmit> short_messages() const;
};

/// What a phone with a user adds to a Terminal.
struct Handset {
    /// In place of the terminal's own (TS 102 223 5.2).
    Bytes profile{};
    /// Sees each command, and returns the data of the TERMINAL RESPONSE, or nothing to leave it to the terminal.
    std::function<std::optional<Bytes>(const ProactiveCommand&)> answer{};
};

/// Plays the phone towards a card: the transport rules of TS 102 221 7.3 and the toolkit's of TS 102 223.
/// Every call throws Error (unreachable) if the card is gone or breaks those rules.
class Terminal {
public:
    /// Without a command set, a UICC is tried first and then a SIM.
    explicit Terminal(CardLink& link, std::optional<CommandSet> set = std::nullopt) : link_(&link), wanted_(set) {}

    /// Call it before `start`.
    void attach(Handset handset) { handset_ = std::move(handset); }
    /// Resets the card, activates its USIM if it has one, and downloads the terminal profile.
    void start();
    /// Empty if the card has no readable one.
    std::string read_iccid();
    Download download(const Envelope& envelope) { return download_data(encode(envelope)); }
    /// For an ENVELOPE of any kind.
    Download download_data(Bytes envelope);
    /// Sends STATUS, which lets the card announce what it has held back (TS 102 221 14.6.2).
    Download poll();
    /// For a phone that has no clock: unless the card sends an SMS at once, one poll stands for those to come.
    Download download_and_poll(const Envelope& envelope);
    /// The longest time that the card wants between two polls; absent after POLLING OFF.
    std::optional<Tenths> poll_interval() const { return poll_interval_; }
    /// One command with all its response data. The status is the first warning or error, if there was one.
    ResponseApdu exchange(const Apdu& apdu);

private:
    ResponseApdu transmit(Apdu apdu);
    ResponseApdu collect(const Apdu& apdu, ResponseApdu whole);
    StatusWord send_status(std::uint8_t indication = 0);
    void select_usim(bool activate);
    /// Returns the answer to TERMINAL PROFILE.
    StatusWord reset_card();
    /// Adds each command to `commands` before it answers it.
    void serve_proactive_session(StatusWord status, std::vector<ProactiveCommand>& commands);
    void serve_proactive_session(StatusWord status);
    void serve_after(Download& download, bool polls_first = false);
    StatusWord perform(ProactiveCommand command);
    Apdu toolkit_command(std::uint8_t instruction, Bytes data) const;

    CardLink* link_;
    std::optional<CommandSet> wanted_;
    CommandSet set_ = CommandSet::uicc;
    std::optional<Handset> handset_;
    bool t1_ = false;
    std::optional<Tenths> poll_interval_;
    /// The 91 xx that the last exchange ended in, even behind a warning.
    StatusWord last_status_;
};

}  // namespace ota
