#pragma once

#include <unordered_map>

#include <lib23048/files/key_file.hpp>

namespace ota::decode {

/// Finds a card's keys by its ICCID or IMSI, or by its number in any form.
class KeyRing {
public:
    void add(CardKeys card);
    /// Null if the card is not there. With no name, that of the only card.
    const KeySets* find(std::string_view name) const;
    /// Null if no card has that name.
    const CardKeys* find_card(std::string_view name) const;
    bool empty() const { return cards_.empty(); }

private:
    std::vector<CardKeys> cards_;
    std::unordered_multimap<std::size_t, std::size_t> by_ending_;
};

}  // namespace ota::decode
