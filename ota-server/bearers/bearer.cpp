#include <lib23048/common/text.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/support/log.hpp>

namespace ota {

std::string_view name_of(BearerKind kind) {
    constexpr Named<BearerKind> names[] = {{BearerKind::smpp, "smpp"},
                                           {BearerKind::reader, "pcsc"},
                                           {BearerKind::cbsp, "cbsp"},
                                           {BearerKind::external, "external"}};
    return name_in(names, kind);
}

std::optional<Duration> read_validity(const Node& node) {
    Duration validity{};
    read_duration(node, "validity", validity);
    return validity > Duration::zero() ? std::optional(validity) : std::nullopt;
}

void Bearer::set_status(const BearerStatus& status, const BearerPort& port) {
    {
        const std::scoped_lock lock(status_mutex_);
        if (status.up == status_.up && status.detail == status_.detail) {
            return;
        }
        status_ = status;
    }
    log(status.up ? LogLevel::info : LogLevel::warning,
        status.up       ? "bearer up"
        : status.paused ? "bearer paused"
                        : "bearer down",
        {{"detail", status.detail}});
    port.post();
}

}  // namespace ota
