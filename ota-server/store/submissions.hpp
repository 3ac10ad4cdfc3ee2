#pragma once

#include <ota-server/store/store.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

/// What was asked under an idempotency key, and what was answered. It is kept for 30 days.
struct Submission {
    Bytes digest{};
    std::string reply{};
};

/// Both inside one transaction.
std::optional<Submission> find_submission(Store& store, const std::string& key, Time now);
void add_submission(Store& store, const std::string& key, const Submission& submission, Time now);

}  // namespace ota::store
