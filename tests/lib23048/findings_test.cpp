#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/decoder.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/put_key.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

class Findings : public testing::Test {
public:
    static CommandHeader header(const char* spi = "1619", std::uint64_t counter = 1, std::uint32_t tar = 0xB00001) {
        return {.spi = Spi::from_hex(spi), .tar = Tar(tar), .counter = Counter(counter)};
    }
    Bytes command(const CommandHeader& fields, std::string_view data = "00A4000C023F00") const {
        return secure_command(fields, keys, from_hex(data));
    }
    /// The codes, with a space between.
    template <typename Message>
    std::string codes(const Message& message) {
        last = must(decoder.add(message, {"card", "card"}));
        std::vector<std::string> list;
        list.reserve(last.findings.size());
        for (const Finding& finding : last.findings) {
            list.push_back(finding.code);
        }
        return join(list, " ");
    }
    /// A packet with SPI 1200 whose checksum is over other octets.
    static Bytes with_checksum_over(const KeySet& set,
                                    const std::function<Bytes(ByteView header, ByteView data)>& covered) {
        Bytes packet = secure_command(header("1200"), set, from_hex("00A4000C023F00"));
        const Bytes input = covered(ByteView(packet).first(16), ByteView(packet).subspan(24));
        crypto::checksum(set.kid.algorithm(), set.kid.material(), {input}, std::span(packet).subspan(16, 8));
        return packet;
    }

    KeySet keys = test_keys().at(9);
    Decoder decoder{{test_keys()}};
    DecodedPacket last;
};

TEST_F(Findings, AGoodExchangeHasNone) {
    EXPECT_EQ(codes(command(header())), "");
    EXPECT_EQ(codes(secure_response(header(), keys, ResponseStatus::ok, from_hex("019000"))), "");
    EXPECT_EQ(last.answers, 1U);
}

TEST_F(Findings, AWrongLengthSaysWhichAndByHowMuch) {
    Bytes packet = command(header());
    packet[1] -= 3;
    EXPECT_EQ(codes(packet), "wrong-length");
    EXPECT_THAT(last.findings[0].message, testing::AllOf(HasSubstr("CPL"), HasSubstr("3 too many")));
}

TEST_F(Findings, WhatKeepsAMessageFromTheCardIsNamed) {
    const Bytes user_data = split_into_sms(command(header("1219", 0)))[0];
    EXPECT_THAT(codes(ShortMessage{.pid = 0, .user_data = user_data}), "wrong-pid");
    EXPECT_THAT(codes(ShortMessage{.dcs = 0xF7, .user_data = user_data}), testing::EndsWith(" wrong-dcs"));
    EXPECT_THAT(codes(ShortMessage{.has_header = false, .user_data = user_data}), testing::EndsWith(" udhi-not-set"));
    EXPECT_THAT(codes(ShortMessage{.user_data = command(header("1619", 1))}), "missing-cpi");
    EXPECT_THAT(codes(joined({from_hex("027000"), command(header("1619", 2), std::string(260, 'F'))})),
                "too-long-for-sms");
    EXPECT_FALSE(decoder.add(
        ShortMessage{.pid = 0, .dcs = 0, .has_header = false, .user_data = to_bytes(as_bytes("Hello"))}, {}));
}

TEST_F(Findings, AGatewaysOwnSplittingIsNamed) {
    const Bytes packet = command(header());
    EXPECT_FALSE(decoder.add(joined({from_hex("07 7000 0003070201"), ByteView(packet).first(20)}), {"card", "card"}));
    EXPECT_EQ(codes(joined({from_hex("07 7000 0003070202"), ByteView(packet).subspan(20)})), "repeated-cpi");
}

TEST_F(Findings, WhatIsWrongWithAScriptIsNamed) {
    EXPECT_EQ(codes(from_hex("A0A40000023F00A0A40000027F20")), "not-a-secured-packet");
    EXPECT_THAT(last.findings[0].message, HasSubstr("2 bare APDUs"));
    EXPECT_EQ(codes(command(header("1619", 1), "D00E8103012181820281028D03044869")), "proactive-command-as-script");
    EXPECT_EQ(codes(command(header("1619", 2, 0))), "file-commands-to-card-manager");
    EXPECT_EQ(codes(command(header("1619", 3), "00A4000C023F00 00D6000005AA")), "incomplete-command");
    const Aid aid = Aid::from_hex("F000000001");
    const Apdu wrapped =
        ram::command({.package = aid, .applet = aid, .instance = aid, .parameters = from_hex("C906 C900EA028000")});
    EXPECT_EQ(codes(command(header("1619", 4, 0), to_hex(encode_t0(wrapped)))), "ignored-parameter");
    EXPECT_THAT(last.findings[0].message, HasSubstr("second C9"));
}

TEST_F(Findings, AFailedDeleteGetsItsLikelyCause) {
    codes(command(header("1619", 1, 0), "80E40080074F05F000000001"));
    EXPECT_EQ(codes(secure_response(header("1619", 1, 0), keys, ResponseStatus::ok, from_hex("016A88"))),
              "script-failed");
    EXPECT_THAT(last.findings[0].message, HasSubstr("Nothing on the card has this AID"));
}

TEST_F(Findings, ALoadWhoseBlocksDoNotAddUpIsNamed) {
    EXPECT_EQ(codes(command(header("1619", 1, 0), "80E8000004C4050102")), "");
    EXPECT_EQ(codes(command(header("1619", 2, 0), "80E880010403040506")), "wrong-load-length");
    EXPECT_THAT(last.findings[0].message, HasSubstr("1 octet more"));
}

TEST_F(Findings, CountersAreFollowedForEachKeySet) {
    EXPECT_EQ(codes(command(header("1619", 5))), "");
    EXPECT_EQ(codes(command(header("1619", 5))), "replayed-counter");
    EXPECT_EQ(last.repeats, 1U);
    EXPECT_EQ(codes(command(header("1619", 4))), "replayed-counter");
    EXPECT_EQ(codes(command(header("1E19", 7))), "skipped-counter");
    keys = test_keys().at(11);
    EXPECT_EQ(codes(command(header("1619", 0xFFFF000003))), "counter-nearly-spent");
}

TEST_F(Findings, WeakOrContradictorySecurityIsNamed) {
    EXPECT_EQ(codes(command(header("0001"))), "no-checksum");
    keys = test_keys().at(2);
    EXPECT_EQ(codes(command(header())), "single-des");
    keys = {9, test_keys().at(9).kic, test_keys().at(10).kid};
    EXPECT_EQ(codes(command({Spi::from_hex("1619"), 0x95, 0xA9, Tar(0xB00001)})), "mixed-key-sets");
    EXPECT_EQ(last.check, Check::valid);
    EXPECT_EQ(codes(from_hex("027100000B0AB00001 0000000000 00 06")), "unauthenticated-por refused");
}

TEST_F(Findings, ASlipWithTheKeysIsNamed) {
    const KeySet right = keys;
    keys = {9, right.kid, right.kic};
    EXPECT_EQ(codes(command(header())), "bad-checksum keys-swapped");
    keys = test_keys().at(11);
    keys.version = 12;
    EXPECT_THAT(codes(command(header())), testing::EndsWith("other-key-set"));
    EXPECT_THAT(last.findings.back().message, HasSubstr("keys of key set 11, but names key set 12"));
    keys = test_keys().at(11);
    keys.check_length = 4;
    EXPECT_EQ(codes(command(header())), "bad-checksum wrong-check-length");
    keys = {9, Key(Algorithm::aes, right.kic.material()), Key(Algorithm::aes, right.kid.material())};
    EXPECT_EQ(codes(command(header())), "cannot-decipher wrong-algorithm");
    keys = {9, right.kic, Key::from_hex(Algorithm::triple_des_2key, "0F1E2D3C4B5A69788796A5B4C3D2E1F0")};
    EXPECT_EQ(codes(command(header())), "bad-checksum");
}

TEST_F(Findings, ASlipInWhatTheChecksumCoversIsNamed) {
    EXPECT_EQ(codes(with_checksum_over(keys,
                                       [](ByteView head, ByteView data) {
                                           return joined({head.subspan(2), data});
                                       })),
              "bad-checksum cpl-left-out");
    EXPECT_EQ(codes(with_checksum_over(keys,
                                       [](ByteView head, ByteView data) {
                                           return joined({from_hex("027000"), head, data});
                                       })),
              "bad-checksum wrong-coverage");
    EXPECT_EQ(codes(with_checksum_over(keys,
                                       [](ByteView head, ByteView data) {
                                           return joined({head, data, Bytes{0x80}});
                                       })),
              "bad-checksum wrong-padding");
    EXPECT_EQ(codes(with_checksum_over(test_keys().at(11),
                                       [](ByteView head, ByteView data) {
                                           return joined({head, data, Bytes(9)});
                                       })),
              "bad-checksum wrong-padding");
}

TEST_F(Findings, TheKeysThatPutKeySendsAreFollowed) {
    const KeySet next{9, Key::generate(Algorithm::triple_des_2key, 16), Key::generate(Algorithm::triple_des_2key, 16)};
    codes(command(header("1619", 1, 0), to_hex(encode_t0(ram::put_key(next, keys.kik)))));
    keys = next;
    EXPECT_EQ(codes(command(header("1619", 2))), "");
    EXPECT_EQ(last.check, Check::valid);
}

TEST_F(Findings, PartsThatWaitTooLongAreGivenUp) {
    const Bytes first = split_into_sms(secure_command({}, {}, Bytes(300)))[0];
    std::size_t abandoned = 0;
    for (int card = 0; card < 20'000; ++card) {
        decoder.add(ShortMessage{.user_data = first}, {"", cat(card)});
        abandoned += decoder.take_abandoned().size();
    }
    EXPECT_GT(abandoned, 0U);
    EXPECT_EQ(abandoned + decoder.finish().size(), 20'000U);
}

TEST_F(Findings, A63CxIsAWrongPinOnlyAfterAPinCommand) {
    std::uint64_t counter = 0;
    for (const auto& [script, response, found, summary] :
         {std::tuple{"00D6000001AA", "0163C2", "", "success, after the card repeated the write 2 times"},
          {"002000010839393939FFFFFFFF", "0163C2", "script-failed", "the PIN is wrong; 2 attempts left"},
          {"002000010839393939FFFFFFFF00D6000001AA", "029000", "pin-result-unknown", "success"}}) {
        const CommandHeader fields = header("1619", ++counter);
        codes(command(fields, script));
        EXPECT_EQ(codes(secure_response(fields, keys, ResponseStatus::ok, from_hex(response))), found);
        EXPECT_THAT(last.summary, HasSubstr(summary));
    }
}

}  // namespace
}  // namespace ota::test
