#include <lib23048/files/identifiers.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/explain_traffic/core_traffic.hpp>
#include <tools/explain_captures/key_ring.hpp>

namespace ota::decode {
namespace {

std::size_t ending_of(std::string_view name) {
    return std::hash<std::string_view>()(subscriber_key(name));
}

}  // namespace

void KeyRing::add(CardKeys card) {
    card.msisdn =
        card.msisdn.empty() || card.msisdn.starts_with("broadcast:") ? card.msisdn : parse_msisdn(card.msisdn);
    for (const std::string* name : {&card.iccid, &card.imsi, &card.msisdn}) {
        if (!name->empty()) {
            by_ending_.emplace(ending_of(*name), cards_.size());
        }
    }
    cards_.push_back(std::move(card));
}

const CardKeys* KeyRing::find_card(std::string_view name) const {
    // An IMSI may end like another card's number, so an exact name goes first.
    const CardKeys* by_number = nullptr;
    const auto [first, end] = by_ending_.equal_range(ending_of(name));
    for (auto each = first; each != end; ++each) {
        const CardKeys& card = cards_[each->second];
        if (card.iccid == name || card.imsi == name || card.msisdn == name) {
            return &card;
        }
        by_number = by_number == nullptr && same_subscriber(card.msisdn, name) ? &card : by_number;
    }
    return by_number;
}

const KeySets* KeyRing::find(std::string_view name) const {
    if (const CardKeys* card = find_card(name)) {
        return &card->key_sets;
    }
    const bool is_nameless = name.empty() || name.starts_with(traffic::connection_prefix);
    return is_nameless && cards_.size() == 1 ? &cards_[0].key_sets : nullptr;
}

}  // namespace ota::decode
