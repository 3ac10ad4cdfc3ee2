#pragma once

#include <map>
#include <utility>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/cbsp/message.hpp>
#include <ota-server/net/endpoint.hpp>

namespace ota::cbsp {

/// docs/broadcast.md explains each.
struct Settings {
    net::Endpoint endpoint{"127.0.0.1", usual_port};
    std::vector<Cell> cells{Cell()};
    std::uint16_t repetition_period = 2;
    std::uint16_t broadcasts = 3;
    std::uint8_t keep_alive_seconds = 10;
    Duration response_timeout = std::chrono::seconds(10);
    /// In place of the transmission's.
    std::optional<std::uint8_t> dcs{};
};

/// The broadcast centre's side of one connection to a BSC. It has no socket and no clock.
class Centre {
public:
    /// `settings` must outlive it. A keep-alive is the first output.
    Centre(const Settings& settings, Time now);

    void write(const Transmission& transmission, Time now);
    /// Takes it off the air.
    void withdraw(Ticket ticket, Time now);
    void receive(ByteView bytes, Time now);
    void tick(Time now);
    Time next_tick() const;
    /// The connection is gone.
    void end(const std::string& reason);

    /// The BSC has answered on this connection.
    bool alive() const { return alive_ && ended_.empty(); }
    bool idle() const { return on_air_.empty(); }
    const std::string& ended() const { return ended_; }
    Bytes take_output() { return std::exchange(output_, {}); }
    std::vector<BearerEvent> take_events() { return std::exchange(events_, {}); }

private:
    /// The message identifier and the serial number.
    using Reference = std::pair<std::uint16_t, std::uint16_t>;
    struct Broadcast {
        Ticket ticket;
        enum class Stage : std::uint8_t { writing, on_air, killing } stage;
        Time deadline;
        /// It goes off the air by then.
        Time expires;
        /// What its broadcasts take.
        Duration air_time;
        /// The answer to WRITE-REPLACE.
        Message written{};
        /// Its acceptance is yet to be reported.
        bool holds_acceptance = false;
    };

    void take(const Message& message, Time now);
    void take_acceptance(Broadcast& broadcast, const Message& written, Time now);
    void finish(const Broadcast& broadcast, BearerEvent last);
    void kill(const Reference& reference, Broadcast& broadcast, Time now);

    const Settings* settings_;
    Bytes input_;
    Bytes output_;
    std::map<Reference, Broadcast> on_air_;
    std::vector<BearerEvent> events_;
    Time next_keep_alive_;
    std::optional<Time> keep_alive_due_;
    bool alive_ = false;
    std::string ended_;
};

}  // namespace ota::cbsp
