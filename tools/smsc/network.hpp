#pragma once

#include <map>
#include <random>

#include <tools/smsc/message_store.hpp>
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
    /// Each message takes up to this much longer to reach its phone.
    Duration spread{};
    /// The share of phones that are off. With `off_for`, each phone is off or on anew after every such time.
    double off = 0;
    std::optional<Duration> off_for{};
    /// How long after its validity the SMSC gives a message up.
    Duration expiry_delay{};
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
    /// A vendor's own state comes before each receipt, a failure is called FAILED, and the addresses are not swapped.
    bool vendor_receipts = false;
    /// Receipts have no addresses at all.
    bool anonymous_receipts = false;
    bool ignores_cancel = false;
    /// The most submit_sm of an account in any second.
    std::optional<std::size_t> licence{};
    /// The most messages that are kept for one phone.
    std::size_t queue_limit = 300;
    /// The command_status with which every submit_sm is refused.
    std::optional<std::uint32_t> refusal{};
};

/// All between an accepted submit_sm and the deliver_sm that come of it. It has no socket and no clock.
class Network {
public:
    using Deliver = std::function<void(const std::string& account, smpp::Message message)>;

    Network(Phones& phones, const Behaviour& behaviour, Deliver deliver)
        : phones_(&phones), behaviour_(behaviour), deliver_(std::move(deliver)), random_(behaviour.faults.seed) {}

    /// Returns the message id.
    std::string submit(const std::string& account, const smpp::Message& message, Time now);
    /// False unless the account has that message waiting for a phone that is off.
    bool cancel(const std::string& account, const std::string& id, const std::string& number, Time now);
    /// Overrules the faults for this phone.
    void switch_phone(const std::string& number, bool on, Time now);
    void run(Time now);
    Time next_run() const {
        return std::min(scheduled_.empty() ? Time::max() : scheduled_.begin()->first, store_.next_due());
    }
    std::size_t backlog() const { return scheduled_.size(); }
    const MessageStore& store() const { return store_; }
    Behaviour& behaviour() { return behaviour_; }

    bool happens(double probability);

private:
    void carry(Time now, std::function<void(Time)> arrive);
    void reach_phone(const std::string& account, const smpp::Message& message, std::uint64_t id, Time now);
    std::optional<smpp::Message> report_of(const smpp::Message& message, std::uint64_t id, const Bytes& report) const;
    smpp::Message from_phone(const smpp::Message& message, const ShortMessage& sms) const;
    void send_receipt(const std::string& account, const smpp::Message& message, std::uint64_t id,
                      smpp::MessageState state, Time now);
    void hand_back(const std::string& account, smpp::Message answer, Time now);
    void forward(const std::string& account, const smpp::Message& message, std::uint64_t id, Time now);
    /// Nothing if the phone is on; else when to look again.
    std::optional<Time> off_until(const std::string& number, Time now) const;
    void look_at_phone(const std::string& number, Time now);

    Phones* phones_;
    Behaviour behaviour_;
    Deliver deliver_;
    std::mt19937_64 random_;
    std::multimap<Time, std::function<void(Time)>> scheduled_;
    MessageStore store_;
    std::unordered_map<std::string, bool> switched_on_;
    std::uint64_t last_id_ = 0x1000'0000;
};

}  // namespace ota::smsc
