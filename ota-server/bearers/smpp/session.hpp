#pragma once

#include <utility>

#include <ota-server/bearers/smpp/settings.hpp>

namespace ota::smpp {

/// The ESME's side of one connection: binding, enquire_link and unbinding. It has no socket and no clock.
class Session {
public:
    /// `settings` must outlive it. The bind is the first output.
    Session(const Settings& settings, Command bind, Time now);

    /// Returns the PDUs that are not its own business: messages, and the answers to send().
    std::vector<Pdu> receive(ByteView bytes, Time now);
    void tick(Time now);
    Time next_tick() const;

    /// Returns the sequence number.
    std::uint32_t send(Pdu request);
    void respond(Command request, std::uint32_t sequence, std::uint32_t code = status::ok);
    void unbind();
    Bytes take_output() { return std::exchange(output_, {}); }

    bool bound() const { return bound_ && ended_.empty(); }
    /// Why the connection should be closed; empty while it is good.
    const std::string& ended() const { return ended_; }
    void end(std::string reason);

private:
    void take(ByteView bytes, std::vector<Pdu>& passed_on);

    const Settings* settings_;
    Command bind_;
    Framer framer_;
    Bytes output_;
    std::uint32_t sequence_ = 0;
    bool bound_ = false;
    std::string ended_;
    Time last_heard_;
    /// When the bind or enquire_link went out that has no answer yet.
    std::optional<Time> asked_;
};

}  // namespace ota::smpp
