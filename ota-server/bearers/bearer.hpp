#pragma once

#include <lib23048/framing/cell_broadcast.hpp>
#include <ota-server/bearers/link_counts.hpp>
#include <ota-server/support/mailbox.hpp>

namespace ota {

/// Names one attempt to deliver one packet. Never 0.
using Ticket = std::uint64_t;

struct Transmission {
    Ticket ticket = 0;
    /// The MSISDN; for a reader, the ICCID that the card must have, or empty for any.
    std::string address{};
    Bytes packet{};
    /// Differs between successive packets to one card; it gives the concatenation reference.
    std::uint16_t sequence = 0;
    /// How long the network may try.
    Duration validity{};
    /// Present if the packet goes out as cell broadcast pages.
    std::optional<CbOptions> broadcast{};
    /// How long it may wait in the bearer's own queue; if absent, as long as the validity.
    std::optional<Duration> patience{};
    /// It passes those that are not.
    bool urgent = false;
    /// The same packet has been ordered before.
    bool repeated = false;
};

/// Asks the network to drop a packet that it keeps for a phone. It is answered with `recalled`, `not_recalled` or
/// `postponed`.
struct Recall {
    Ticket ticket = 0;
    std::string address{};
    /// Of the parts that were not delivered.
    std::vector<std::string> message_ids{};
};

/// Each transmission gets `accepted`, `doubtful`, `postponed` or a failure. The others may come before or after.
/// An SMSC's receipt is `delivered`, `missed` or `rejected` with no ticket; it is about one part.
struct BearerEvent {
    enum class Kind : std::uint8_t {
        accepted,
        delivered,
        rejected,       ///< The network could not deliver it, and will not if it is sent again.
        missed,         ///< The network could not deliver it this time.
        doubtful,       ///< Nobody knows whether it got through.
        response,       ///< A response packet came; the ticket is 0 unless the bearer knows it.
        exhausted,      ///< Nothing more will come of this transmission.
        response_part,  ///< The user data of one of a response's parts, whose others may go to another server.
        postponed,      ///< The link takes nothing for now, which is no fault of this packet's.
        recalled,
        not_recalled,
    };

    Kind kind = Kind::accepted;
    Ticket ticket = 0;
    /// For people.
    std::string detail{};
    /// The phone that a response or a receipt is from, if known; and the response from RPL on.
    std::string address{};
    Bytes packet{};
    /// If not 0, to be handed back once the event is safe on disk.
    std::uint64_t acknowledgement = 0;
    /// Of a failure: some of the packet's parts may have got through.
    bool partial = false;
    /// Of a failure: it is certain that no card got the whole packet. A receipt never says so.
    bool never_sent = false;
    /// Of `accepted`, the SMSC's id for each part. Of a receipt or a response, the one id that it names.
    std::vector<std::string> message_ids{};
    /// Of `accepted`: a receipt was asked for.
    bool receipt_follows = false;
    /// How many SMS the SMSC took, which the operator pays for.
    std::size_t sms = 0;
    /// Filled in by the BearerPort.
    std::size_t bearer = 0;
    /// Filled in by the Engine.
    Time came{};

    bool is_failure() const { return kind == Kind::missed || kind == Kind::rejected; }
    bool is_receipt() const { return ticket == 0 && (kind == Kind::delivered || is_failure()); }
};

/// One server's part of a rate that several share.
struct RateShare {
    std::size_t servers = 1;
    /// Outside these, the others may not know that this server sends.
    Time from{};
    Time until = Time::max();
};

struct BearerOrders {
    std::vector<Transmission> transmissions{};
    std::vector<std::uint64_t> acknowledgements{};
    /// Of no more interest; what has not left yet is dropped.
    std::vector<Ticket> withdrawn{};
    std::vector<Recall> recalls{};
    std::optional<RateShare> share{};

    bool empty() const {
        return transmissions.empty() && acknowledgements.empty() && withdrawn.empty() && recalls.empty() && !share;
    }
};

struct BearerStatus {
    bool up = false;
    /// What it is connected to, or why it is not. Empty until the first attempt has ended.
    std::string detail{};
    /// The ICCID of the card in a reader.
    std::string card{};
    /// It is not up because the SMSC refuses everything, and wants one packet at a time to try again with.
    bool paused = false;
};

/// The SMS and recalls that wait to leave.
struct Backlog {
    std::size_t all = 0;
    std::size_t urgent = 0;
};

/// Where one bearer reports. Posting nothing says that its status has changed.
struct BearerPort {
    Mailbox<BearerEvent>* mailbox = nullptr;
    std::size_t index = 0;

    void post(std::vector<BearerEvent> events = {}) const {
        for (BearerEvent& event : events) {
            event.bearer = index;
        }
        mailbox->post(std::move(events));
    }
};

enum class BearerKind : std::uint8_t { smpp, reader, cbsp, external };

/// smpp, pcsc, cbsp, external.
std::string_view name_of(BearerKind kind);

/// The member `validity`; nothing if it is absent or 0.
std::optional<Duration> read_validity(const Node& node);

/// Moves packets on a thread of its own, and knows nothing of keys. Its methods are for any thread and do not wait.
class Bearer {
public:
    virtual ~Bearer() = default;
    virtual BearerKind kind() const = 0;
    /// How long its backlog should be at most.
    virtual std::size_t capacity() const = 0;
    /// Nothing for a bearer that is busy with each packet until that is withdrawn.
    virtual std::optional<Backlog> backlog() const { return std::nullopt; }
    /// The SMS a second that all servers together may send.
    virtual std::optional<std::size_t> licence() const { return std::nullopt; }
    /// For the requests that name none.
    virtual std::optional<Duration> usual_validity() const { return std::nullopt; }
    virtual void order(BearerOrders orders) = 0;
    /// Ends its thread, and waits for that. One with a backlog reports on all that it still holds. No order may follow.
    virtual void close() {}

    virtual BearerStatus status() const {
        const std::scoped_lock lock(status_mutex_);
        return status_;
    }
    LinkMeter& meter() { return meter_; }

protected:
    /// Logs a change, and tells the port.
    void set_status(const BearerStatus& status, const BearerPort& port);

private:
    mutable std::mutex status_mutex_;
    BearerStatus status_;
    LinkMeter meter_;
};

}  // namespace ota
