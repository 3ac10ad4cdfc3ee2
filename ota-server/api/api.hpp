#pragma once

#include <ota-server/api/context.hpp>

namespace ota::api {

/// Every route.
std::vector<Route> routes();

/// Checks the token, finds the route, and turns errors into statuses. For any thread.
class Api {
public:
    /// `profiles` and `runner` must outlive it.
    Api(store::Store store, const Current<store::Profiles>& profiles, Runner& runner, const ApprovalRules& approval);

    http::Response handle(const http::Request& request);
    StorePool& stores() { return stores_; }

private:
    http::Response dispatch(const http::Request& request);
    http::Response check_readiness();

    StorePool stores_;
    const Current<store::Profiles>* profiles_;
    Runner* runner_;
    ApprovalRules approval_;

    std::vector<Route> routes_ = routes();
};

}  // namespace ota::api
