#pragma once

#include <atomic>
#include <deque>
#include <list>
#include <thread>

#include <ota-server/net/stream.hpp>
#include <tools/smsc/network.hpp>

namespace ota::smsc {

struct Settings {
    net::Endpoint listen{"127.0.0.1", 2775};
    std::optional<net::TlsSettings> tls{};
    /// What is left empty is not checked.
    smpp::Credentials credentials{};
    Behaviour behaviour{};
};

/// Since the start.
struct Statistics {
    std::size_t accepted = 0;
    /// For going past the licence.
    std::size_t throttled = 0;
    std::size_t cancelled = 0;
    /// Now waiting for phones that are off.
    std::size_t stored = 0;
};

/// An SMPP server in front of a Network, on a thread of its own.
class Smsc {
public:
    /// `phones` must outlive it. Throws Error if it cannot listen.
    Smsc(const Settings& settings, Phones& phones);
    ~Smsc();

    net::Endpoint address() const { return listener_.address(); }
    /// These are for any thread.
    Statistics statistics();
    void adjust(const std::function<void(Network&)>& change);

private:
    struct Esme {
        std::unique_ptr<net::Stream> stream{};
        smpp::Framer framer{};
        Bytes output{};
        std::optional<smpp::Command> bind{};
        std::string account{};
        std::uint32_t sequence = 0;
        std::map<std::uint32_t, smpp::Message> unanswered{};
        bool closing = false;
    };

    void run();
    void accept(Descriptor socket);
    void take_pdu(Esme& esme, ByteView bytes);
    std::uint32_t take_bind(Esme& esme, const smpp::Pdu& request) const;
    std::uint32_t take_submit(Esme& esme, const smpp::Message& message, std::string& id);
    bool is_within_licence(const std::string& account, Time now);
    void hold(const std::string& account, smpp::Message message);
    void deliver_held();

    Settings settings_;
    std::optional<net::Tls> tls_;
    Network network_;
    net::Loop loop_;
    net::Listener listener_;
    std::list<Esme> esmes_;
    /// By account, until a receiver is bound that has room.
    std::map<std::string, std::deque<smpp::Message>> held_;
    std::size_t held_count_ = 0;
    /// By account, those of the last second.
    std::map<std::string, std::deque<Time>> submits_;
    Statistics statistics_;
    /// For the network and the statistics.
    std::mutex mutex_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota::smsc
