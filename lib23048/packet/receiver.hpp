#pragma once

#include <lib23048/packet/response.hpp>

namespace ota {

/// How a card answers a sender that it could not authenticate.
enum class ErrorRules : std::uint8_t {
    release_5,       ///< TS 23.048 4: a PoR with the cause, secured as SPI2 asks.
    current,         ///< TS 102 225 4.1: a PoR with the cause, unsecured and with counter 0.
    current_silent,  ///< TS 102 225 4.1 and TS 31.111 7.1.1.1: no PoR.
};

/// What the receiving entity's checks need to know of a card.
class SecurityDomain {
public:
    virtual ~SecurityDomain() = default;
    /// Nothing if no application has this TAR.
    virtual std::optional<MinimumSecurityLevel> minimum_security_level(Tar tar) const = 0;
    /// Null if there is no such version.
    virtual const KeySet* key_set(std::uint8_t version) const = 0;
    virtual Counter counter(std::uint8_t version) const = 0;
};

/// The verdict on one command packet.
struct Reception {
    CommandHeader header{};
    ResponseStatus status = ResponseStatus::ok;
    /// For the application; empty unless the status is ok.
    Bytes data{};
    /// A cryptographic checksum proved the sender.
    bool authenticated = false;
    /// The keys that secure the PoR: a copy, since the command may replace them (TS 102 226 8.2.1.5).
    KeySet keys{};
    /// The caller must store this for header.key_version() before the application runs.
    std::optional<Counter> new_counter{};
    ErrorRules rules = ErrorRules::current;
};

/// Runs the checks of the receiving entity in order: TAR, minimum security level, key versions, deciphering, checksum,
/// counter. Returns nothing for a packet that is discarded in silence because its header is inconsistent.
std::optional<Reception> receive_command(ByteView packet, const SecurityDomain& domain, ErrorRules rules);

/// The PoR from RPL on, or nothing if none is due. `application_failed` counts for "PoR on error".
std::optional<Bytes> make_por(const Reception& reception, ByteView response_data = {}, bool application_failed = false);

}  // namespace ota
