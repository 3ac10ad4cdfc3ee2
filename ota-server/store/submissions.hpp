#pragma once

#include <ota-server/store/store.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::store {

inline constexpr std::chrono::days submission_lifetime{30};

/// What was asked under an idempotency key, and what was answered.
struct Submission {
    /// Empty since a change of the data key.
    Bytes digest{};
    std::string reply{};
};

/// All inside a transaction.
std::optional<Submission> find_submission(Store& store, const std::string& key, Time now);
void add_submission(Store& store, const std::string& key, const Submission& submission, Time now);
void remove_submission(Store& store, const std::string& key);

}  // namespace ota::store
