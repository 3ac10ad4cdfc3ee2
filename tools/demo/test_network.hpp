#pragma once

#include <tools/card/virtual_card.hpp>
#include <tools/smsc/bsc.hpp>
#include <tools/smsc/smsc.hpp>

namespace ota::demo {

/// One virtual card with keys of its own.
struct Subscriber {
    std::string iccid;
    std::string msisdn;
    std::string profile;
    std::shared_ptr<card::VirtualCard> card;
};

/// Made-up subscribers behind an SMSC simulator on loopback.
class TestNetwork {
public:
    /// Cards are SIMs and USIMs in turn. Their key set 1 is two-key 3DES, or with `mixed`, AES on every other pair.
    TestNetwork(std::size_t count, bool mixed, const smsc::Behaviour& behaviour = {});

    const std::vector<Subscriber>& subscribers() const { return subscribers_; }
    /// The subscriber in the form that POST /cards takes, with its keys.
    Value record_of(const Subscriber& subscriber);
    /// What the card itself holds.
    Bytes read_file(const Subscriber& subscriber, std::string_view name);
    smsc::Phones& phones() { return phones_; }
    smsc::Smsc& centre() { return smsc_; }
    void switch_phone(const Subscriber& subscriber, bool on) {
        smsc_.adjust([&](smsc::Network& network) { network.switch_phone(subscriber.msisdn, on, clock_now()); });
    }
    net::Endpoint smsc_address() const { return smsc_.address(); }

    net::Endpoint bsc_address() const { return bsc_.address(); }
    /// The key set that every card has, for broadcasts.
    const KeySet& group_keys() const { return *subscribers_.front().card->memory().key_set(13); }

private:
    std::vector<Subscriber> subscribers_;
    smsc::Phones phones_;
    smsc::Smsc smsc_;
    smsc::Bsc bsc_{{"127.0.0.1", 0}, phones_};
};

}  // namespace ota::demo
