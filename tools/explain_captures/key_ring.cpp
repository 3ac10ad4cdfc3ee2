#include <lib23048/files/identifiers.hpp>
#include <ota-server/bearers/msisdn.hpp>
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
    for (const std::string* name : {&card.iccid, &card.msisdn}) {
        if (!name->empty()) {
            by_ending_.emplace(ending_of(*name), cards_.size());
        }
    }
    cards_.push_back(std::move(card));
}

const KeySets* KeyRing::find(std::string_view name) const {
    const auto [first, end] = by_ending_.equal_range(ending_of(name));
    for (auto each = first; each != end; ++each) {
        if (const CardKeys& card = cards_[each->second]; card.iccid == name || same_subscriber(card.msisdn, name)) {
            return &card.key_sets;
        }
    }
    return name.empty() && cards_.size() == 1 ? &cards_[0].key_sets : nullptr;
}

}  // namespace ota::decode
