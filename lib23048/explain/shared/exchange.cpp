#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {
namespace {

constexpr std::size_t t0_header_length = 5;

std::optional<SplitExchange> split_reading(ByteView octets) {
    const std::size_t asked = octets[4] == 0 ? 256 : octets[4];
    ByteView answer = octets.subspan(t0_header_length);
    if (answer.size() == asked + 3 && answer[0] == octets[1]) {
        answer = answer.subspan(1);
    }
    if (!answer.empty() && (answer.size() > asked + 2 || !ends_in_status_word(answer))) {
        return std::nullopt;
    }
    return SplitExchange{to_bytes(octets.first(t0_header_length)), to_bytes(answer)};
}

/// The answer in what follows a command's data; nothing if that is something else.
std::optional<Bytes> answer_in(ByteView rest) {
    const bool has_le = rest.size() == 1 || rest.size() == 3 || starts_with(rest, Bytes{0x00, 0x02, 0x71});
    rest = rest.subspan(has_le ? 1 : 0);
    if (rest.size() > 2 && ends_in_status_word(rest.first(2)) && is_toolkit_command(rest.subspan(2))) {
        const auto fetched = rest[3] == ins::get_response ? split_reading(rest.subspan(2)) : std::nullopt;
        return fetched ? std::optional(fetched->answer) : std::nullopt;
    }
    const bool is_answer = rest.empty() || (ends_in_status_word(rest) && !is_toolkit_command(rest));
    return is_answer ? std::optional(to_bytes(rest)) : std::nullopt;
}

std::optional<SplitExchange> split_sending(ByteView octets) {
    const std::size_t length = octets[4];
    ByteView rest = octets.subspan(t0_header_length);
    // The data of a toolkit command never starts with its INS, so that is the procedure byte.
    if (rest.size() > length && rest[0] == octets[1] && (octets[1] == ins::envelope || rest.size() == length + 3)) {
        rest = rest.subspan(1);
    }
    auto answer = rest.size() >= length ? answer_in(rest.subspan(length)) : std::nullopt;
    if (!answer) {
        return std::nullopt;
    }
    return SplitExchange{joined({octets.first(t0_header_length), rest.first(length)}), std::move(*answer)};
}

bool is_known_exchange(ByteView octets) {
    const std::uint8_t cla = (octets[0] & 0x80U) != 0 ? cla_proprietary : cla_iso;
    return ends_in_status_word(octets) && !command_name({cla, octets[1], octets[2], octets[3]}).empty() &&
           !is_compact_script(octets);
}

}  // namespace

bool ends_in_status_word(ByteView octets) {
    const std::uint8_t sw1 = octets.size() < 2 ? 0 : octets[octets.size() - 2];
    return (sw1 > 0x60 && sw1 <= 0x6F) || (sw1 == 0x90 && octets.back() == 0) || (sw1 > 0x90 && sw1 <= 0x94) ||
           sw1 == 0x98 || sw1 == 0x9E || sw1 == 0x9F;
}

bool is_envelope_command(ByteView octets) {
    if (octets.size() <= t0_header_length || octets[1] != ins::envelope) {
        return false;
    }
    const bool is_download = octets[5] == 0xD1 || octets[5] == 0xD2;
    return octets[0] == cla_sim || octets[0] == cla_proprietary ||
           (octets[2] == 0 && octets[3] == 0 && (octets[0] >= cla_proprietary || is_download));
}

bool is_toolkit_command(ByteView octets) {
    if (octets.size() < t0_header_length || octets[2] != 0 || octets[3] != 0) {
        return is_envelope_command(octets);
    }
    const std::uint8_t code = octets[1];
    return is_envelope_command(octets) || code == ins::get_response ||
           (octets[0] >= cla_proprietary &&
            (code == ins::fetch || code == ins::terminal_response || code == ins::terminal_profile));
}

unsigned logical_channel(std::uint8_t cla) {
    return (cla & 0x40U) != 0 ? 4 + (cla & 0x0FU) : cla & 0x03U;
}

std::optional<SplitExchange> split_exchange(ByteView octets) {
    const bool is_toolkit = is_toolkit_command(octets);
    if (octets.size() < t0_header_length || !(is_toolkit || is_known_exchange(octets))) {
        return std::nullopt;
    }
    auto split = p3_is_le({octets[0], octets[1], octets[2], octets[3]}) ? split_reading(octets) : split_sending(octets);
    return split && (is_toolkit || !split->answer.empty()) ? split : std::nullopt;
}

}  // namespace ota
