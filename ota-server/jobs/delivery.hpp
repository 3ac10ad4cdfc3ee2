#pragma once

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/jobs/job.hpp>

namespace ota {

struct Verdict {
    /// `done` here only says that the card accepted the packet.
    Outcome outcome = Outcome::unconfirmed;
    std::string detail{};
    bool unauthenticated = false;
};

/// Takes one packet from its first sending to a verdict. It has no store, no bearer and no clock.
class Delivery {
public:
    /// `exchange` must outlive it. One with attempts is taken up after a restart, and may have arrived.
    Delivery(Exchange& exchange, const KeySet& keys, const RetryPolicy& policy, Time now);

    /// Runs the timers. True if the packet is to be sent now; the attempt is then added, with that number.
    bool wants_to_send(std::uint16_t number, Time now);
    void take_event(const BearerEvent& event, Attempt& attempt, Time now);

    /// Nothing if the PoR cannot be for this packet.
    std::optional<ReceivedPor> open(ByteView packet) const;
    /// `certain` says that the bearer tied it to this packet.
    void take_por(ReceivedPor por, bool certain, Time now);

    Time deadline() const { return deadline_; }
    const std::optional<Verdict>& verdict() const { return verdict_; }

private:
    /// Attempts that are not known to have failed.
    std::size_t live_attempts() const;
    /// The card has announced a long response.
    bool awaits_rest() const;
    bool may_resend() const;
    void take_failure(const BearerEvent& event, Attempt& attempt, Time now);
    void take_verified(ResponseStatus status, Time now);
    void settle_soon(Time now);
    Verdict verdict_without_por() const;

    Exchange* exchange_;
    KeySet keys_;
    RetryPolicy policy_;
    Time deadline_;
    /// How many attempts it may have in all.
    std::size_t allowed_;
    bool network_took_some_ = false;
    bool delivered_ = false;
    /// No more attempts are to be made.
    bool last_attempt_ = false;
    /// What the bearer said last.
    std::string news_;
    /// What stands unless a better PoR comes.
    std::optional<Verdict> provisional_;
    std::optional<Verdict> verdict_;
};

}  // namespace ota
