#pragma once

#include <atomic>
#include <thread>

#include <ota-server/bearers/cbsp/centre.hpp>
#include <ota-server/net/stream.hpp>

namespace ota {

/// Keeps the connection to one BSC up, and runs a Centre over it.
class CbspBearer final : public Bearer {
public:
    CbspBearer(cbsp::Settings settings, BearerPort port)
        : settings_(std::move(settings)), port_(port), thread_([this] { run(); }) {}
    ~CbspBearer() override { close(); }

    BearerKind kind() const override { return BearerKind::cbsp; }
    /// A card takes packets only in the order of their counters.
    std::size_t capacity() const override { return 1; }
    void order(BearerOrders orders) override;
    void close() override;

private:
    void run();
    /// Returns why the connection ended.
    std::string serve_connection();
    void refuse_orders();

    cbsp::Settings settings_;
    BearerPort port_;
    net::Loop loop_;
    Mailbox<BearerOrders> orders_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ota
