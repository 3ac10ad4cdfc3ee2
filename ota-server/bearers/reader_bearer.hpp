#pragma once

#include <atomic>
#include <functional>
#include <thread>

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/por_watch.hpp>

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
    SmsAddress service_centre = default_service_centre();
    /// Whether to pause between the polls for a PoR. Time means nothing to a virtual card.
    bool pauses = true;
};

/// One for each SMS or page.
std::vector<Envelope> envelopes_for(const Transmission& transmission, const SmsAddress& originator,
                                    std::optional<std::uint8_t> broadcast_dcs = {},
                                    const SmsAddress& service_centre = default_service_centre());

/// Hands packets to a card by ENVELOPE, as its phone would.
class ReaderBearer final : public Bearer {
public:
    ReaderBearer(ReaderSettings settings, BearerPort port);
    ~ReaderBearer() override { close(); }

    BearerKind kind() const override { return BearerKind::reader; }
    std::size_t capacity() const override { return 1; }
    void order(BearerOrders orders) override;
    void close() override;

private:
    void run();
    /// Makes sure that a card is there, and returns its ICCID.
    std::string attach();
    void lose_card(const Error& error);
    void poll_when_idle();
    void deliver(const Transmission& transmission);
    /// Returns the event that says how it went.
    BearerEvent hand_over(const Transmission& transmission, PorWatch& watch);
    void poll_for_por(Ticket ticket, PorWatch& watch);
    /// Says whether the engine still wants the PoR.
    bool pause(Ticket ticket, Duration length);
    void take(const Download& download, Ticket ticket, PorWatch& watch);
    void announce(const Download& download);

    ReaderSettings settings_;
    BearerPort port_;
    Mailbox<Transmission> work_;
    Mailbox<Ticket> withdrawn_;
    /// Those of the present transmission that are not posted yet.
    std::vector<BearerEvent> events_;
    Time last_exchange_{};
    std::unique_ptr<CardLink> link_;
    std::optional<Terminal> terminal_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
