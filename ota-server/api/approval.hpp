#pragma once

#include <ota-server/api/context.hpp>
#include <ota-server/campaigns/campaign.hpp>

/// Where the API applies the rules of approval.
namespace ota::api {

/// Only a campaign can wait, so whatever else makes packets calls this first. Throws Error (conflict).
void require_no_approval(const Call& call, const Node& request, std::int64_t cards);
/// A change to a stored card cannot wait either. So where allow_blocking needs approval, it takes an admin there.
void require_admin_for_blocking(const Call& call, const Node& request);

/// In the transaction that publishes a campaign: has it wait if it must, and adds that to the audit log's detail.
void hold_for_approval(const Call& call, Campaign& campaign);
/// Approves the campaign in the path, or returns the refusal if it is the token's own.
std::optional<http::Response> grant_approval(const Call& call);
/// Null if the campaign never needed any.
Value approval_value(const Call& call, const Campaign& campaign);

}  // namespace ota::api
