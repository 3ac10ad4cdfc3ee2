#pragma once

#include <ota-server/api/context.hpp>
#include <ota-server/store/campaigns.hpp>

namespace ota::api {

/// What a campaign takes besides the fields of a job.
std::vector<std::string_view> campaign_fields();

/// The cards that a request names by `all`, `group`, `list` or `cards`. A `broadcast_group` counts as one card.
class ChosenCards {
public:
    ChosenCards(const Node& root, const Call& call);

    /// Throws Error unless the request suits one of the first cards; with values, unless it suits every card. Returns
    /// the job of the first that it suits.
    Job check(store::JobRequest& request, BearerKind bearer) const;
    std::int64_t count() const;
    /// Of the cards and values of a stored list, whatever its id. Empty if the request names none.
    Bytes digest_of_list() const;
    /// Under the fleet lock, and outside a transaction.
    store::Targets save() const;

private:
    void visit(const std::function<bool(const std::string&, const Value&)>& take) const;

    const Call* call_;
    store::Targets targets_;
    std::vector<std::string> cards_;
};

}  // namespace ota::api
