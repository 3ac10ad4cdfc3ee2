#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/smpp/refusal.hpp>

namespace ota::smpp {
namespace {

constexpr std::uint32_t invalid_destination_ton = 0x50;
constexpr std::uint32_t invalid_destination_npi = 0x51;
constexpr std::uint32_t temporary_application_error = 0x64;
constexpr std::uint32_t delivery_failed = 0xFE;
constexpr std::uint32_t unknown_error = 0xFF;

}  // namespace

Refusal classify(std::uint32_t code, const Settings& settings) {
    if (settings.final_statuses.contains(code)) {
        return Refusal::number;
    }
    switch (code) {
        case status::throttled: return Refusal::throttled;
        case status::wrong_bind_state: return Refusal::not_bound;
        case status::queue_full: return Refusal::queue_full;
        case status::system_error:
        case status::submit_failed:
        case temporary_application_error:
        case delivery_failed:
        case unknown_error: return Refusal::passing;
        default: break;
    }
    if (settings.passing_statuses.contains(code)) {
        return Refusal::passing;
    }
    const bool is_about_number =
        code == status::invalid_destination || code == invalid_destination_ton || code == invalid_destination_npi;
    return is_about_number ? Refusal::number : Refusal::final;
}

bool may_follow_a_delivery(std::uint32_t code) {
    return code == status::system_error || code == status::submit_failed || code >= delivery_failed;
}

void RefusalWatch::take_acceptance() {
    streak_ = 0;
    throttled_since_.reset();
    pause_.clear();
    delay_ = {};
}

void RefusalWatch::take_refusal(std::uint32_t code, bool fresh, Time now) {
    const Refusal kind = classify(code, *settings_);
    if (kind == Refusal::throttled) {
        // A burst past the licence is refused whole, so only time tells.
        throttled_since_ = throttled_since_.value_or(now);
    } else if (fresh && !settings_->final_statuses.contains(code)) {
        ++streak_;
    }
    const bool throttled_for_long = throttled_since_ && now - *throttled_since_ >= settings_->response_timeout;
    if (streak_ < streak_that_pauses && !throttled_for_long) {
        return;
    }
    pause_ = cat("paused, since it refuses every message: ", describe_status(code));
    // The rest of a window that was refused together counts once. A run of dead numbers must come to its end.
    if (now >= next_attempt_) {
        const Duration least = settings_->reconnect_delay;
        delay_ = kind == Refusal::number ? least : std::clamp(delay_ * 2, least, least * 30);
        next_attempt_ = now + delay_;
    }
}

Time RefusalWatch::next_review() const {
    return pause_.empty() ? Time::max() : next_attempt_ + std::chrono::minutes(2);
}

void RefusalWatch::review(Time now) {
    // The streak stays, so one more refusal pauses it again.
    if (now >= next_review()) {
        pause_.clear();
    }
}

}  // namespace ota::smpp
