#pragma once

#include <ota-server/api/api.hpp>
#include <ota-server/service/config.hpp>
#include <ota-server/service/housekeeper.hpp>
#include <ota-server/webhooks/webhooks.hpp>

namespace ota {

/// The whole server, running from construction to destruction.
class Service {
public:
    /// On a first start it makes the database, the master key and the token. Throws Error if any cannot be had.
    explicit Service(Config config);
    ~Service() { runner_.stop_waiting(); }

    net::Endpoint address() const { return server_.address(); }
    /// Takes the certificates, links, profiles and webhooks, and how to log. If it throws Error, nothing has changed.
    void reload(Config config);

private:
    Service(Config& config, store::Store store);

    /// The configuration that it started with.
    Value first_fields_;
    Current<store::Profiles> profiles_;
    /// Before the engine, so that a new webhook gets its first events.
    webhooks::Webhooks webhooks_;
    Runner runner_;
    Housekeeper housekeeper_;
    api::Api api_;
    http::Server server_;
};

}  // namespace ota
