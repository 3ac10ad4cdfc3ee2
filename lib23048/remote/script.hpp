#pragma once

#include <variant>

#include <lib23048/remote/file_names.hpp>

namespace ota {

/// The steps of a script. They say what to do; ScriptRun works out the APDUs for the application at hand.
namespace step {

struct Select {
    FileName file;
};

struct Read {
    FileName file;
    /// Absent for a transparent file. A known file with records then gives its first.
    std::optional<std::uint8_t> record{};
    std::uint16_t offset = 0;
    /// 0 reads all there is.
    std::uint8_t length = 0;
};

struct Update {
    FileName file;
    FileEdit edit{};
    /// As for Read. 0 replaces the oldest record of a cyclic file.
    std::optional<std::uint8_t> record{};
    std::uint16_t offset = 0;
    /// The size to fill up to. Without it, an edit with a filler first asks the card.
    std::optional<std::size_t> size{};
};

struct Search {
    FileName file;
    Bytes pattern{};
};

struct Increase {
    FileName file;
    std::uint32_t amount = 1;
};

struct SetActive {
    FileName file;
    bool active = true;
};

enum class PinAction : std::uint8_t { verify, change, disable, enable, unblock };

struct Pin {
    PinAction action = PinAction::verify;
    std::uint8_t reference = key_reference::pin1;
    /// The present code or the unblock code; 8 octets, like new_code.
    Bytes code{};
    Bytes new_code{};
};

/// One APDU, sent as it is.
struct Raw {
    Apdu apdu{};
};

/// The whole data of one packet, sent as it is.
struct Data {
    Bytes data{};
};

}  // namespace step

using Step = std::variant<step::Select, step::Read, step::Update, step::Search, step::Increase, step::SetActive,
                          step::Pin, step::Raw, step::Data>;

struct Script {
    /// The application that it is for, by its name in a card profile; may be empty.
    std::string application{};
    std::vector<Step> steps{};
};

}  // namespace ota
