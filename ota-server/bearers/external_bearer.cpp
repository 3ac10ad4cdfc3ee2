#include <ota-server/bearers/external_bearer.hpp>

namespace ota {

ExternalBearer::ExternalBearer(SmsAddress originator, BearerPort port)
    : originator_(std::move(originator)), port_(port) {
    set_status({true, "its packets are fetched through the API"}, port_);
}

void ExternalBearer::order(BearerOrders orders) {
    const std::scoped_lock lock(mutex_);
    for (const std::uint64_t acknowledgement : orders.acknowledgements) {
        if (const auto report = open_reports_.extract(acknowledgement)) {
            *report.mapped() = true;
        }
    }
}

std::shared_ptr<const std::atomic<bool>> ExternalBearer::report(std::vector<BearerEvent> events) {
    auto is_on_disk = std::make_shared<std::atomic<bool>>(false);
    {
        const std::scoped_lock lock(mutex_);
        events.back().acknowledgement = ++last_report_;
        open_reports_[last_report_] = is_on_disk;
    }
    port_.post(std::move(events));
    return is_on_disk;
}

}  // namespace ota
