#include <ota-server/bearers/link_counts.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>

namespace ota {
namespace {

using namespace std::chrono_literals;

/// From a reader to a phone that was off for a day.
constexpr Duration por_delay_bounds[] = {100ms, 500ms, 1s, 2s, 5s, 10s, 20s, 30s, 1min, 2min, 5min, 15min, 1h, 6h, 24h};

}  // namespace

LinkCounts::LinkCounts() : por_delay(por_delay_bounds) {
    using namespace smpp::status;
    for (const std::uint32_t status :
         {wrong_bind_state, system_error, invalid_destination, queue_full, submit_failed, throttled}) {
        sms_refused[status] = 0;
    }
}

void LinkCounts::add_refusal(std::uint32_t status) {
    ++(sms_refused.size() < most_statuses || sms_refused.contains(status) ? sms_refused[status]
                                                                          : sms_refused_otherwise);
}

}  // namespace ota
