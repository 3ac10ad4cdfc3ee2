#pragma once

#include <deque>
#include <map>

#include <ota-server/bearers/smpp/pace.hpp>
#include <ota-server/bearers/smpp/session.hpp>

namespace ota::smpp {

/// The service type and the addresses of a message to that number.
Message message_to(const std::string& number, const Settings& settings);

/// Withdraws stored messages with cancel_sm (SMPP 3.4 4.9). It has no socket and no clock.
class Recaller {
public:
    /// All must outlive it.
    Recaller(const Settings& settings, Pace& pace, std::vector<BearerEvent>& events)
        : settings_(&settings), pace_(&pace), events_(&events) {}

    void add(const Recall& recall, Time now);
    /// Whether it has a request that may leave, as far as its own window goes.
    bool wants_to_send() const;
    void send(Session& session, Time now);
    /// Says whether the answer is to one of its requests.
    bool take_answer(const Pdu& answer, Time now);
    /// Gives up what has waited too long; with Time::max(), all that has left.
    void give_up(Time sent_before, Time now);
    /// The link is closed for good, so another must ask for all that is open.
    void postpone_all();
    /// When give_up is next of use.
    Time next_timeout() const;

    std::size_t backlog() const { return queue_.size(); }
    std::size_t unanswered() const { return answers_come_ ? unanswered_.size() : 0; }

    /// An SMSC that ignores cancel_sm must not hold up a job, or be taken for dead.
    static constexpr Duration patience = std::chrono::seconds(2);

private:
    struct Request {
        Ticket ticket;
        std::string address;
        std::string message_id;
        /// When it was added, and then when it left.
        Time since;
    };
    struct Open {
        std::size_t requests = 0;
        bool recalled = false;
    };

    void settle(Ticket ticket, bool recalled, const std::string& detail);

    const Settings* settings_;
    Pace* pace_;
    std::vector<BearerEvent>* events_;
    std::deque<Request> queue_;
    /// By sequence number.
    std::map<std::uint32_t, Request> unanswered_;
    std::map<Ticket, Open> open_;
    bool answers_come_ = true;
};

}  // namespace ota::smpp
