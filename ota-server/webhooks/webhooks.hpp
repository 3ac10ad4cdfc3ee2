#pragma once

#include <list>

#include <ota-server/webhooks/sender.hpp>

namespace ota::webhooks {

/// All webhooks of a server, which deliver from construction to destruction.
class Webhooks {
public:
    Webhooks(store::Store store, const std::vector<Settings>& settings) : store_(std::move(store)) {
        replace(settings);
    }
    ~Webhooks() { stop(); }

    /// Breaks off the calls that are under way, and goes on with these. One with a new name starts at the present. If
    /// it throws Error, the old ones go on.
    void replace(const std::vector<Settings>& settings);

private:
    void stop();

    store::Store store_;
    std::list<Sender> senders_;
};

}  // namespace ota::webhooks
