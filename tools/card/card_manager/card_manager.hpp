#pragma once

#include <lib23048/remote/https_trigger.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// Remote applet management. It holds what lasts from one command to the next: a load, or a place in a listing.
class CardManager {
public:
    CardManager(Memory& memory, Toolkit& toolkit) : memory_(&memory), toolkit_(&toolkit) {}

    /// `securing` is the key set of the packet. Response data comes at once.
    ResponseApdu execute(const Apdu& apdu, const KeySet& securing);
    void end_session();
    /// Asks the terminal for a channel, if it has the server's address and the pre-shared key. It goes no further.
    void take_trigger(HttpsTrigger trigger);

private:
    struct Load {
        Aid package;
        std::size_t next_block = 0;
        Bytes received{};
        Aid domain{};
        Bytes hash{};
    };
    struct Storing {
        /// Empty for the card manager itself.
        Aid application{};
        std::size_t next_block = 0;
        Bytes received{};
    };

    std::uint16_t start_load(const ram::Install& install);
    std::uint16_t take_block(const Apdu& apdu);
    std::uint16_t link(const Load& load);
    std::uint16_t install(const ram::Install& install);
    std::uint16_t remove(const Apdu& apdu);
    /// Whether the machine gets the package, and nothing stands in for it or for what it imports.
    bool is_to_run(const LoadFile& file) const;
    std::uint16_t load_code(const LoadFile& file);
    std::uint16_t install_code(const Instance& instance);
    std::uint16_t remove_code(std::vector<Aid> instances, const Aid& package);
    /// Tells the observer, and returns the status.
    std::uint16_t refuse(std::uint16_t status, const std::string& why) const;
    std::uint16_t add_instance(const Instance& instance);
    std::uint16_t set_status(const Apdu& apdu);
    ResponseApdu get_status(const Apdu& apdu);
    ResponseApdu get_data(const Apdu& apdu, std::uint8_t domain) const;
    ResponseApdu put_key(const Apdu& apdu, const KeySet& securing);
    ResponseApdu put_channel_keys(const Apdu& apdu, const KeySet& securing);
    std::uint16_t change_registry(const ram::Install& install);
    ResponseApdu store_data(const Apdu& apdu);
    ResponseApdu run_ara_m(ByteView data);
    /// Whether packages and applets can be given to it.
    std::uint16_t check_domain(const Aid& aid) const;
    /// Checks the hash, and that the right DAP blocks are there. It verifies no signature.
    std::uint16_t check_load_file(const Load& load, const std::vector<Aid>& signers, ByteView content) const;
    /// As the registry holds it.
    Aid other_domain(const Aid& aid) const { return aid == memory_->model().card_manager_aid ? Aid() : aid; }
    bool refuses_sizes(ByteView parameters) const;
    bool has_room(std::size_t non_volatile, std::size_t volatile_memory) const;
    bool is_release_5() const { return memory_->model().error_rules == ErrorRules::release_5; }

    Memory* memory_;
    Toolkit* toolkit_;
    std::unique_ptr<Load> load_;
    /// How many entries the last GET STATUS has given, if it has more.
    std::size_t listed_ = 0;
    Storing storing_;
    /// The rest of the ARA-M's list. It is the applet's, so it outlasts a session.
    Bytes unsent_rules_;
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
