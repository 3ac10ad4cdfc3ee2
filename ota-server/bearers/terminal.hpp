#pragma once

#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <ota-server/bearers/card_link.hpp>

namespace ota {

/// What came of one ENVELOPE.
struct Download {
    StatusWord status{};
    /// The user data for the SMS-DELIVER-REPORT.
    Bytes report{};
    /// What the card then asked of the phone. Each was answered.
    std::vector<ProactiveCommand> proactive{};

    /// The SEND SHORT MESSAGEs among them.
    std::vector<SmsSubmit> short_messages() const;
};

/// Plays the phone towards a card: the transport rules of TS 102 221 7.3 and the toolkit's of TS 102 223.
/// Every call throws Error (unreachable) if the card is gone or breaks those rules.
class Terminal {
public:
    /// Without a command set, a UICC is tried first and then a SIM.
    explicit Terminal(CardLink& link, std::optional<CommandSet> set = std::nullopt) : link_(&link), wanted_(set) {}

    /// Resets the card, activates its USIM if it has one, and downloads the terminal profile.
    void start();
    /// Empty if the card has no readable one.
    std::string read_iccid();
    Download download(const Envelope& envelope);
    /// One command with all its response data. The status is the first warning or error, if there was one.
    ResponseApdu exchange(const Apdu& apdu);

private:
    ResponseApdu transmit(Apdu apdu);
    bool send_profile();
    std::vector<ProactiveCommand> serve_proactive_session(StatusWord status);
    Apdu toolkit_command(std::uint8_t instruction, Bytes data) const;

    CardLink* link_;
    std::optional<CommandSet> wanted_;
    CommandSet set_ = CommandSet::uicc;
    bool t1_ = false;
    /// The 91 xx that the last exchange ended in, even behind a warning.
    StatusWord last_status_;
};

}  // namespace ota
