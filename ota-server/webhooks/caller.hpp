#pragma once

#include <mutex>

#include <ota-server/net/connection.hpp>
#include <ota-server/webhooks/settings.hpp>

namespace ota::webhooks {

/// Makes the signed calls of one webhook, each on a new connection.
class Caller {
public:
    /// `settings` must outlive it.
    explicit Caller(const Settings& settings) : settings_(&settings) {}

    /// Returns why the receiver has not taken it; empty if it has.
    std::string post(const std::string& id, const std::string& body);
    /// From any thread: makes the present and all later calls fail at once.
    void interrupt();

private:
    unsigned exchange(net::Connection& connection, const std::string& id, const std::string& body) const;

    const Settings* settings_;
    std::mutex mutex_;
    std::weak_ptr<net::Connection> connection_;
    bool interrupted_ = false;
};

}  // namespace ota::webhooks
