#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <lib23048/remote/compact.hpp>
#include <ota-server/explain_traffic/hex_rows.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

namespace ota::traffic {
namespace {

using HexRows = std::span<const HexRow>;

bool is_complete(ByteView message) {
    // Any few octets pass for an SMS-DELIVER-REPORT with no data.
    return is_toolkit_command(message) ? split_exchange(message).has_value()
                                       : message.size() > 5 && Traffic::is_whole_message(message);
}

bool stands_alone(ByteView row) {
    return is_complete(row) || split_exchange(row) || is_empty_relay_message(row);
}

/// Adds the rows that continue the first, and returns how many it has taken in all.
std::size_t take_wrapped(HexRows rows, Bytes& message) {
    // Wrapped rows have one length, but for the last. Others are tried only briefly, or the work would be quadratic.
    constexpr std::size_t max_uneven_rows = 12;
    const std::size_t width = message.size();
    const bool is_script = width > 4 && is_compact_script(message);
    const bool is_part = may_be_wrapped_part(message);
    std::size_t count = 1;
    std::size_t uneven = 0;
    for (; count < rows.size() && message.size() < max_wrapped_length && (width <= 4 || uneven < max_uneven_rows);
         ++count) {
        const bool is_bare_header = message.size() == message[0] + 1U && try_parse_user_data(message);
        if ((!is_part && is_complete(message)) || (!is_bare_header && stands_alone(rows[count].octets))) {
            break;
        }
        uneven += is_script || rows[count - 1].octets.size() != width ? 1 : 0;
        append(message, rows[count].octets);
    }
    if (width <= 4 || (uneven == 0 && count > 2) || is_complete(message)) {
        return count;
    }
    message.resize(width);
    return 1;
}

/// Adds the rows that are the Le, the answer or the status word of a command, and returns how many those are.
std::size_t take_answer(HexRows rows, Bytes& command) {
    constexpr std::size_t longest = 259;
    const std::size_t length = command.size();
    const std::size_t room = length == 5 ? longest : 3;
    std::size_t count = 0;
    Bytes exchange = command;
    for (std::size_t i = 0; i < rows.size() && exchange.size() + rows[i].octets.size() <= length + room; ++i) {
        if (stands_alone(rows[i].octets)) {
            break;
        }
        append(exchange, rows[i].octets);
        if (const auto split = split_exchange(exchange)) {
            command = exchange;
            count = i + 1;
            if (i == 0 && !split->answer.empty()) {
                break;
            }
        }
    }
    return count;
}

/// How many rows are just a status word, or the RP-ACK of this RP-DATA. Those say nothing of packets.
std::size_t count_acknowledgement(HexRows rows, ByteView message) {
    Bytes next;
    std::size_t count = 0;
    for (; count < rows.size() && next.size() < 2; ++count) {
        append(next, rows[count].octets);
    }
    const bool is_rp_ack =
        count == 1 && message.size() > 2 && message[0] <= 1 && next == Bytes{octet(3 - message[0]), message[1]};
    const bool ends_here = count == 1 || count == rows.size();
    return is_rp_ack || (next.size() == 2 && ends_here && ends_in_status_word(next)) ? count : 0;
}

}  // namespace

bool may_be_wrapped_part(ByteView row) {
    const auto data = row.size() % 8 == 0 && row.size() < 100 ? try_parse_user_data(row) : std::nullopt;
    return data && data->concatenation;
}

bool is_one_apdu(ByteView octets) {
    return octets.size() == 5 || (octets.size() > 5 && octets[4] != 0 && octets.size() - 5 - octets[4] <= 1);
}

std::vector<HexRow> join_rows(std::span<const HexRow> rows) {
    std::vector<HexRow> messages;
    while (!rows.empty()) {
        Bytes& message = messages.emplace_back(rows.front()).octets;
        std::size_t count = 1 + (is_one_apdu(message) ? take_answer(rows.subspan(1), message) : 0);
        if (count == 1 && !split_exchange(message) && !is_empty_relay_message(message)) {
            count = take_wrapped(rows, message);
            count += count > 1 && is_toolkit_command(message) ? take_answer(rows.subspan(count), message) : 0;
        }
        rows = rows.subspan(count + count_acknowledgement(rows.subspan(count), message));
    }
    return messages;
}

}  // namespace ota::traffic
