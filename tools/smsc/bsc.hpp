#pragma once

#include <atomic>
#include <list>
#include <thread>

#include <ota-server/net/stream.hpp>
#include <tools/smsc/broadcast_channel.hpp>
#include <tools/smsc/phones.hpp>

namespace ota::smsc {

/// A BSC in whose cells every phone that is switched on hears each message once.
class Bsc {
public:
    /// `phones` must outlive it. Throws Error if it cannot listen.
    Bsc(const net::Endpoint& listen, Phones& phones, BscFaults faults = {});
    ~Bsc();

    net::Endpoint address() const { return listener_.address(); }

private:
    struct Peer {
        std::unique_ptr<net::Stream> stream{};
        Bytes input{};
        bool closing = false;
    };

    void accept(Descriptor socket);

    BroadcastChannel channel_;
    net::Loop loop_;
    net::Listener listener_;
    std::list<Peer> peers_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota::smsc
