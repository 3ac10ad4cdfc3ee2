#include <algorithm>

#include <ota-server/bearers/smpp/pace.hpp>

namespace ota::smpp {

using namespace std::chrono_literals;

namespace {

/// A second, by a clock that may run a little slower than ours.
constexpr Duration counting_period = 1002ms;

}  // namespace

Duration Pace::lead() const {
    // The shortest round trip so far may have been a slow one too.
    constexpr Duration doubt = 10ms;
    return shortest_round_trip_ == Duration::max() ? Duration() : std::max(shortest_round_trip_ - doubt, Duration());
}

Time Pace::next(Time now) const {
    if (settings_->rate == 0) {
        return throttled_until_;
    }
    const std::size_t allowance = std::max<std::size_t>(1, settings_->rate / share_.servers);
    if (now >= share_.until || unanswered_ >= allowance) {
        return Time::max();
    }
    const std::size_t counted = unanswered_ + ended_.size();
    return std::max({throttled_until_, next_slot_, share_.from,
                     counted < allowance ? Time() : ended_[counted - allowance] + counting_period - lead()});
}

void Pace::note_request(Time now) {
    ++unanswered_;
    while (!ended_.empty() && ended_.front() + counting_period <= now) {
        ended_.pop_front();
    }
    if (settings_->rate != 0) {
        // A little credit makes up for waking late.
        next_slot_ = std::max(next_slot_, now - 25ms) +
                     Duration(1s) * static_cast<int>(share_.servers) / static_cast<int>(settings_->rate);
    }
}

void Pace::note_answer(Time sent, Time now) {
    // A request that was held up on its way counts from later at the SMSC, and its answer is late by as much.
    shortest_round_trip_ = std::min(shortest_round_trip_, now - sent);
    record_end(now);
}

void Pace::note_end(Time now) {
    record_end(now + lead());
}

void Pace::record_end(Time time) {
    --unanswered_;
    if (settings_->rate != 0) {
        ended_.push_back(ended_.empty() ? time : std::max(time, ended_.back()));
    }
}

void Pace::note_throttling(Time now) {
    // The rest of a window that was refused together counts once.
    if (throttled_until_ <= now + back_off_ / 2) {
        back_off_ = std::clamp<Duration>(back_off_ * 2, settings_->throttle_delay, settings_->throttle_delay * 100);
        throttled_until_ = now + back_off_;
    }
}

}  // namespace ota::smpp
