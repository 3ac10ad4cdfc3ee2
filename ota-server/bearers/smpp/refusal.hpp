#pragma once

#include <ota-server/bearers/smpp/settings.hpp>

namespace ota::smpp {

/// What an error in submit_sm_resp says (SMPP 3.4 5.1.3).
enum class Refusal : std::uint8_t {
    throttled,   ///< The whole link must wait.
    not_bound,   ///< The SMSC has lost the session.
    queue_full,  ///< This message must wait.
    passing,     ///< Another attempt may succeed.
    number,      ///< Final, and about this destination.
    final,
};

Refusal classify(std::uint32_t code, const Settings& settings);
/// An SMSC that forwards at once gives these when the phone or the card has answered with an error.
bool may_follow_a_delivery(std::uint32_t code);

/// Notices an SMSC that refuses everything, and spaces the attempts that find out when it has stopped.
class RefusalWatch {
public:
    /// So many new packets in a row pause the link.
    static constexpr std::size_t streak_that_pauses = 50;

    /// `settings` must outlive it.
    explicit RefusalWatch(const Settings& settings) : settings_(&settings) {}

    void take_acceptance();
    /// `fresh` says that it is the packet's first refusal.
    void take_refusal(std::uint32_t code, bool fresh, Time now);
    /// Lets a pause lapse in which nothing was tried for long.
    void review(Time now);

    /// Why the link is paused; empty if it is not.
    const std::string& pause() const { return pause_; }
    /// While it is paused.
    Time next_attempt() const { return next_attempt_; }
    Time next_review() const;

private:
    const Settings* settings_;
    std::size_t streak_ = 0;
    std::optional<Time> throttled_since_;
    std::string pause_;
    Duration delay_{};
    Time next_attempt_{};
};

}  // namespace ota::smpp
