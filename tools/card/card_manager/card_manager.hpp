#pragma once

#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// Remote applet management. It holds what lasts from one command to the next: a load, or a place in a listing.
class CardManager {
public:
    CardManager(Memory& memory, Toolkit& toolkit) : memory_(&memory), toolkit_(&toolkit) {}

    /// `securing` is the key set of the packet. Response data comes at once.
    ResponseApdu execute(const Apdu& apdu, const KeySet& securing);
    void end_session();

private:
    struct Load {
        Aid package;
        std::size_t next_block = 0;
        Bytes received{};
    };

    std::uint16_t start_load(const ram::Install& install);
    std::uint16_t take_block(const Apdu& apdu);
    std::uint16_t link(const Load& load);
    std::uint16_t install(const ram::Install& install);
    std::uint16_t remove(const Apdu& apdu);
    std::uint16_t set_status(const Apdu& apdu);
    ResponseApdu get_status(const Apdu& apdu);
    ResponseApdu get_data(const Apdu& apdu) const;
    ResponseApdu put_key(const Apdu& apdu, const KeySet& securing);
    bool refuses_sizes(ByteView parameters) const;
    bool has_room(std::size_t non_volatile, std::size_t volatile_memory) const;
    bool is_release_5() const { return memory_->model().error_rules == ErrorRules::release_5; }

    Memory* memory_;
    Toolkit* toolkit_;
    std::unique_ptr<Load> load_;
    /// How many entries the last GET STATUS has given, if it has more.
    std::size_t listed_ = 0;
};

/// Status words of GlobalPlatform 11.1.3.
namespace gp {
inline constexpr std::uint16_t ok = 0x9000;
inline constexpr std::uint16_t more_data = 0x6310;
inline constexpr std::uint16_t import_missing = 0x6438;
inline constexpr std::uint16_t wrong_check_value = 0x6982;
inline constexpr std::uint16_t not_allowed = 0x6985;
inline constexpr std::uint16_t wrong_data = 0x6A80;
inline constexpr std::uint16_t no_room = 0x6A84;
inline constexpr std::uint16_t wrong_parameters = 0x6A86;
inline constexpr std::uint16_t not_found = 0x6A88;

inline ResponseApdu answer(std::uint16_t status) {
    return {{}, {status}};
}
}  // namespace gp

}  // namespace ota::card
