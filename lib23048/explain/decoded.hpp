#pragma once

#include <lib23048/base/value.hpp>
#include <lib23048/framing/user_data.hpp>
#include <lib23048/packet/response.hpp>

namespace ota {

/// One labelled piece of a message.
struct Field {
    std::string name{};
    /// Mostly hex.
    std::string value{};
    std::string meaning{};
    /// From the start of the packet (CPL or RPL); absent for a field outside it.
    std::optional<std::size_t> offset{};
    std::size_t length = 0;
    std::vector<Field> children{};
};

enum class Severity : std::uint8_t {
    note,     ///< Worth knowing.
    failure,  ///< The packet is well formed, but did not do its work, or will not.
    error,    ///< The packet is malformed or fails its check.
};

/// note, failure, error.
std::string_view name_of(Severity severity);

struct Finding {
    /// Stable, for programs (docs/decoding.md).
    std::string code{};
    std::string message{};
    Severity severity = Severity::note;
};

/// All that could be learnt of one packet. What cannot be known is absent.
struct DecodedPacket {
    std::optional<PacketKind> kind{};
    /// For a response, these three are its command's.
    std::optional<Spi> spi{};
    std::optional<std::uint8_t> kic{};
    std::optional<std::uint8_t> kid{};
    std::optional<Tar> tar{};
    std::optional<Counter> counter{};
    std::optional<ResponseStatus> status{};
    /// Without padding.
    std::optional<Bytes> data{};
    std::optional<Check> check{};
    std::vector<Finding> findings{};
    /// What it does, or what came of it, in a few words.
    std::string summary{};

    /// The packet from CPL or RPL on; deciphered if there is `data`.
    Bytes octets{};
    /// For a response: the data of its command, if that is known.
    Bytes command_data{};
    /// What carried it, from the outermost in.
    std::vector<Field> layers{};

    /// The rest is set by a Decoder, which numbers its packets from 1.
    std::uint64_t number = 0;
    std::string card{};
    /// For a response: the number of its command.
    std::optional<std::uint64_t> answers{};
    /// For a command: the number of the first with the same counter and data.
    std::optional<std::uint64_t> repeats{};

    bool has_error() const;
    bool has_finding(std::string_view code) const;
};

/// The layers, then the packet's fields, with every command of its script named.
std::vector<Field> fields_of(const DecodedPacket& packet);

/// The JSON form of `ota decode`, without the fields.
Value to_value(const DecodedPacket& packet);
Value to_value(const Field& field);
Value to_value(const Finding& finding);

/// The fields as an indented tree, then the findings.
std::string to_text(const DecodedPacket& packet);
std::string to_text(const Finding& finding);

}  // namespace ota
