#include <algorithm>
#include <random>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/framing/reassembly.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

/// Shuffles the parts, repeats all but the last, and expects the packet from the last alone.
template <typename Part, typename Add>
void expect_reassembly(std::vector<Part> parts, const Bytes& packet, Add add) {
    std::ranges::shuffle(parts, std::mt19937(any_number(0, 1000)));
    for (std::size_t i = 0; i + 1 < parts.size(); ++i) {
        RC_ASSERT(!add(parts[i]).has_value());
        RC_ASSERT(!add(parts[i]).has_value());
    }
    RC_ASSERT(must(add(parts.back())).payload == packet);
}

TEST(Framing, SmsPartsJoinInAnyOrder) {
    for_all([] {
        const Bytes packet = any_bytes(16, 900);
        const auto parts = split_into_sms(
            packet, {PacketKind(any_number(0, 1)), std::uint16_t(any_number(0, 0xFFFF)), any_number(0, 1) == 1});
        RC_ASSERT(std::ranges::all_of(parts, [](const Bytes& part) { return part.size() <= 140; }));
        Reassembler reassembler;
        expect_reassembly(parts, packet,
                          [&](const Bytes& part) { return reassembler.add("1", parse_user_data(part)); });
    });
}

TEST(Framing, PagesJoinInAnyOrderAndLoseTheirFiller) {
    for_all([] {
        const Bytes body = any_bytes(14, 1228);
        const Bytes packet = joined({big_endian(body.size(), 2), body});
        Reassembler reassembler;
        expect_reassembly(split_into_pages(packet), packet,
                          [&](const CbPage& page) { return reassembler.add(parse_cb_page(encode(page))); });
    });
}

TEST(Framing, HeadersAreThoseOfTs23048) {
    EXPECT_THAT(split_into_sms(Bytes(137)), SizeIs(1));
    const auto parts = split_into_sms(Bytes(138, 0xEE), {.reference = 7});
    EXPECT_THAT(to_hex(parts.at(0)), StartsWith("0700030702017000EE"));
    EXPECT_EQ(to_hex(parts.at(1)), "050003070202EEEEEEEEEEEE");
    EXPECT_EQ(parse_user_data(from_hex("07 7100 0003070201 EE")).kind, PacketKind::response)
        << "the other order of elements";
}

TEST(Framing, RefusesWhatPassesTheLimits) {
    EXPECT_THAT(split_into_sms(Bytes(sms_packet_capacity(255))), SizeIs(255));
    EXPECT_THAT(error_of([] { split_into_sms(Bytes(sms_packet_capacity(255) + 1)); }), HasSubstr("255"));
    EXPECT_THAT(error_of([] { split_into_pages(Bytes(1231)); }), HasSubstr("15"));
}

TEST(Framing, WaitingPartsAreBoundedAndKeptApartBySender) {
    Reassembler reassembler({.messages = 3});
    const auto parts = split_into_sms(Bytes(200));
    for (int sender = 0; sender < 100; ++sender) {
        reassembler.add(cat(sender), parse_user_data(parts[0]));
    }
    EXPECT_THAT(reassembler.incomplete(), SizeIs(3));
    EXPECT_TRUE(reassembler.add("99", parse_user_data(parts[1])));
    EXPECT_FALSE(reassembler.add("0", parse_user_data(parts[1])));
}

TEST(Framing, TpdusAndEnvelopesSurviveARoundTrip) {
    for_all([] {
        const SmsAddress address{0x91, std::string(any_number(1, 20), '7')};
        const ShortMessage message{.user_data = any_bytes(1, 140)};
        const Envelope envelope = SmsPpDownload{address, {.originator = address, .message = message}};
        RC_ASSERT(parse_envelope(encode(envelope)) == envelope);
        const SmsSubmit submit{3, address, message};
        RC_ASSERT(short_message_of(parse_proactive_command(encode(make_send_short_message(submit)))) == submit);
        const SmsDeliverReport report{any_number(0, 1) == 1 ? std::optional<std::uint8_t>(0xD5) : std::nullopt,
                                      message};
        RC_ASSERT(parse_sms_deliver_report(encode(report)) == report);
    });
}

}  // namespace
}  // namespace ota::test
