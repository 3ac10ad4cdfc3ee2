#pragma once

#include <deque>
#include <map>
#include <unordered_map>
#include <utility>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/response_collector.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>
#include <ota-server/bearers/smpp/session.hpp>

namespace ota::smpp {

/// Follows each packet through submit_sm, receipt and PoR, within the window and the rate. It outlasts connections,
/// and has no socket and no clock.
class Submitter {
public:
    /// `settings` must outlive it.
    explicit Submitter(const Settings& settings) : settings_(&settings) {}

    void add(const Transmission& transmission, Time now);
    void withdraw(Ticket ticket);
    /// Submits what it may. `session` is null while there is none, and `ready` says that every link is bound.
    void pump(Session* session, bool ready, Time now);
    Time next_pump(bool bound) const;

    /// submit_sm_resp or generic_nack.
    void take_answer(const Pdu& answer, Time now);
    /// deliver_sm or data_sm. If it returns true, an event carries `acknowledgement`; if not, answer at once.
    bool take_message(const Message& message, std::uint64_t acknowledgement);
    /// The connection is gone, and with it the answers that it still owed.
    void lose_session(const std::string& reason);

    std::vector<BearerEvent> take_events() { return std::exchange(events_, {}); }

    /// The parts of responses that have come, whether or not they made a whole one here.
    std::vector<BearerEvent> take_parts() { return std::exchange(parts_, {}); }

private:
    struct Packet {
        std::string address;
        std::vector<Bytes> parts;
        Duration validity;
        Time expires;
        /// Parts that left and were not refused.
        std::size_t sent = 0;
        std::size_t accepted = 0;
        std::size_t delivered = 0;
        bool failed = false;
        std::vector<std::string> ids{};
    };
    struct Part {
        Ticket ticket;
        std::size_t index;
        Time sent{};
    };
    struct KnownId {
        Ticket ticket;
        bool receipted = false;
    };
    struct EarlyReceipt {
        Receipt receipt;
        std::string sender;
    };

    /// Null if it was withdrawn or has failed.
    Packet* live(Ticket ticket);
    Message make_message(const Packet& packet, std::size_t index) const;
    void fail(Ticket ticket, BearerEvent::Kind kind, std::string detail);
    void accept(Ticket ticket, Packet& packet, const std::string& id);
    KnownId* find_id(const std::string& id, const std::string& sender);
    /// Says whether the message is known.
    bool take_receipt(const Receipt& receipt, const std::string& sender);

    const Settings* settings_;
    std::unordered_map<Ticket, Packet> packets_;
    std::deque<Part> queue_;
    /// By sequence number.
    std::map<std::uint32_t, Part> unanswered_;
    std::unordered_multimap<std::string, KnownId> ids_;
    std::deque<EarlyReceipt> early_receipts_;
    ResponseCollector responses_;
    std::vector<BearerEvent> parts_;
    std::vector<BearerEvent> events_;
    /// The rate limit and throttling both push this on.
    Time next_submit_{};
    Time next_sweep_{};
    Duration back_off_{};
};

}  // namespace ota::smpp
