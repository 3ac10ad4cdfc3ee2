#pragma once

#include <atomic>
#include <map>
#include <memory>

#include <lib23048/framing/tpdu.hpp>
#include <ota-server/bearers/bearer.hpp>

namespace ota {

/// Stands for a gateway of the operator's own. It sends nothing: the API's caller fetches each packet from the store,
/// and what the caller has to say goes through here to the engine.
class ExternalBearer : public Bearer {
public:
    /// `originator` is the TP-OA of the TPDUs.
    ExternalBearer(SmsAddress originator, BearerPort port);

    BearerKind kind() const override { return BearerKind::external; }
    std::size_t capacity() const override { return 1000; }
    std::optional<Backlog> backlog() const override { return Backlog(); }
    void order(BearerOrders orders) override;

    const SmsAddress& originator() const { return originator_; }
    /// Needs at least one event. The result turns true once all that the engine has made of them is on disk.
    std::shared_ptr<const std::atomic<bool>> report(std::vector<BearerEvent> events);

private:
    SmsAddress originator_;
    BearerPort port_;
    std::mutex mutex_;
    std::uint64_t last_report_ = 0;
    std::map<std::uint64_t, std::shared_ptr<std::atomic<bool>>> open_reports_;
};

}  // namespace ota
