#include <lib23048/files/shared/file_access.hpp>
#include <tests/support/capture_builder.hpp>
#include <tests/support/core_builder.hpp>
#include <tests/support/support.hpp>
#include <tools/explain_captures/fragments.hpp>
#include <tools/explain_captures/tshark.hpp>

namespace ota::test::core {
namespace {

constexpr const char* first_imsi = "001010000000001";
constexpr const char* second_imsi = "001010000000002";
constexpr const char* service_centre = "915155000000F1";

/// Two cards whose packets have the same TAR and counter, so that only the carrier can pair them. The first has key
/// set 9, and the second has 11.
class Captures : public testing::Test, public Shell {
public:
    Captures() {
        const auto entry = [](const char* imsi, const char* number, std::uint8_t key_set) {
            return Value::Map{
                {"imsi", imsi}, {"msisdn", number}, {"key_sets", Value::List{reveal(test_keys().at(key_set))}}};
        };
        write("keys.yaml", to_yaml(Value::Map{{"cards", Value::List{entry(first_imsi, "+4917000091", 9),
                                                                    entry(second_imsi, "+4917000092", 11)}}}));
    }

    static CommandHeader header() {
        return {.spi = Spi::from_hex("1619"), .tar = Tar(0xB00001), .counter = Counter(1)};
    }
    static ShortMessage command(std::uint8_t key_set) {
        return {.user_data =
                    split_into_sms(secure_command(header(), test_keys().at(key_set), from_hex("00A4000C026F07")))[0]};
    }
    static ShortMessage por(std::uint8_t key_set) {
        return {.user_data =
                    joined({response_packet_identifier, secure_response(header(), test_keys().at(key_set),
                                                                        ResponseStatus::ok, from_hex("019000"))})};
    }
    static Bytes deliver(std::uint8_t key_set) {
        return encode(SmsDeliver{.originator = {0x81, "1234"}, .message = command(key_set)});
    }
    static Bytes report(std::uint8_t key_set) { return encode(SmsDeliverReport{.message = por(key_set)}); }
    static Bytes forward(const char* imsi, std::uint8_t key_set) {
        return joined({ber(0x80, to_swapped_bcd(imsi)), ber(0x84, from_hex(service_centre)), ber(4, deliver(key_set))});
    }
    static Bytes smpp_datagram(const char* card) {
        return ipv4(6, tcp(2775, pdu_bytes(submit_to(card, command(9).user_data))));
    }

    void add(ByteView octets, int link_type = decode::linktype_raw) {
        writer.add({.link_type = link_type, .octets = octets, .length = octets.size()});
        write("a.pcapng", as_text(writer.out));
    }
    void add_ss7(const std::vector<Bytes>& messages) { add(sctp(2905, 3, messages)); }
    /// For each packet: its frame, card and check, and its outcome.
    std::string decoded(const std::string& arguments = "--keys keys.yaml a.pcapng", const std::string& before = "") {
        last = run(cat(before, " ", OTA_BINARY_DIR, "/ota decode --json ", arguments));
        std::vector<std::string> rows;
        for (const Value& line : json_lines(last.out)) {
            std::vector<std::string> cells;
            for (const char* field : {"frame", "card", "check", "outcome"}) {
                cells.push_back(line[field].is_null() ? "-" : to_text(line[field]));
            }
            rows.push_back(join(cells, " "));
        }
        return join(rows);
    }
    void pretend_tshark(const std::string& script) {
        write("tshark", cat("#!/bin/sh\n", script, "\n"));
        run("chmod +x tshark");
    }

    decode::PcapngWriter writer;
    Ran last;
};

class CoreCaptures : public Captures {
    void SetUp() override {
        if (run("command -v tshark").exit_code != 0) {
            GTEST_SKIP() << "tshark is not installed";
        }
    }
};

TEST_F(CoreCaptures, EachSampleGivesItsCommandsAndItsPor) {
    const auto usual = [](const std::string& card, int command, int por, int second) {
        return cat(command, " ", card, " valid done, ", por, " ", card, " valid done, ", second, " ", card,
                   " valid unconfirmed");
    };
    for (const auto& [name, expected] :
         std::map<std::string, std::string>{{"map-udt", usual(first_imsi, 1, 2, 4)},
                                            {"map-bundled", usual(first_imsi, 1, 2, 3)},
                                            {"map-error", "1 001010000000001 valid done, 2 001010000000001 valid done"},
                                            {"diameter-sgd", usual(first_imsi, 1, 2, 4)},
                                            {"gsup", usual(first_imsi, 1, 2, 4)},
                                            {"sip-message", usual("15550000123", 1, 2, 4)},
                                            {"gsmtap-um", usual("-", 5, 9, 25)},
                                            {"ngap-nas", usual("ue:1", 1, 2, 4)},
                                            {"ngap-sor-upu", "1 ue:1 valid unconfirmed, 2 ue:1 valid unconfirmed"}}) {
        EXPECT_EQ(decoded(cat("--keys $SRC/keysets/aes.yaml $SRC/tests/data/core-network/", name, ".pcap")), expected);
        EXPECT_EQ(last.exit_code, 0) << name;
        EXPECT_THAT(last.err, testing::Not(HasSubstr("warning"))) << name;
    }
}

TEST_F(CoreCaptures, InterleavedCardsKeepTheirKeysTheirPorsAndTheirOrderWithSmpp) {
    // Two service centres choose the same transaction identifier, and the second frame is a retransmission.
    for (int i = 0; i < 2; ++i) {
        add_ss7({m3ua(1, 3, begin(7, 3, 44, forward(first_imsi, 9))),
                 m3ua(2, 3, begin(7, 3, 44, forward(second_imsi, 11)))});
    }
    add(hex_then("020000000001 020000000002 0800", smpp_datagram("4917000091")), 1);
    add_ss7({m3ua(3, 1, end(7, result(44, ber(4, report(9))))), m3ua(3, 2, end(7, result(44, ber(4, report(11)))))});
    EXPECT_EQ(decoded("--keys keys.yaml --annotate copy.pcapng -", "gzip <a.pcapng |"),
              "1 001010000000001 valid done, 1 001010000000002 valid done, 3 4917000091 valid unconfirmed, "
              "4 001010000000001 valid done, 4 001010000000002 valid done");
    EXPECT_THAT(run("tshark -r copy.pcapng -T fields -e frame.encap_type -e frame.comment").out,
                testing::MatchesRegex("7\tOTA: 001010000000001  command.*\n7\t\n1\tOTA: 4917000091.*\n7\t.*PoR.*"));
    EXPECT_EQ(decoded("--keys keys.yaml --card +4917000092 a.pcapng"),
              "1 001010000000002 valid done, 4 001010000000002 valid done");
}

TEST_F(CoreCaptures, OldMapHasItsDirectionFromItsAddressesAndAPorMayComeByNumber) {
    const auto submit = [](const char* number, std::uint8_t key_set) {
        return joined({ber(0x84, from_hex(service_centre)), ber(0x82, hex_then("91", to_swapped_bcd(number))),
                       ber(4, encode(SmsSubmit{0, {0x81, "1234"}, por(key_set)}))});
    };
    // The routing query tells the first card's number, and the key file tells the second's.
    add_ss7({m3ua(1, 4, begin(1, 3, 45, hex_then("8004 91214365 8101FF", ber(0x82, from_hex(service_centre)))))});
    add_ss7(
        {m3ua(4, 1, end(1, result(45, joined({ber(4, to_swapped_bcd(first_imsi)), from_hex("A006 8104 91111111")}))))});
    add_ss7({m3ua(1, 3, begin(2, 1, 46, forward(first_imsi, 9)))});
    add_ss7({m3ua(1, 3, begin(3, 2, 46, forward(second_imsi, 11)))});
    add_ss7({m3ua(3, 1, begin(4, 1, 46, submit("123456", 9)))});
    add_ss7({m3ua(3, 1, begin(5, 3, 46, submit("4917000092", 11)))});
    EXPECT_EQ(decoded(),
              "3 001010000000001 valid done, 4 001010000000002 valid done, "
              "5 001010000000001 valid done, 6 001010000000002 valid done");
}

TEST_F(CoreCaptures, AnErrorWithoutAPorIsAFailedDelivery) {
    add_ss7({m3ua(1, 3, begin(1, 3, 44, forward(first_imsi, 9)))});
    add(sgsap(true, second_imsi, rp_data(deliver(11))));
    add_ss7({m3ua(3, 1, end(1, from_hex("A306 020101 020106")))});
    add(sgsap(false, second_imsi, from_hex("04 05 01 16")));
    EXPECT_EQ(decoded(), "1 001010000000001 valid undelivered, 2 001010000000002 valid undelivered");
    EXPECT_THAT(last.out, testing::AllOf(HasSubstr("MAP error 6"), HasSubstr("RP-ERROR with cause 22")));
}

TEST_F(CoreCaptures, NasOf4gIsReadUnlessItIsCiphered) {
    const auto transport = [](const char* type, ByteView rp) {
        return hex_then(cat("27 00000000 01 07", type), with_length(cp_data(rp)));
    };
    add(s1ap(true, 1, transport("62", rp_data(deliver(9)))));
    add(s1ap(true, 2, transport("62", rp_data(deliver(9)))));
    add(s1ap(false, 1, transport("63", rp_ack(report(9)))));
    add(s1ap(true, 3, from_hex("27 11223344 01 9C8D7E6F5A4B")));
    add(sctp(38412, 60, {from_hex("0004401F 000003 000A00020001 005500020001 0026000C0B 7E02 11223344 01 9C8D7E6F")}));
    EXPECT_EQ(decoded("--keys ts31048 a.pcapng"), "1 ue:1 valid done, 2 ue:2 valid unconfirmed, 3 ue:1 valid done");
    EXPECT_THAT(last.err, HasSubstr("Not read: ciphered NAS (2 frames)"));
}

TEST_F(CoreCaptures, TunnelsFragmentsAndOtherPortsAreFollowed) {
    const Bytes inner = ipv6(17, udp(5060, sip("4917000091", rp_data(deliver(9)))));
    const Bytes outer =
        udp(2152,
            joined({from_hex("34FF"), big_endian(8 + inner.size(), 2), from_hex("00000001 00000085 01000900"), inner}));
    add(ipv4(17, ByteView(outer).subspan(80), 10));
    add(ipv4(17, ByteView(outer).first(80), 0x2000));
    const Bytes gsup =
        joined({hex_then("05 28", ber(1, to_swapped_bcd(second_imsi))), from_hex("400101"), ber(0x43, deliver(11))});
    const Bytes ipa = joined({big_endian(gsup.size(), 2), Bytes{0xEE}, gsup});
    add(ipv4(6, tcp(14222, ipa)));
    EXPECT_EQ(decoded(), "2 4917000091 valid unconfirmed, 3 001010000000002 valid unconfirmed");
}

TEST_F(CoreCaptures, ANewProcessFinishesAMessageAndRepeatsNone) {
    decode::Input input(source_file("tests/data/core-network/gsmtap-um.pcap").string());
    decode::Tshark tshark(1);
    std::vector<std::uint64_t> frames;
    read_capture(input, [&](const decode::Frame& frame) {
        tshark.add(frame);
        if (frame.number == 7 || frame.number == 25) {
            for (const auto& [number, found] : tshark.dissect()) {
                frames.insert(frames.end(), found.messages.size(), number);
            }
        }
    });
    EXPECT_THAT(frames, testing::ElementsAre(5, 9, 18, 25));
}

TEST_F(Captures, WhatIsNotReadIsNamed) {
    add_ss7({m3ua(1, 3, begin(1, 3, 44, forward(first_imsi, 9)))});
    add(ipv4(6, tcp(3550, from_hex("170303 0004 11223344"))));
    add(from_hex("0102"), 147);
    EXPECT_EQ(decoded("a.pcapng", "PATH=/nowhere"), "");
    EXPECT_EQ(last.exit_code, 1);
    for (const char* text : {"but this was not read: SS7 in M3UA, TLS, link type 147.", "apt install tshark"}) {
        EXPECT_THAT(last.err, HasSubstr(text));
    }
    add(smpp_datagram("4917000091"));
    EXPECT_EQ(decoded("--keys keys.yaml a.pcapng", "PATH=/nowhere"), "4 4917000091 valid unconfirmed");
    EXPECT_EQ(last.exit_code, 0);
}

TEST_F(Captures, TsharkStartsOnlyIfNeededLearnsNoKeyAndMayDie) {
    pretend_tshark("{ echo \"$@\"; env; } >seen; echo Out of memory >&2; exit 3");
    const std::string key(32, '5');
    const std::string before = cat("OTA_MASTER_KEY=", key, " PATH=$PWD:$PATH");
    add(smpp_datagram("1"));
    decoded("a.pcapng", before);
    EXPECT_FALSE(std::filesystem::exists(directory() / "seen"));
    // More than a pipe holds.
    add(ipv4(17, udp(5060, sip("1", Bytes(60000)))));
    add(ipv4(17, udp(5060, sip("2", Bytes(60000)))));
    EXPECT_THAT(decoded(cat("--kic-key ", key, " --kid-key ", key, " a.pcapng"), before), testing::StartsWith("1 1 "));
    EXPECT_THAT(last.err, HasSubstr("Not read: SIP (2 frames). tshark: ended with status 3 (Out of memory)"));
    EXPECT_THAT(run("cat seen").out, testing::AllOf(HasSubstr("pdml"), testing::Not(HasSubstr(key))));
    EXPECT_EQ(decoded("a.pcapng", before), "1 1 unchecked unconfirmed");
    EXPECT_EQ(last.exit_code, 1);
}

TEST_F(Captures, Ipv6FragmentsAreJoinedOnceAndAMissingOneIsTold) {
    const Bytes segment = tcp(2775, pdu_bytes(submit_to("4917000091", command(9).user_data)));
    const auto fragment = [&](std::size_t from, std::size_t to, std::uint32_t id) {
        add(ipv6(44, joined({Bytes{6, 0}, big_endian(from + (to < segment.size() ? 1 : 0), 2), big_endian(id, 4),
                             ByteView(segment).subspan(from, to - from)})));
    };
    fragment(48, segment.size(), 1);
    fragment(0, 24, 2);
    fragment(0, 24, 1);
    fragment(16, 48, 1);
    fragment(16, 48, 1);
    EXPECT_EQ(decoded(), "4 4917000091 valid unconfirmed");
    EXPECT_THAT(last.err, HasSubstr("1 IP datagram lacked a fragment"));
}

TEST(Fragments, ADatagramIsGivenUpAfterTooLongOrTooManyOthers) {
    for (const auto& [others, seconds, joins] : {std::tuple{100, 29, true}, {100, 31, false}, {5000, 0, false}}) {
        const Bytes first = ipv4(17, Bytes(8), 0x2000);
        const Bytes second = ipv4(17, Bytes(8), 1);
        decode::Payload piece = decode::payload_of({.link_type = decode::linktype_raw, .octets = first});
        decode::Fragments fragments;
        for (int i = 0; i <= others; ++i, ++piece.sequence) {
            fragments.add(piece, Time());
        }
        piece = decode::payload_of({.link_type = decode::linktype_raw, .octets = second});
        EXPECT_EQ(fragments.add(piece, Time(std::chrono::seconds(seconds))).has_value(), joins) << others;
    }
}

TEST_F(CoreCaptures, WiresharksOwnPcapngKeepsItsTimesAcrossSections) {
    add(smpp_datagram("4917000091"));
    run("editcap -F nsecpcap -t 1900000000.25 a.pcapng b.pcap && editcap b.pcap b.pcapng && cat b.pcapng a.pcapng >c");
    decoded("c");
    EXPECT_THAT(last.out, HasSubstr("2030-03-17T17:46:40.250Z"));
    EXPECT_THAT(last.err, HasSubstr("in 2 frames"));
}

TEST_F(Captures, DamageEndsTheReadingAndKeepsWhatCameBefore) {
    add(smpp_datagram("4917000091"));
    for (const char* block : {"00000006 FFFFFFF0 00000000", "00000006 0000000C 0000000C", "00000006 00000020 0000",
                              "00000006 00000020 00000001 0000000000000000 00000000 00000000 00000020",
                              "00000006 00000020 00000000 0000000000000000 00000004 00000004 00000020"}) {
        write("b.pcapng", as_text(joined({writer.out, from_hex(block)})));
        EXPECT_EQ(decoded("--keys keys.yaml b.pcapng"), "1 4917000091 valid unconfirmed");
        EXPECT_EQ(last.exit_code, 1);
        EXPECT_THAT(last.err, HasSubstr(cat("offset ", writer.out.size(), ": reading stopped after frame 1"))) << block;
    }
    write("log.txt", cat(to_hex(command(9).user_data), "\n"));
    EXPECT_THAT(decoded("--keys ts31048 -", "gzip <log.txt | head -c -4 |"), HasSubstr("valid"));
    EXPECT_EQ(last.exit_code, 1);
}

}  // namespace
}  // namespace ota::test::core
