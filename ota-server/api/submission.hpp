#pragma once

#include <ota-server/api/context.hpp>

/// What the routes that take a script have in common.
namespace ota::api {

/// Refuses any field but those of a job and these.
void allow_job_fields(const Node& root, const std::vector<std::string_view>& others);
/// The one that `bearer` names, or the first.
const NamedBearer& bearer_in(const Node& root, const Call& call);

/// Runs `work` in a transaction, unless the request's Idempotency-Key has been seen; then it returns what `work`
/// returned that time. Throws Error (conflict) if the key was for another request.
Value submit_once(const Call& call, const Value& body, const std::function<Value()>& work);

}  // namespace ota::api
