#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/packet.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>
#include <tests/support/support.hpp>

// The commands are written from the tables of GlobalPlatform 2.3.1 clause 11 and of TS 102 226, not by our builders.
namespace ota::test {
namespace {

class ValidCommands : public testing::Test {
public:
    static constexpr std::uint32_t card_manager = 0x000000;
    static constexpr std::uint32_t some_applet = 0xABCDEF;

    static std::string lv(const std::string& hex) { return to_hex(octet(from_hex(hex).size())) + hex; }
    static std::string install_with(const std::string& parameters) {
        return "80E60C00" + lv("05F000000001 06F00000000101 06F00000000101 0100" + lv(parameters) + "00");
    }
    static CommandHeader header(std::uint32_t tar) { return {.spi = Spi::from_hex("1619"), .tar = Tar(tar)}; }

    /// Each finding's code and severity.
    std::string findings(const std::string& data, std::uint32_t tar = card_manager) {
        const KeySet& keys = test_keys().at(9);
        const DecodedPacket packet = explain_command(secure_command(header(tar), keys, from_hex(data)), keys);
        text = packet.summary + "\n" + to_text(packet);
        std::vector<std::string> list;
        list.reserve(packet.findings.size());
        for (const Finding& finding : packet.findings) {
            list.push_back(cat(finding.code, "/", name_of(finding.severity)));
        }
        return join(list, " ");
    }
    void expect_clean(const std::string& data, const std::string& shown, std::uint32_t tar = card_manager) {
        EXPECT_EQ(findings(data, tar), "") << text;
        EXPECT_THAT(text, testing::AllOf(HasSubstr(shown), Not(HasSubstr("malformed")), Not(HasSubstr("Incomplete"))));
    }

    std::string text;
    std::string aid = "05F000000001";
};

TEST_F(ValidCommands, EveryFormOfInstallIsExplained) {
    const std::string token = "8180" + std::string(256, 'A');
    expect_clean("80E620000F 0000 09A00000015141434C00 000000", "for personalization");
    expect_clean("80E60200" + lv(aid + "0000" + lv("EF03CD0101 B6055F20020102") + token), "token");
    expect_clean("80E60200" + lv(aid + "000000" + token.substr(2)), "token");
    expect_clean("80E60400" + lv("0000" + aid + "03800000 02C900 00"), "for install");
    expect_clean("80E60800" + lv("0000" + aid + "0100" + lv("EF06CF0181CF0182") + "00"), "for make selectable");
    expect_clean("80E61000" + lv(aid + "00" + aid + "0000" + token), "for extradition");
    expect_clean("80E64000" + lv("00000000" + lv("EF03D90101") + "00"), "for registry update");
    expect_clean("80E60E01" + lv(aid + "00000000"), "for load, install and make selectable");
    expect_clean("80E60E03" + lv("00" + aid + aid + "0100 02C900 00"), "toolkit");
    expect_clean("80E60100 02 1234", "not explained");
}

TEST_F(ValidCommands, ChainedCommandsAreJoined) {
    expect_clean("80E68C00 04 05F00000 80E60C00" + lv("0001" + aid + aid + "0100 02C900 00"), "F000000001");
    expect_clean("80E48000 03 4F05F0 80E40000 04 00000001", "F000000001");
    expect_clean("80D88081 05 3088101122 80D80081 03 334455", "not explained");
    EXPECT_EQ(findings("80E68C00 04 05F00000 80E60C00 02 0001"), "bad-parameters/failure");
}

TEST_F(ValidCommands, ParametersThatOnlySomeCardsTakeAreNotWrong) {
    expect_clean(install_with("C900 EF04D7020010 B6035F2000"), "reserved volatile memory");
    expect_clean(install_with("C900 EA0C 800A FF00000000 03801234 00"), "proprietary");
    std::string access;
    for (char last = '0'; last < '7'; ++last) {
        access += "10A0000000871002FFFFFFFF890709000" + std::string(1, last) + "0100 00";
    }
    const Bytes field = joined({from_hex("C900"), make_tlv(0xEA, from_hex("81" + lv(access)))});
    EXPECT_THAT(parameter_warnings(field, ram::for_install), IsEmpty());
}

TEST_F(ValidCommands, WhatTheSpecificationsForbidIsStillNamed) {
    for (const std::string& data :
         {install_with("EF00"), install_with("C905"), install_with("C900 EA09 8007FF090000000000"),
          "80E62000" + lv(aid + "00" + aid + "000000"), "80E60200" + lv("02F000 00000000"),
          std::string("80E4000003 4F05F0"), std::string("80E4000000"), std::string("80D8008104 30881000")}) {
        EXPECT_EQ(findings(data), "bad-parameters/failure") << data;
        EXPECT_EQ(findings(data, some_applet), "bad-parameters/note") << data;
        EXPECT_THAT(text, Not(HasSubstr("malformed")));
    }
    EXPECT_EQ(findings("AA09 220500B0000001 2205", 0xB00120), "incomplete-command/note");
}

TEST_F(ValidCommands, TheOtherCommandsOfACardManagerAreExplained) {
    expect_clean("80E4000006 D00101 D20120", "key 0x01 of key version 0x20");
    expect_clean("80E400400B 4F05F000000001 9E021234", "belongs to this security domain, with a token");
    expect_clean("80E8000002 C482", "block 0");
    expect_clean("80E8000006 C48400000100", "block 0");
    expect_clean("80E8000004 D4820100", "ciphered load file");
    expect_clean("80F2080202 4F00 00C0000000", "deleted but still referred to");
    expect_clean("80F2600202 4F00", "applets, packages");
    expect_clean("80F0608005 F000000001", "lock F000000001, with its applications");
    expect_clean("80CA2F0002 5C00 00C0000000", "tag 2F00");
    expect_clean("80CA00E106 D00101D20130 00C0000000", "tag 00E1");
    expect_clean("80E2600003 010203", "encrypted");
    expect_clean("80D80001" + lv("40 858180" + std::string(256, '1') + "03ABCDEF"), "check value ABCDEF");
    expect_clean("80D80001" + lv("20 80021111 80022222 03ABCDEF"), "check value ABCDEF");
    expect_clean("80D80001" + lv("73 A10111 A00103 00"), "not explained");
    expect_clean("80EC010102 3500", "PUSH");
}

TEST_F(ValidCommands, WhatWeDoNotKnowInAScriptIsNotExplained) {
    expect_clean("00A4000C023F00 00840000 08", "not explained", 0xB00001);
    expect_clean("00A4000C026F46 00E8000000", "TERMINATE EF", 0xB00001);
    expect_clean("AA0B 220580CA00E000 86021234", "not explained", 0xB20100);
    expect_clean("AA04 86021234", "not explained", 0xB20100);
    expect_clean("AA10 220500B0000001 220700B00000000400", "not explained", 0xB00120);
}

TEST_F(ValidCommands, AnAppletsDataIsNotExplained) {
    for (const char* data : {"48656C6C6F", "AA", "AA7F0102", "00A4000C023F00 01", "80E6020001FF 12345678"}) {
        expect_clean(data, "of data, not explained", some_applet);
    }
    expect_clean("D00E8103012181820281028D03044869", "DISPLAY TEXT", some_applet);
    const KeySet& keys = test_keys().at(9);
    for (const auto& [data, answer] : {std::pair{"00A4000C023F00 01", "016A82"}, {"00A4000C023F00", "010203"}}) {
        const KnownCommand command{header(some_applet), from_hex(data)};
        const DecodedPacket por = explain_response(
            secure_response(command.header, keys, ResponseStatus::ok, from_hex(answer)), &command, keys);
        EXPECT_EQ(por.summary, "3 octets of data, not explained");
        EXPECT_FALSE(por.has_finding("script-failed"));
    }
}

// In the shape of an operator's trigger in a phone's log, with an IPv6 address and the APN last.
TEST_F(ValidCommands, AnHttpsTriggerIsShownWithItsHost) {
    const std::string connection = "350103 39020800 3C03021F90 3E11570064FF9B0000000000000000C0000201 470403494D53";
    const std::string post = "8A" + lv(to_hex(as_bytes("ota.example"))) + "8C022F61";
    expect_clean("81" + lv("83" + lv("84" + lv(connection) + "86070000250300000089" + lv(post))),
                 "a trigger for an HTTPS session with ota.example", 0xB20100);
}

TEST_F(ValidCommands, ARepeatedOrIgnoredObjectGetsAWarningAtEveryLevel) {
    const std::pair<const char*, const char*> cases[] = {
        {"C900 EF08C7020064C8020064 EF0DCA0B0100FF0010010000000000", "EF (system parameters) at the top level is rep"},
        {"C900 C900", "C9 (applet's parameters) at the top level is repeated"},
        {"C900 EF08 C8020064 C8020064", "C8 (non-volatile memory) inside EF is repeated"},
        {"C900 EA0C 810400010000 810400010000", "81 (access parameters) inside EA is repeated"},
        {"C900 B606 930101 930102", "93 (token identifier) inside B6 is repeated"},
        {"C900 CA060100FF000000", "it belongs inside EF"},
        {"C900 EF02 EA00", "it belongs at the top level"},
        {"C900 EF03 DE0100", "DE inside EF is not one"},
        {"C900 EA0C 800A FF00000000000000 1234", "2 octets after their last field"},
        {"C906 EF00C900EA00", "second C9"}};
    for (const auto& [parameters, warning] : cases) {
        EXPECT_EQ(findings(install_with(parameters)), "ignored-parameter/note") << parameters;
        EXPECT_THAT(text, HasSubstr(warning));
        EXPECT_THAT(parameter_warnings(from_hex(parameters), ram::for_install), ElementsAre(HasSubstr(warning)));
    }
    EXPECT_EQ(findings("80E60200" + lv(aid + "0000" + lv("EF08C6020100C6020200") + "00")), "ignored-parameter/note");
}

}  // namespace
}  // namespace ota::test
