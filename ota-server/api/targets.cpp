#include <algorithm>
#include <array>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/api/targets.hpp>
#include <ota-server/store/lists.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota::api {

std::vector<std::string_view> campaign_fields() {
    std::vector<std::string_view> fields = schedule_fields();
    fields.insert(fields.end(), {"name", "all", "group", "list", "cards", "broadcast_group"});
    return fields;
}

ChosenCards::ChosenCards(const Node& root, const Call& call) : call_(&call) {
    bool all = false;
    root.read("all", all);
    if (const auto list = root.find("list")) {
        targets_.list = list->number(1, 1ULL << 62U);
    }
    targets_.group = root.find("group") ? root.at("group").as(store::parse_name) : "";
    std::set<std::string> seen;
    for (const Node& card : root.items_of("cards")) {
        cards_.push_back(card.as(parse_iccid));
        if (!seen.insert(cards_.back()).second) {
            card.fail("names a card for the second time", "Leave it out");
        }
    }
    const auto broadcast = root.find("broadcast_group");
    if (std::ranges::count(
            std::array{all, targets_.list.has_value(), !targets_.group.empty(), !cards_.empty(), broadcast.has_value()},
            true) != 1) {
        root.fail("needs exactly one of 'group', 'list', 'cards', 'all' and 'broadcast_group'",
                  "Say which cards it is for");
    }
    if (broadcast) {
        cards_.push_back(broadcast->as(store::group_id));
    }
}

void ChosenCards::visit(const std::function<bool(const std::string&, const Value&)>& take) const {
    if (targets_.list) {
        store::CardList::read(call_->store, *targets_.list, take);
    } else if (!cards_.empty()) {
        std::ranges::find_if_not(cards_, [&](const std::string& iccid) { return take(iccid, {}); });
    } else {
        std::ranges::find_if_not(store::Cards(call_->store).list({.group = targets_.group}),
                                 [&](const store::Card& card) { return take(card.iccid, {}); });
    }
}

Job ChosenCards::check(store::JobRequest& request, BearerKind bearer) const {
    constexpr int most_tried = 100;
    std::optional<Job> suited;
    std::optional<Error> problem;
    int tried = 0;
    visit([&](const std::string& iccid, const Value& values) {
        try {
            Job job = request.job_for(store::Cards(call_->store).get(iccid), bearer, values);
            make_plan(*job.task, job.key_sets);
            suited = suited ? std::move(suited) : std::move(job);
        } catch (const Error& error) {
            problem =
                problem ? problem
                        : Error(error.code(), cat("card ", iccid, ": ", error.field()), error.cause(), error.remedy());
        }
        return request.takes_values() ? !problem : !suited && ++tried < most_tried;
    });
    if (!suited || (problem && request.takes_values())) {
        throw problem.value_or(
            Error(ErrorCode::invalid_argument, "request", "names no card", "Check the group; a list lasts a day"));
    }
    return std::move(*suited);
}

std::int64_t ChosenCards::count() const {
    store::Cards cards(call_->store);
    return targets_.list            ? store::CardList::count(call_->store, *targets_.list)
           : !cards_.empty()        ? std::ssize(cards_)
           : targets_.group.empty() ? cards.count()
                                    : cards.count_by_group()[targets_.group];
}

Bytes ChosenCards::digest_of_list() const {
    Bytes digest;
    if (targets_.list) {
        visit([&](const std::string& iccid, const Value& values) {
            digest = sha256(joined({digest, as_bytes(iccid), as_bytes(to_json(values))}));
            return true;
        });
    }
    return digest;
}

store::Targets ChosenCards::save() const {
    if (cards_.empty()) {
        return targets_;
    }
    store::CardList list;
    store::RowSet rows;
    for (const std::string& iccid : cards_) {
        rows.add({iccid});
        list.add(list.size() + 1, iccid);
    }
    store::Cards(call_->store).lock_all(rows);
    return {.list = list.save(call_->store, clock_now())};
}

}  // namespace ota::api
