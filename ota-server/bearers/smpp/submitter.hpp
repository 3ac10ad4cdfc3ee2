#pragma once

#include <unordered_map>
#include <utility>

#include <ota-server/bearers/smpp/inbound.hpp>
#include <ota-server/bearers/smpp/recaller.hpp>
#include <ota-server/bearers/smpp/refusal.hpp>

namespace ota::smpp {

/// The send queue of one link: it follows each packet until the SMSC has answered for its parts, within the window and
/// the rate, and then forgets it. It outlasts connections, and has no socket and no clock.
class Submitter {
public:
    /// Both must outlive it.
    Submitter(const Settings& settings, LinkMeter& meter) : settings_(&settings), meter_(&meter) {}
    Submitter(const Submitter&) = delete;
    Submitter& operator=(const Submitter&) = delete;

    void add(const Transmission& transmission, Time now);
    void withdraw(Ticket ticket);
    void recall(const Recall& recall, Time now) { recaller_.add(recall, now); }
    void set_share(const RateShare& share) { pace_.set_share(share); }
    /// Submits what it may. `session` is null while there is none, and `ready` says that every link is bound.
    void pump(Session* session, bool ready, Time now);
    Time next_pump(bool bound, Time now) const;

    /// submit_sm_resp, cancel_sm_resp or generic_nack.
    void take_answer(const Pdu& answer, Time now);
    /// As Inbound::take.
    bool take_message(const Message& message, std::uint64_t acknowledgement) {
        return inbound_.take(message, acknowledgement, events_);
    }
    /// The connection is gone, and with it the answers that it still owed.
    void lose_session(const std::string& reason, Time now);
    bool awaits_answers() const { return !unanswered_.empty(); }
    /// The link is closed for good: each packet and recall gets its event.
    void give_up(Time now);

    std::vector<BearerEvent> take_events() { return std::exchange(events_, {}); }
    Backlog backlog() const;
    /// As RefusalWatch::pause.
    const std::string& pause() const { return watch_.pause(); }

private:
    struct Packet {
        std::string address;
        std::vector<Bytes> parts;
        Duration validity;
        Time expires;
        bool urgent;
        /// No refusal of it was counted yet.
        bool fresh;
        /// Parts that left and were not refused.
        std::size_t sent = 0;
        std::size_t accepted = 0;
        std::vector<std::string> ids{};
        /// After "queue full".
        Duration delay{};
    };
    struct Part {
        Ticket ticket;
        std::size_t index;
        Time sent{};
    };

    /// Null if it was withdrawn or has ended.
    Packet* find(Ticket ticket);
    std::deque<Part>& queue_of(const Packet& packet) { return packet.urgent ? urgent_ : ordinary_; }
    Message make_message(const Packet& packet, std::size_t index) const;
    bool may_submit() const;
    Time next_request(Time now) const;
    void submit(Session& session, Time now);
    void sweep(bool ready, Time now);
    void accept(const Part& part, Packet& packet, const std::string& id);
    void take_refusal(const Part& part, Packet& packet, std::uint32_t code, Time now);
    void fail(Ticket ticket, BearerEvent::Kind kind, std::string detail);

    const Settings* settings_;
    LinkMeter* meter_;
    std::vector<BearerEvent> events_;
    Pace pace_{*settings_};
    RefusalWatch watch_{*settings_};
    Recaller recaller_{*settings_, pace_, events_};
    Inbound inbound_{*settings_, *meter_};
    std::unordered_map<Ticket, Packet> packets_;
    std::deque<Part> urgent_;
    std::deque<Part> ordinary_;
    /// For numbers whose queue is full, by when they go again.
    std::multimap<Time, Part> delayed_;
    /// By sequence number.
    std::map<std::uint32_t, Part> unanswered_;
    Time next_sweep_{};
    bool must_bind_again_ = false;
};

}  // namespace ota::smpp
