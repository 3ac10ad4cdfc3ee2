#pragma once

#include <list>

#include <ota-server/webhooks/sender.hpp>

namespace ota::webhooks {

/// All webhooks of a server, which deliver from construction to destruction.
class Webhooks {
public:
    Webhooks(store::Store store, const std::vector<Settings>& settings) : store_(std::move(store)) {
        prepare(settings);
        replace(settings);
    }
    ~Webhooks() { stop(); }

    /// Gives each with a new name a cursor at the present. Throws Error if the database cannot be used.
    void prepare(const std::vector<Settings>& settings);
    /// After that: breaks off the calls that are under way, and goes on with these.
    void replace(const std::vector<Settings>& settings);

private:
    void stop();

    store::Store store_;
    std::list<Sender> senders_;
};

}  // namespace ota::webhooks
