#pragma once

#include <ota-server/api/context.hpp>

namespace ota::api {

/// Every route.
std::vector<Route> routes();

/// Checks the token, finds the route, and turns errors into statuses. For any thread.
class Api {
public:
    /// `profiles` and `runner` must outlive it.
    Api(store::Store store, const store::Profiles& profiles, Runner& runner);

    http::Response handle(const http::Request& request);

private:
    http::Response dispatch(const http::Request& request);
    http::Response check_readiness();
    std::shared_ptr<store::Store> borrow_store();

    store::Store first_store_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<store::Store>> idle_stores_;
    const store::Profiles* profiles_;
    Runner* runner_;

    std::vector<Route> routes_ = routes();
};

}  // namespace ota::api
