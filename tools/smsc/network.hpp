#pragma once

#include <map>
#include <random>

#include <ota-server/bearers/smpp/pdu.hpp>
#include <ota-server/support/clock.hpp>
#include <tools/smsc/phones.hpp>

namespace ota::smsc {

/// What goes wrong. Each number is a probability, for each message in either direction.
struct Faults {
    std::uint64_t seed = 1;
    Duration delay{};
    double drop = 0;
    double repeat = 0;
    /// Holds a message back for up to 50 ms more.
    double reorder = 0;
    /// These two are for each submit_sm.
    double throttle = 0;
    double disconnect = 0;
    /// The card gets the message, but the phone's acknowledgement is lost, and with it a PoR in the report.
    double lose_ack = 0;
    /// How much later than the receipt the SMS that a card sends leave its phone.
    Duration submit_delay{};
};

/// How a PoR in the SMS-DELIVER-REPORT is handed back, as different SMSCs do it.
enum class PorStyle : std::uint8_t {
    plain,            ///< A deliver_sm with the addresses swapped.
    acknowledgement,  ///< A user acknowledgement in message_payload, with the message id and no user data header.
    anonymous,        ///< With no addresses, and so is a PoR by SMS-SUBMIT.
    discarded,
};

PorStyle parse_por_style(std::string_view name);

struct Behaviour {
    Faults faults{};
    PorStyle por_style = PorStyle::plain;
    /// Message ids are hex, but decimal in receipts.
    bool decimal_receipts = false;
};

/// All between an accepted submit_sm and the deliver_sm that come of it. It has no socket and no clock.
class Network {
public:
    using Deliver = std::function<void(const std::string& account, smpp::Message message)>;

    Network(Phones& phones, const Behaviour& behaviour, Deliver deliver)
        : phones_(&phones), behaviour_(behaviour), deliver_(std::move(deliver)), random_(behaviour.faults.seed) {}

    /// Returns the message id.
    std::string submit(const std::string& account, const smpp::Message& message, Time now);
    void run(Time now);
    Time next_run() const { return scheduled_.empty() ? Time::max() : scheduled_.begin()->first; }
    std::size_t backlog() const { return scheduled_.size(); }

    bool happens(double probability);

private:
    void carry(Time now, std::function<void(Time)> arrive);
    void reach_phone(const std::string& account, const smpp::Message& message, std::uint64_t id, Time now);
    std::optional<smpp::Message> report_of(const smpp::Message& message, std::uint64_t id, const Bytes& report) const;
    smpp::Message from_phone(const smpp::Message& message, const ShortMessage& sms) const;
    smpp::Message make_receipt(const smpp::Message& message, std::uint64_t id, bool delivered, Time now) const;

    Phones* phones_;
    Behaviour behaviour_;
    Deliver deliver_;
    std::mt19937_64 random_;
    std::multimap<Time, std::function<void(Time)>> scheduled_;
    std::uint64_t last_id_ = 0x1000'0000;
};

}  // namespace ota::smsc
