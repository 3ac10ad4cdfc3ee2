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
    note,   ///< Worth knowing.
    error,  ///< The packet is malformed or fails its check.
};

struct Finding {
    /// Stable, for programs.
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
    /// The layers from the outermost in.
    std::vector<Field> fields{};

    bool has_error() const;
};

/// The JSON form of `ota decode`, without the fields.
Value to_value(const DecodedPacket& packet);
Value to_value(const Field& field);

/// The fields as an indented tree, then the findings.
std::string to_text(const DecodedPacket& packet);

}  // namespace ota
