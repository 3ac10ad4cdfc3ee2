#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/terminal.hpp>

namespace ota {

struct ReaderSettings {
    /// Called again whenever the card was lost.
    std::function<std::unique_ptr<CardLink>()> connect{};
    std::optional<CommandSet> command_set{};
    /// The TP-OA of the messages.
    SmsAddress originator{0x81, "1234"};
    /// Told of each proactive command but SEND SHORT MESSAGE; may be empty.
    std::function<void(const ProactiveCommand&)> on_proactive{};
    /// In place of the transmission's.
    std::optional<std::uint8_t> broadcast_dcs{};
};

/// One for each SMS or page.
std::vector<Envelope> envelopes_for(const Transmission& transmission, const SmsAddress& originator,
                                    std::optional<std::uint8_t> broadcast_dcs = {});

/// Hands packets to a card by ENVELOPE, as its phone would.
class ReaderBearer : public Bearer {
public:
    ReaderBearer(ReaderSettings settings, BearerPort port);
    ~ReaderBearer() override;

    BearerKind kind() const override { return BearerKind::reader; }
    std::size_t capacity() const override { return 1; }
    void order(BearerOrders orders) override { work_.post(std::move(orders.transmissions)); }

private:
    void run();
    /// Makes sure that a card is there, and returns its ICCID.
    std::string attach();
    void lose_card(const Error& error);
    std::vector<BearerEvent> deliver(const Transmission& transmission);

    ReaderSettings settings_;
    BearerPort port_;
    Mailbox<Transmission> work_;
    std::unique_ptr<CardLink> link_;
    std::optional<Terminal> terminal_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
