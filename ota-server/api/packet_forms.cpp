#include <lib23048/common/text.hpp>
#include <ota-server/api/packet_forms.hpp>
#include <ota-server/bearers/response_collector.hpp>

namespace ota::api {
namespace {

/// TP-SCTS in UTC: two digits in each octet, the first in its low half (TS 23.040 9.2.3.11).
std::array<std::uint8_t, 7> time_stamp_of(Time time) {
    const std::string text = to_text(time);
    std::array<std::uint8_t, 7> stamp{};
    for (std::size_t i = 0; i < 6; ++i) {
        stamp.at(i) = static_cast<std::uint8_t>((text.at(2 + 3 * i) - '0') + 16 * (text.at(3 + 3 * i) - '0'));
    }
    return stamp;
}

Bytes user_data_in(const Node& tpdu) {
    constexpr std::size_t longest_tpdu = 176;
    const Bytes octets = tpdu.hex(2, longest_tpdu);
    // TP-MTI (TS 23.040 9.2.3.1).
    const bool is_submit = (octets[0] & 0x03U) == 1;
    return tpdu.located([&] {
        return (is_submit ? parse_sms_submit(octets).message : parse_sms_deliver_report(octets).message).user_data;
    });
}

Bytes join_parts(const Node& list, bool are_tpdus) {
    const std::vector<Node> parts = list.items();
    if (parts.size() > max_sms_parts) {
        list.fail(cat("has more than ", max_sms_parts, " parts"), "Give each part once");
    }
    ResponseCollector collector;
    std::optional<Bytes> whole;
    for (const Node& part : parts) {
        auto found = collector.add("", are_tpdus ? user_data_in(part) : part.hex(1, max_user_data_length));
        if (found && whole && found != whole) {
            part.fail("completes a second response packet", "Post each PoR by itself");
        }
        if (found) {
            whole = std::move(found);
        }
    }
    if (!whole) {
        list.fail(
            "holds no whole response packet",
            "Give all the parts of one PoR in one call, in any order, and nothing after them, such as a status word");
    }
    return std::move(*whole);
}

}  // namespace

Value packet_value(const Exchange& exchange, std::size_t number, const SmsAddress& originator) {
    const CommandHeader& header = exchange.header;
    const Attempt& attempt = exchange.attempts.at(0);
    const Time made = attempt.taken.value_or(Time());
    // Successive packets need different references, or a card could join the parts of two.
    const auto reference = static_cast<std::uint16_t>(
        header.spi.counter != CounterMode::none ? header.counter.value() : to_milliseconds(made) + number);
    Value::List user_data;
    Value::List tpdus;
    for (const Bytes& part : split_into_sms(exchange.packet, {.reference = reference})) {
        user_data.emplace_back(to_hex(part));
        tpdus.emplace_back(to_hex(encode(SmsDeliver{originator, time_stamp_of(made), {.user_data = part}})));
    }
    const PorMode por = header.spi.por;
    return Value::Map{{"number", number},
                      {"counter", header.counter.value()},
                      {"probe", exchange.probe},
                      {"por", por == PorMode::always ? "always"
                              : por == PorMode::none ? "none"
                                                     : "on-error"},
                      {"packet", to_hex(exchange.packet)},
                      {"user_data", std::move(user_data)},
                      {"tpdus", std::move(tpdus)}};
}

Bytes read_por(const Node& root) {
    root.allow({"packet", "user_data", "tpdus"});
    const auto packet = root.find("packet");
    const auto user_data = root.find("user_data");
    const auto tpdus = root.find("tpdus");
    if (int{packet.has_value()} + int{user_data.has_value()} + int{tpdus.has_value()} != 1) {
        root.fail("needs one of 'packet', 'user_data' and 'tpdus'", "Give the PoR in exactly one form");
    }
    if (!packet) {
        return join_parts(tpdus ? *tpdus : *user_data, tpdus.has_value());
    }
    auto whole = ResponseCollector().add("", packet->hex(1, sms_packet_capacity(max_sms_parts)));
    if (!whole) {
        packet->fail("is no whole response packet", "Give it from RPL on, or give its parts as 'user_data'");
    }
    return std::move(*whole);
}

}  // namespace ota::api
