#pragma once

#include <deque>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/smpp/settings.hpp>

namespace ota::smpp {

/// Says when the next request may leave: evenly within this server's share of the rate, and not while throttled.
class Pace {
public:
    /// `settings` must outlive it.
    explicit Pace(const Settings& settings) : settings_(&settings) {}

    void set_share(const RateShare& share) { share_ = share; }
    /// Time::max() if only an answer or a new share can let it go.
    Time next(Time now) const;

    void note_request(Time now);
    /// One of these two for each request: it was answered, or no answer is waited for.
    void note_answer(Time sent, Time now);
    void note_end(Time now);
    void note_throttling(Time now);
    void note_acceptance() { back_off_ = {}; }

private:
    /// How long before its answer a request is sure to have counted at the SMSC, as the next one's way is as long.
    Duration lead() const;
    void record_end(Time time);

    const Settings* settings_;
    RateShare share_;
    Time next_slot_{};
    Time throttled_until_{};
    Duration back_off_{};
    std::size_t unanswered_ = 0;
    Duration shortest_round_trip_ = Duration::max();
    /// When each request ended that may still count towards the SMSC's last second.
    std::deque<Time> ended_;
};

}  // namespace ota::smpp
