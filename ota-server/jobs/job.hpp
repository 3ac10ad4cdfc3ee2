#pragma once

#include <lib23048/explain/decoded.hpp>
#include <ota-server/jobs/outcome.hpp>
#include <ota-server/jobs/plan.hpp>

namespace ota {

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
        open,        ///< No failure is known.
        failed,      ///< The network says so. That only means that no RP-ACK came (TS 23.048 8.3), so it may have run.
        incomplete,  ///< Some of its parts left, and others never did.
        not_sent,
    };

    /// Counts through the job, and is part of the ticket.
    std::uint16_t number = 0;
    State state = State::open;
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

    /// How many copies may have reached the card, whatever the network says of them.
    std::size_t possible_arrivals() const;
    bool may_have_arrived() const { return !ruled_out && possible_arrivals() > 0; }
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

struct TimelineEntry {
    Time time{};
    std::string text{};
};

/// All that has happened to a job. It is enough to take the job up again after a crash.
struct Progress {
    std::vector<Exchange> exchanges{};
    std::vector<TimelineEntry> timeline{};
    std::optional<Outcome> outcome{};
    /// Why, and what to do about it.
    std::string detail{};
    /// The outcome rests on a PoR that anyone could have sent.
    bool unauthenticated = false;
    /// For any outcome but `done`: what `ota decode` would say of the last packet and its PoR.
    std::vector<Finding> findings{};
    /// Each step's result, once there is an outcome.
    Value steps{};
    /// How many attempts it has made, in all its tries.
    std::uint16_t transmissions = 0;

    /// The index of the last exchange that is no probe.
    std::optional<std::size_t> last_of_script() const;
    /// Whether the card may have run the packet at which the script stopped, though no PoR says that it did.
    bool may_have_run() const;
};

/// The form in which the store keeps it.
Bytes encode(const Progress& progress);
Progress parse_progress(ByteView stored);
/// For `ota send --json` and the API.
Value to_value(const Progress& progress);

/// Keys that were sent to a card, which has not proved yet whether it took them; and how to ask it.
struct PendingKeys {
    KeySet keys{};
    /// The version of the key set that secured the change.
    std::uint8_t secured_by = 0;
    Spi spi{};
    Tar tar{};
    ScriptFormat format = ScriptFormat::compact;
};

using JobId = std::int64_t;

struct Job {
    JobId id = 0;
    /// Whose counters it uses.
    std::string card{};
    /// As Transmission::address.
    std::string address{};
    std::shared_ptr<const Task> task{};
    KeySets key_sets{};
    std::optional<PendingKeys> pending_keys{};
    Progress progress{};
    /// 0 if it is of none; else also how many of its tries have ended.
    std::int64_t campaign = 0;
    std::int64_t tries = 0;
};

}  // namespace ota
