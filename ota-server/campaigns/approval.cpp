#include <lib23048/common/text.hpp>
#include <ota-server/campaigns/approval.hpp>

namespace ota {

std::string ApprovalRules::reason_for(const Node& request, std::int64_t cards) const {
    std::vector<std::string> reasons;
    if (above_cards && request.find("broadcast_group")) {
        reasons.emplace_back("it is a broadcast, which reaches any number of cards");
    } else if (above_cards && cards > *above_cards) {
        reasons.push_back(cat("it is for ", counted(cards, "card"), ", more than ", *above_cards));
    }
    // By the flag and not by the commands, since those can differ from card to card.
    bool allows_blocking = false;
    request.read("allow_blocking", allows_blocking);
    if (blocking && allows_blocking) {
        reasons.emplace_back("it has allow_blocking, so it can block cards");
    }
    return join(reasons, "; and ");
}

ApprovalRules read_approval_rules(const Node& node) {
    node.allow({"above_cards", "blocking"});
    ApprovalRules rules;
    if (const auto cards = node.find("above_cards")) {
        rules.above_cards = cards->number(1, 1'000'000'000);
    }
    node.read("blocking", rules.blocking);
    return rules;
}

}  // namespace ota
