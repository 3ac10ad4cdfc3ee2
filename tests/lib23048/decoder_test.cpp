#include <lib23048/common/wire.hpp>
#include <lib23048/explain/decoder.hpp>
#include <lib23048/framing/envelope.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

CommandHeader decoder_header() {
    return {.spi = Spi::from_hex("1619"), .tar = Tar(0xB00001), .counter = Counter(7)};
}

std::vector<Bytes> every_layer() {
    const Bytes packet = secure_command(decoder_header(), test_keys().at(9), from_hex("00A4000C026F0700B0000009"));
    const SmsDeliver tpdu{.originator = {0x91, "123"}, .message = {.user_data = split_into_sms(packet)[0]}};
    const Bytes envelope = encode(Envelope(SmsPpDownload{.tpdu = tpdu}));
    const CbPage page = split_into_pages(packet)[0];
    return {packet,
            tpdu.message.user_data,
            encode(tpdu),
            envelope,
            joined({from_hex("80C20000"), Bytes{octet(envelope.size())}, envelope}),
            encode(page),
            encode(Envelope(CellBroadcastDownload{page}))};
}

TEST(Decoder, FindsThePacketInEveryLayerAndNamesItsCommands) {
    for (const Bytes& message : every_layer()) {
        const DecodedPacket decoded = must(Decoder({test_keys()}).add(message));
        EXPECT_EQ(decoded.check, Check::valid) << to_hex(message);
        EXPECT_THAT(to_text(decoded), testing::ContainsRegex("READ BINARY +00B0000009  EF_IMSI"));
    }
}

TEST(Decoder, OpensAPorByItsCommandAndStripsOnlyThePadding) {
    Decoder decoder({test_keys()});
    decoder.add(every_layer()[0]);
    const DecodedPacket por = must(decoder.add(secure_response(decoder_header(), test_keys().at(9), ResponseStatus::ok,
                                                               from_hex("029000080910100000000000"))));
    EXPECT_EQ(to_hex(must(por.data)), "029000080910100000000000");
    EXPECT_THAT(to_text(por), HasSubstr("001010000000000"));
}

TEST(Decoder, WithoutKeysShowsWhatIsInClear) {
    const Value decoded = to_value(must(Decoder({}).add(every_layer()[0])));
    EXPECT_EQ(decoded["tar"], Value("B00001"));
    EXPECT_EQ(decoded["counter"], Value());
    EXPECT_EQ(decoded["check"], Value("unchecked"));
}

TEST(Decoder, ReportsAPartThatNeverCame) {
    Decoder decoder({});
    EXPECT_FALSE(decoder.add(split_into_sms(secure_command({}, {}, Bytes(300)))[0]));
    EXPECT_THAT(to_text(decoder.finish().at(0)), HasSubstr("[missing-part] Parts 2, 3 of 3"));
}

TEST(Decoder, NeverThrowsOnDamagedInput) {
    const std::vector<Bytes> layers = every_layer();
    for_all([&] {
        for (Bytes message : layers) {
            message[any_number(0, message.size() - 1)] = octet(any_number(0, 255));
            message.resize(any_number(0, 1) == 0 ? message.size() : any_number(0, message.size()));
            Decoder decoder({test_keys()});
            const auto decoded = decoder.add(message);
            RC_ASSERT(!to_text(decoded ? *decoded : decoder.finish().at(0)).empty());
        }
    });
}

}  // namespace
}  // namespace ota::test
