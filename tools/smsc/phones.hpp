#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

#include <ota-server/bearers/terminal.hpp>

namespace ota::smsc {

/// The phones of a simulated network, each with a card. They switch on at their first message. For any thread.
class Phones {
public:
    /// Returns null for a number that the network does not have.
    using CardSource = std::function<std::shared_ptr<CardLink>(const std::string& msisdn)>;
    using Watcher = std::function<void(const std::string& msisdn, const ProactiveCommand&)>;

    /// With `one_phone`, every number leads to the same.
    explicit Phones(CardSource source, std::size_t limit = 2'000'000, bool one_phone = false)
        : source_(std::move(source)), limit_(limit), one_phone_(one_phone) {}

    /// Nothing if there is no such phone, or its card does not answer.
    std::optional<Download> deliver(const std::string& msisdn, const Envelope& envelope);
    void switch_on(const std::string& msisdn);
    /// To every phone that is on. Returns how many there are.
    std::size_t broadcast(const std::vector<CbPage>& pages);
    /// Has `watcher` told of what the cards ask of their phones after a message, but SEND SHORT MESSAGE. It may be
    /// empty.
    void watch(Watcher watcher);
    /// Runs `look` while no card is in use.
    void inspect(const std::function<void()>& look);

private:
    struct Phone {
        std::shared_ptr<CardLink> card;
        std::optional<Terminal> terminal{};
    };

    /// Null if there is no such phone. Throws Error if its card does not answer.
    Phone* find_or_start(const std::string& msisdn);
    void announce(const std::string& msisdn, const Download& download) const;

    CardSource source_;
    Watcher watcher_;
    std::size_t limit_;
    bool one_phone_;
    std::mutex mutex_;
    std::unordered_map<std::string, Phone> phones_;
};

}  // namespace ota::smsc
