#pragma once

#include <ota-server/api/context.hpp>

/// What the submissions of jobs and of campaigns share.
namespace ota::api {

/// Refuses any field but those of a job and `others`.
void allow_job_fields(const Node& root, const std::vector<std::string_view>& others);
/// By default, the first that sends.
NamedBearer bearer_in(const Node& root, const Call& call);
/// The request as it is stored: with the bearer's validity if it names none, so that it keeps that for good.
Value request_to_keep(const Node& root, const Bearer& bearer);
Value job_value(const store::JobRecord& job);

/// The Idempotency-Key of a call, if it has one. Use it inside transactions.
class Idempotency {
public:
    /// `call` must outlive it. `body` is what a repeat must equal.
    Idempotency(const Call& call, const Value& body);

    /// The reply of the first time, if this is a repeat. Throws Error (conflict) if the key was used for another body.
    std::optional<Value> earlier_reply() const;
    void keep(const Value& reply) const;
    /// For a request that has come to nothing, so that its repeat starts anew.
    void forget() const;

private:
    const Call* call_;
    std::string key_;
    Bytes digest_;
};

}  // namespace ota::api
