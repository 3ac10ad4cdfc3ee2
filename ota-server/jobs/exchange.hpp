#pragma once

#include <lib23048/explain/decoded.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/jobs/outcome.hpp>

namespace ota {

struct Verdict {
    /// Of a packet, `done` only says that the card accepted it.
    Outcome outcome = Outcome::unconfirmed;
    std::string detail{};
    bool unauthenticated = false;
};

struct ReceivedPor {
    /// From RPL on.
    Bytes packet{};
    /// Kept because the keys may change later.
    OpenedResponse opened{};
};

/// One handing of a packet to a bearer.
struct Attempt {
    /// The numbers are stored.
    enum class State : std::uint8_t {
        sending = 0,
        accepted = 1,
        recalling = 2,
        doubtful = 3,  ///< Nobody knows whether the network has it.
        delivered = 4,
        failed = 5,      ///< The network says so. That only means that no RP-ACK came (TS 23.048 8.3): it may have run.
        incomplete = 6,  ///< Some of its parts left, and others never did.
        not_sent = 7,
    };
    struct Part {
        std::string message_id{};
        bool delivered = false;
    };

    /// Counts through the job, and is part of the ticket.
    std::uint16_t number = 0;
    State state = State::sending;
    /// The bearer's name.
    std::string link{};
    Duration validity{};
    /// When the network took it, or may have.
    std::optional<Time> taken{};
    bool receipt_follows = false;
    std::vector<Part> parts{};

    /// No failure is known.
    bool is_live() const { return state <= State::delivered; }
};

/// A receipt that has overtaken the SMSC's answer with its id.
struct EarlyReceipt {
    BearerEvent::Kind kind = BearerEvent::Kind::delivered;
    std::string message_id{};
    std::string detail{};
};

/// What a packet waits for, in its present try.
struct Wait {
    /// Absent while a bearer owes an answer.
    std::optional<Time> deadline{};
    std::optional<Time> valid_until{};
    /// How many attempts it may have in all; 0 before the first of this try.
    std::size_t allowed = 0;
    bool no_more_attempts = false;
    bool waited_for_receipt = false;
    /// It was given up for a cancellation, an expiry or a more urgent job.
    bool withdrawn = false;
    /// What the bearer said last.
    std::string news{};
    /// What stands unless a better PoR comes.
    std::optional<Verdict> provisional{};
    std::vector<EarlyReceipt> early_receipts{};
    std::vector<Bytes> response_parts{};
};

/// One packet and what came of it.
struct Exchange {
    CommandHeader header{};
    Bytes data{};
    Bytes packet{};
    std::vector<Attempt> attempts{};
    /// The most credible one so far.
    std::optional<ReceivedPor> por{};
    /// It is no part of the script, but asks which keys or counter the card holds.
    bool probe = false;
    /// Of a broadcast.
    std::optional<std::uint16_t> serial_number{};
    /// The card has proved that it did not run the packet, and that it no longer would.
    bool ruled_out = false;
    Wait wait{};
    /// Absent while the packet is in flight.
    std::optional<Verdict> verdict{};

    std::size_t count(Attempt::State state) const;
    std::size_t live_attempts() const;
    /// How many copies may have reached the card, whatever the network says of them.
    std::size_t possible_arrivals() const;
    bool may_have_arrived() const { return !ruled_out && possible_arrivals() > 0; }
    /// Something has come back from the phone.
    bool reached_phone() const { return por || count(Attempt::State::delivered) > 0; }

    /// The PoR is verified, answers this packet, and has status 00.
    bool accepted() const { return por && por->opened.answers(header) && por->opened.status == ResponseStatus::ok; }
    ByteView response_data() const {
        return por && por->opened.content ? ByteView(por->opened.content->data) : ByteView();
    }
    /// A ciphered checksum is shown as zeros, since it is not kept in clear.
    DecodedPacket decoded_command() const;
    /// Needs a PoR.
    DecodedPacket decoded_por() const;
};

}  // namespace ota
