#pragma once

#include <lib23048/framing/cell_broadcast.hpp>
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
    /// How long the bearer, and then the network, may try.
    Duration validity{};
    /// Present if the packet goes out as cell broadcast pages.
    std::optional<CbOptions> broadcast{};
};

/// Each transmission gets either `accepted` or one of the failures first. The others may come before or after.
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
    };

    Kind kind = Kind::accepted;
    Ticket ticket = 0;
    /// For people.
    std::string detail{};
    /// The response's sender, if known, and the packet from RPL on.
    std::string address{};
    Bytes packet{};
    /// If not 0, to be handed back once the event is safe on disk.
    std::uint64_t acknowledgement = 0;
    /// Of a failure: some of the packet's parts may have got through.
    bool partial = false;
    /// Of a failure: it is certain that no card got the whole packet. A receipt never says so.
    bool never_sent = false;
    /// Filled in by the BearerPort.
    std::size_t bearer = 0;
};

struct BearerOrders {
    std::vector<Transmission> transmissions{};
    std::vector<std::uint64_t> acknowledgements{};
    /// Of no more interest; what has not left yet is dropped.
    std::vector<Ticket> withdrawn{};
};

struct BearerStatus {
    bool up = false;
    /// What it is connected to, or why it is not. Empty until the first attempt has ended.
    std::string detail{};
    /// The ICCID of the card in a reader.
    std::string card{};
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

enum class BearerKind : std::uint8_t { smpp, reader, cbsp };

/// smpp, pcsc, cbsp.
std::string_view name_of(BearerKind kind);

/// Moves packets on a thread of its own, and knows nothing of keys. Its methods are for any thread and do not wait.
class Bearer {
public:
    virtual ~Bearer() = default;
    virtual BearerKind kind() const = 0;
    /// How many jobs it should have at a time.
    virtual std::size_t capacity() const = 0;
    virtual void order(BearerOrders orders) = 0;

    virtual BearerStatus status() const {
        const std::scoped_lock lock(status_mutex_);
        return status_;
    }

protected:
    /// Logs a change, and tells the port.
    void set_status(const BearerStatus& status, const BearerPort& port);

private:
    mutable std::mutex status_mutex_;
    BearerStatus status_;
};

}  // namespace ota
