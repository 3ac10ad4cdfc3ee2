#include <lib23048/common/text.hpp>
#include <ota-server/api/approval.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/store/approvals.hpp>

namespace ota::api {

void require_no_approval(const Call& call, const Node& request, std::int64_t cards) {
    if (const std::string reason = call.approval.reason_for(request, cards); !reason.empty()) {
        throw Error(ErrorCode::conflict, "request", "needs a second token's approval, since " + reason,
                    "Start it as a campaign, which can wait for that, on a bearer that is not external");
    }
}

void require_admin_for_blocking(const Call& call, const Node& request) {
    const auto flag = request.find("allow_blocking");
    if (call.approval.blocking && flag && flag->boolean() && call.token.role != store::Role::admin) {
        throw Error(ErrorCode::conflict, "allow_blocking",
                    "needs approval on this server, and a change to stored keys or counters cannot wait for that",
                    "Have an admin make the change");
    }
}

void hold_for_approval(const Call& call, Campaign& campaign) {
    const Value request = store::Jobs(call.store).request(campaign.request);
    const std::string reason = call.approval.reason_for(Node(request, "request"), campaign.size);
    if (!reason.empty()) {
        campaign.state = CampaignState::awaiting_approval;
        store::Approvals(call.store).ask(campaign.id, reason, call.token.id);
        call.audit_detail += cat("; token ", call.token.id, " asks for approval, since ", reason);
    }
}

std::optional<http::Response> grant_approval(const Call& call) {
    const std::int64_t id = id_in(call);
    store::Approvals approvals(call.store);
    const std::optional<store::Approval> asked = approvals.find(id);
    // By id, since a name can pass to another token.
    if (asked && asked->asked_by.id == call.token.id) {
        call.in_transaction([&] { call.audit_detail = "refused, since it made the campaign"; });
        return http::error_response(403, "forbidden",
                                    cat("This token made campaign ", id, ", so another must approve it."));
    }
    call.in_transaction([&] {
        dispatch::change_campaign(call.store, id, approve);
        approvals.grant(id, call.token.id, clock_now());
        const store::Approval::Signer asker = approvals.find(id).value().asked_by;
        call.audit_detail =
            cat("token ", call.token.id, " approves what ", asker.name, ", token ", asker.id, ", asked for");
    });
    return std::nullopt;
}

Value approval_value(const Call& call, const Campaign& campaign) {
    const std::optional<store::Approval> approval = store::Approvals(call.store).find(campaign.id);
    if (!approval) {
        return {};
    }
    const auto& approver = approval->approved_by;
    return Value::Map{{"reason", approval->reason},
                      {"asked_by", approval->asked_by.name},
                      {"asked_by_id", approval->asked_by.id},
                      {"approved_by", approver ? approver->name : Value()},
                      {"approved_by_id", approver ? approver->id : Value()},
                      {"approved", approval->approved ? to_text(*approval->approved) : Value()}};
}

}  // namespace ota::api
