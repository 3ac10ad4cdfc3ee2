#pragma once

#include <ota-server/jobs/job.hpp>

namespace ota {

/// What a packet's job allows it.
struct Terms {
    RetryPolicy retry{};
    std::optional<Time> not_after{};
    Wish wish = Wish::none;
    /// An earlier packet of the script has run.
    bool script_has_begun = false;
};

/// Takes one packet from its first sending to a verdict. All that it knows is in the exchange, so one is made whenever
/// there is news. It has no store, no bearer and no clock.
class Delivery {
public:
    enum class Step : std::uint8_t { wait, send, recall, conclude };

    /// `exchange` must outlive it.
    Delivery(Exchange& exchange, const Terms& terms) : exchange_(&exchange), wait_(&exchange.wait), terms_(terms) {}

    /// Runs the timers.
    Step next_step(Time now);
    Attempt& add_attempt(std::uint16_t number, const std::string& link, Time now);
    Verdict verdict() const;

    /// About this attempt as a whole.
    void take_event(const BearerEvent& event, Attempt& attempt, Time now);
    /// Says whether it is for a part of this packet. One that may yet turn out to be is kept.
    bool take_receipt(const BearerEvent& receipt, Time now);
    /// The bearer that had the packet is gone, and will not answer.
    void take_loss_of_bearer(Time now);
    bool has_message_id(const std::string& id) const;

    /// Nothing if the PoR cannot be for this packet.
    std::optional<ReceivedPor> open(ByteView packet, const KeySet& keys) const;
    /// `certain` says that the bearer tied it to this packet.
    void take_por(ReceivedPor por, bool certain, Time now);

    /// From when the phone counts as absent; nothing if it has shown itself, or the network has not had the packet.
    std::optional<Time> absent_from() const;
    /// When next_step may say something else without news.
    std::optional<Time> next_timer(Time now) const;

private:
    /// The card has announced a long response.
    bool awaits_rest() const;
    bool is_stored() const;
    /// No later attempt is live.
    bool is_latest(const Attempt& attempt) const;
    bool may_resend(Time when) const;
    bool must_give_way(Time now) const;
    void allow_one_more();
    void take_acceptance(const BearerEvent& event, Attempt& attempt, Time now);
    void take_delivery(Attempt& attempt, Time now);
    void take_failure(const BearerEvent& event, Attempt& attempt, Time now);
    void take_verified(ResponseStatus status, Time now);
    void end_by(Time time) { wait_->deadline = std::min(wait_->deadline.value_or(time), time); }
    std::pair<Attempt*, Attempt::Part*> find_part(const std::string& id) const;

    Exchange* exchange_;
    Wait* wait_;
    Terms terms_;
};

}  // namespace ota
