#pragma once

#include <memory>

#include <ota-server/bearers/card_link.hpp>

namespace ota {

struct ReaderInfo {
    std::string name{};
    /// Empty if there is no card.
    Bytes atr{};
};

/// Both throw Error (unreachable) if pcscd, the reader or the card is not there.
std::vector<ReaderInfo> list_readers();

/// Takes the card for itself. `reader` is a name, a part of one or a number from 0 in the list; if it is empty, there
/// must be exactly one reader with a card.
std::unique_ptr<CardLink> connect_to_reader(const std::string& reader);
/// The whole name of the reader that `connect_to_reader` takes.
std::string reader_name(const std::string& reader);

}  // namespace ota
