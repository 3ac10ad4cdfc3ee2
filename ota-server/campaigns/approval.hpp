#pragma once

#include <lib23048/base/document.hpp>

namespace ota {

/// What one token may not send alone (docs/access.md). By default that is nothing.
struct ApprovalRules {
    std::optional<std::int64_t> above_cards{};
    bool blocking = false;

    /// Why a request for so many cards needs approval, as "it is for ..."; empty if it needs none.
    std::string reason_for(const Node& request, std::int64_t cards) const;
};

ApprovalRules read_approval_rules(const Node& node);

}  // namespace ota
