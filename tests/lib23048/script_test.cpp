#include <lib23048/common/text.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

std::vector<std::string> packets_for(const std::string& steps, ApplicationKind kind = ApplicationKind::usim_files,
                                     std::size_t room = 1000) {
    std::vector<std::string> packets;
    for (const Bytes& data : ScriptRun(script_from(steps), {kind, room}).preview().packets) {
        packets.push_back(to_hex(data));
    }
    return packets;
}

std::string content_for(FileCoding coding, const std::string& yaml) {
    return to_hex(encode_file_value(coding, parse_yaml("v: " + yaml, "").node().at("v")).data);
}

TEST(Script, NamesBecomeTheSelectsOfEachApplication) {
    EXPECT_THAT(packets_for("[read: imsi]"), ElementsAre("00A4000C026F0700B0000000"));
    EXPECT_THAT(packets_for("[read: EF.IMSI]", ApplicationKind::sim_files),
                ElementsAre("A0A40000023F00A0A40000027F20A0A40000026F07A0B0000000"));
    EXPECT_THAT(error_of([] { packets_for("[read: EF_UST]", ApplicationKind::sim_files); }), HasSubstr("usim-files"));
}

TEST(Script, EveryKnownNameLeadsToItsFile) {
    for (const KnownFile& file : known_files()) {
        const FilePath directory(file.path.begin(), file.path.end() - 1);
        EXPECT_EQ(FileName(cat(to_text(directory), directory.empty() ? "" : "/", file.name))
                      .resolve(ApplicationKind::usim_files),
                  file.path)
            << file.name;
    }
}

TEST(Script, EveryCommandHasItsClassAndParameters) {
    const std::string steps =
        "[{verify_pin: pin2, code: '1234'}, {increase: 3F00/6F09, by: 1}, {deactivate: 3F00/6F09}, {activate: "
        "3F00/6F09},"
        " {update: 3F00/6F09, record: oldest, hex: AABB}, {search: 3F00/6F09, hex: AA}]";
    EXPECT_THAT(packets_for(steps, ApplicationKind::sim_files),
                ElementsAre("A02000020831323334FFFFFFFFA0A40000023F00A0A40000026F09A032000003000001A004000000A044000000"
                            "A0DC000302AABBA0A2001001AAA0C0000000"));
    EXPECT_THAT(packets_for(steps, ApplicationKind::uicc_files),
                ElementsAre("002000810831323334FFFFFFFF",
                            "002000810831323334FFFFFFFF00A4000C023F0000A4000C026F09803200000300000100040000000044000000"
                            "00DC000302AABB00A2010401AA00C0000000"));
}

TEST(Script, ALongUpdateIsCutBetweenCommandsAndSelectsAgain) {
    const auto packets =
        packets_for("[{update: 6F46, hex: " + std::string(400, 'A') + "}]", ApplicationKind::usim_files, 106);
    ASSERT_THAT(packets, SizeIs(3));
    for (const std::string& packet : packets) {
        EXPECT_THAT(packet, StartsWith("00A4000C026F4600D600"));
        EXPECT_LE(packet.size(), 2 * 106U);
    }
}

TEST(Script, ServiceBitsAreReadBeforeTheyAreWritten) {
    ScriptRun run(script_from("[{update: EF_UST, value: {enable: [9], disable: [1]}}]"), {ApplicationKind::usim_files});
    run.accept(from_hex("02 9000 FF80"));
    EXPECT_EQ(to_hex(run.packet_data()), "00A4000C026F3800D6000002FE81");
}

TEST(Script, AFailureNamesItsStepAndLeavesTheRestNotRun) {
    ScriptRun run(script_from("[{update: EF_SPN, value: A}, {update: EF_IMSI, value: '001011'}, read: EF_AD]"),
                  {ApplicationKind::usim_files});
    run.accept(from_hex("04 6982"));
    EXPECT_EQ(run.failure(), "Step 2 (update EF_IMSI): UPDATE BINARY answered 6982: access is denied.");
    EXPECT_EQ(run.results()[0].state, StepState::done);
    EXPECT_EQ(run.results()[2].state, StepState::not_run);
}

TEST(Script, ValuesHaveTheCodingsOfTs31102) {
    EXPECT_EQ(content_for(FileCoding::imsi, "'262011234567890'"), "082926102143658709");
    EXPECT_EQ(content_for(FileCoding::plmn_list, "[246-81, 310-410]"), "42F618130014");
    EXPECT_EQ(content_for(FileCoding::plmn_act_list, "[{plmn: 262-01, access: [4g, gsm]}]"), "62F2104080");
    EXPECT_EQ(content_for(FileCoding::service_provider_name, "{name: Aé, hide_name_when_roaming: true}"),
              "024105" + std::string(28, 'F'));
    EXPECT_THAT(content_for(FileCoding::service_provider_name, "Ж"), StartsWith("00800416FF"));
    EXPECT_EQ(content_for(FileCoding::sim_service_table, "[1, 6]"), "030C");
    EXPECT_THAT(content_for(FileCoding::sms_parameters, "'+4912'"), HasSubstr("03919421FFFF"));
    EXPECT_EQ(decode_file_value(FileCoding::imsi, from_hex("082926102143658709")), Value("262011234567890"));
    EXPECT_EQ(to_text(decode_file_value(FileCoding::plmn_list, from_hex("42F618FFFFFF130014"))), "[246-81, 310-410]");
}

TEST(Script, ANarrowTechnologyDoesNotSwitchOffTheWholeThatIsNamedToo) {
    for (const auto& [named, bits, read] :
         {std::tuple{"[e-utran, e-utran-nb, gsm, ec-gsm-iot]", "4080", "[e-utran, gsm]"},
          {"[e-utran-wb, 4g]", "4000", "[e-utran]"},
          {"[e-utran-nb, gsm]", "5080", "[e-utran-nb, gsm]"},
          {"[e-utran-wb, ec-gsm-iot]", "6088", "[e-utran-wb, ec-gsm-iot]"},
          {"[e-utran-wb, e-utran-nb, gsm-without-ec, ec-gsm-iot]", "708C", "[e-utran, gsm]"}}) {
        const std::string content =
            content_for(FileCoding::plmn_act_list, cat("[{plmn: 262-01, access: ", named, "}]"));
        EXPECT_EQ(content, cat("62F210", bits));
        EXPECT_EQ(to_text(decode_file_value(FileCoding::plmn_act_list, from_hex(content)).items().at(0)["access"]),
                  read);
    }
}

TEST(Script, AListOfTheUsimsServicesKeepsService33) {
    EXPECT_THAT(packets_for("[{update: EF_UST, value: [28], size: 6}]"),
                ElementsAre("00A4000C026F3800D6000006000000080100"));
    EXPECT_THAT(packets_for("[{update: EF_EST, value: [1], size: 1}]"), ElementsAre("00A4000C026F5600D600000101"));
}

TEST(Script, ALengthIsCorrectedOnceAndNeverByRunningAChangeTwice) {
    ScriptRun read(script_from("[read: EF_AD]"), {ApplicationKind::usim_files});
    read.accept(from_hex("02 6C04"));
    EXPECT_EQ(to_hex(read.packet_data()), "00A4000C026FAD00B0000004");
    read.accept(from_hex("02 6C05"));
    EXPECT_EQ(read.state(), StepState::failed);
    ScriptRun increase(script_from("[apdu: '803200000300000100']"), {ApplicationKind::usim_files});
    increase.accept(from_hex("02 6C06"));
    EXPECT_EQ(increase.state(), StepState::failed);
}

TEST(Script, AWarningThatNothingWasWrittenIsAFailure) {
    ScriptRun run(script_from("[{update: EF_SPN, value: A}]"), {ApplicationKind::usim_files});
    run.accept(from_hex("02 6283"));
    EXPECT_EQ(run.state(), StepState::failed);
}

TEST(Script, ARawGetResponseDoesNotSwallowTheUpdateBeforeIt) {
    ScriptRun run(script_from("[{update: EF_FPLMN, value: []}, apdu: 00C0000000]"), {ApplicationKind::usim_files});
    run.accept(from_hex("02 9000 620480020003"));
    EXPECT_THAT(to_hex(run.packet_data()), StartsWith("00A4000C026F7B00D6000003FFFFFF"));
}

TEST(Script, MistakesNameTheLineAndTheRemedy) {
    EXPECT_THAT(error_of([] { script_from("\n  - read: EF_IMSI\n  - read: EF_IMIS"); }),
                testing::AllOf(StartsWith("script.yaml:3:"), HasSubstr("Did you mean 'EF_IMSI'")));
    EXPECT_THAT(error_of([] { script_from("[updat: EF_SPN]"); }), HasSubstr("Did you mean 'update'"));
    EXPECT_THAT(error_of([] { script_from("[{update: EF_SPN, value: This name is far too long}]"); }),
                HasSubstr("too long"));
    EXPECT_THAT(error_of([] { script_from("[apdu: 00D6000005AA]"); }), HasSubstr("offset"));
}

}  // namespace
}  // namespace ota::test
