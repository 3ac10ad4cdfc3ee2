#pragma once

#include <lib23048/remote/apdu.hpp>

// Tracers print a command and the card's answer as one string of octets.
namespace ota {

struct SplitExchange {
    Bytes command{};
    /// Data, then the status word; empty if the command stood alone.
    Bytes answer{};
};

/// Whether the last two octets are a status word that TS 102 221 10.2.1 or TS 51.011 9.4 has.
bool ends_in_status_word(ByteView octets);
/// Whether it starts as an ENVELOPE with data does, on any logical channel.
bool is_envelope_command(ByteView octets);
/// The same for ENVELOPE, FETCH, TERMINAL RESPONSE, TERMINAL PROFILE and GET RESPONSE, with or without data.
bool is_toolkit_command(ByteView octets);
/// 0 to 19 (TS 102 221 10.1.1).
unsigned logical_channel(std::uint8_t cla);

/// Nothing unless P3 agrees with the octets. Le and a procedure byte may be there. Only a toolkit command may lack its
/// status word, since any other could as well be a script.
std::optional<SplitExchange> split_exchange(ByteView octets);

}  // namespace ota
