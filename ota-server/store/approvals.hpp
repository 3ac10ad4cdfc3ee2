#pragma once

#include <ota-server/store/store.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

/// Of a campaign that waits for a second token, or once did.
struct Approval {
    struct Signer {
        std::int64_t id = 0;
        std::string name{};
    };

    std::string reason{};
    Signer asked_by{};
    std::optional<Signer> approved_by{};
    std::optional<Time> approved{};
};

/// Call what changes them in the transaction that changes the campaign's state.
class Approvals {
public:
    explicit Approvals(Store& store) : database_(&store.database()) {}

    void ask(std::int64_t campaign, const std::string& reason, std::int64_t token);
    void grant(std::int64_t campaign, std::int64_t token, Time now);
    std::optional<Approval> find(std::int64_t campaign);

private:
    Database* database_;
};

}  // namespace ota::store
