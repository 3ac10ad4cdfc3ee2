#pragma once

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/store/cards.hpp>

namespace ota::store {

using Profiles = std::map<std::string, CardProfile, std::less<>>;

/// Throws Error with the choices.
const CardProfile& profile_named(const Profiles& profiles, std::string_view name);

/// What a client asked for, read once and then fitted to the profile of each card.
class JobRequest {
public:
    /// Throws Error for a script that cannot be read. `profiles` must outlive it.
    JobRequest(Value body, const Profiles& profiles);

    /// The job for this card, without its id and progress. `values` fill the script's ${name}s. Throws Error if the
    /// request or the bearer does not suit it.
    Job job_for(const Card& card, BearerKind bearer, const Value& values = {});
    bool takes_values() const { return !script_; }

private:
    Value body_;
    const Profiles* profiles_;
    /// Absent if it differs from card to card.
    std::optional<Script> script_;
    std::map<std::string, std::shared_ptr<const Task>> tasks_;
};

}  // namespace ota::store
