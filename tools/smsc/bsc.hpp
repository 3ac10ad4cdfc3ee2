#pragma once

#include <atomic>
#include <list>
#include <set>
#include <thread>

#include <ota-server/bearers/cbsp/message.hpp>
#include <ota-server/net/stream.hpp>
#include <tools/smsc/phones.hpp>

namespace ota::smsc {

/// A BSC with one cell, in which every phone that is switched on hears each message once.
class Bsc {
public:
    /// `phones` must outlive it. Throws Error if it cannot listen.
    Bsc(const net::Endpoint& listen, Phones& phones);
    ~Bsc();

    net::Endpoint address() const { return listener_.address(); }

private:
    struct Peer {
        std::unique_ptr<net::Stream> stream{};
        Bytes input{};
        bool closing = false;
    };

    void accept(Descriptor socket);
    std::optional<cbsp::Message> answer(const cbsp::Message& request);

    Phones* phones_;
    net::Loop loop_;
    net::Listener listener_;
    std::list<Peer> peers_;
    /// By message identifier and serial number.
    std::set<std::pair<std::uint16_t, std::uint16_t>> on_air_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota::smsc
