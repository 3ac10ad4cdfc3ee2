#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

std::string hazards_of(const std::string& steps, ApplicationKind kind = ApplicationKind::usim_files,
                       ScriptFormat format = ScriptFormat::compact) {
    return join(ScriptRun(script_from(steps), {kind, 1000, format}).hazards());
}

/// The commands as steps and as the data of each format, to the right kind of TAR and to an unknown one.
std::vector<std::string> hazards_in_each_form(std::string_view commands) {
    std::vector<std::string> steps;
    expanded::Script script;
    std::vector<Apdu> apdus;
    for (const std::string_view hex : split(commands, ' ')) {
        steps.push_back(cat("{apdu: '", hex, "'}"));
        apdus.push_back(parse_apdu(from_hex(hex)));
        script.commands.emplace_back(parse_compact_script(from_hex(hex)).commands.at(0));
    }
    using enum ApplicationKind;
    const ApplicationKind kind = apdus[0].cla == cla_sim   ? sim_files
                                 : apdus[0].cla == cla_iso ? usim_files
                                                           : card_manager;
    const auto as_data = [](const Bytes& data) { return cat("[data: '", to_hex(data), "']"); };
    return {hazards_of(cat("[", join(steps), "]"), kind),
            hazards_of(cat("[", join(steps), "]"), kind, ScriptFormat::expanded),
            hazards_of(as_data(encode_compact_script(apdus)), kind),
            hazards_of(as_data(encode_compact_script(apdus)), applet),
            hazards_of(as_data(encode(script)), kind),
            hazards_of(as_data(encode(expanded::Script{true, script.commands})), kind)};
}

TEST(Hazards, RawCommandsAreFoundInEveryForm) {
    for (const auto& [commands, hazard] :
         {std::pair{"80F080FF00", "terminates the card"},
          {"84F0807F00", "locks the card"},
          {"80F0608005F000000001", "locks a security domain"},
          {"80F0408008A000000151000000", "locks A000000151000000"},
          {"80E4000003D20101", "deletes keys"},
          {"80E40040074F05F000000001", "deletes a security domain"},
          {"80E40000124F10A0000000090005FFFFFFFF89B0000100", "deletes A0000000090005FFFFFFFF89B0000100"},
          {"80E40080094F07A0000000871002", "deletes A0000000871002"},
          {"80E40000024F05", "cannot be read"},
          {"80E288000400B90100", "STORE DATA"},
          {"80E2E00102AAAA", "STORE DATA"},
          {"80E620000E000008A000000151000000000000 80E2800002AAAA", "STORE DATA"},
          {"80E640000B0000000005EF03D9017F00", "restricts the security domain"},
          {"80D8018101AA", "PUT KEY"},
          {"00FE000000", "terminates the card"},
          {"00E6000000", "terminates a directory"},
          {"00A4000C026F46 00E8000000", "terminates a file"},
          {"00E40000026F07", "deletes EF_IMSI"},
          {"00A4000C023F00 00E40000027F20", "deletes DF_GSM"},
          {"0004000000", "deactivates ADF_USIM"},
          {"00040800047FFF6F38", "deactivates EF_UST"},
          {"00A4000C025FC0 00A4000C027FFF 00A4000C026FAD 0004000000", "deactivates EF_AD"},
          {"00A4000C026F46 80D400000A620883026F3880020001", "resizes EF_UST"},
          {"00A4000C026F38 00D6000301F7", "service 28"},
          {"00A4080C047FF06F38 00D6000005FFFFFF00FF", "service 28"},
          {"00D6840301F7", "service 28"},
          {"00D6840401FE", "service 33"},
          {"00D6870001AA", "writes EF_IMSI"},
          {"00A4080C022F00 00DC010401FF", "writes EF_DIR"},
          {"A0A40000027F20 A0A40000026F38 A0D6000601F7", "service 26"},
          {"A0A40000027F21 A0A40000026F07 A004000000", "deactivates EF_IMSI"}}) {
        EXPECT_THAT(hazards_in_each_form(commands), testing::Each(HasSubstr(hazard))) << commands;
    }
    EXPECT_THAT(hazards_of("[data: AA06A20480F080FF]"), HasSubstr("cannot be read to its end"));
}

TEST(Hazards, NamedStepsAreFound) {
    for (const auto& [steps, hazard] : {std::pair{"[{update: EF_UST, value: {disable: [28]}}]", "service 28"},
                                        {"[{update: EF_UST, value: {disable: [33]}}]", "service 33"},
                                        {"[{update: EF_UST, value: [2, 29]}]", "service 28"},
                                        {"[{update: EF_UST, value: [2], size: 17}]", "service 28"},
                                        {"[{update: EF_UST, offset: 3, hex: '00'}]", "service 28"},
                                        {"[{update: EF_SST, value: {disable: [26]}}]", "service 26"},
                                        {"[{update: EF_SST, value: [1]}]", "service 26"},
                                        {"[read: EF_UST, apdu: 00D600030100]", "service 28"},
                                        {"[{update: EF_IMSI, value: '001011'}]", "writes EF_IMSI"},
                                        {"[select: DF_GSM, deactivate: 6F07]", "deactivates EF_IMSI"},
                                        {"[deactivate: ADF_USIM]", "deactivates ADF_USIM"}}) {
        EXPECT_THAT(hazards_of(steps), HasSubstr(hazard)) << steps;
    }
    EXPECT_THAT(hazards_of("[lock: A000000151000000]", ApplicationKind::card_manager), HasSubstr("locks"));
    EXPECT_THAT(hazards_of("[delete: A0000000871002FF]", ApplicationKind::card_manager), HasSubstr("deletes"));
}

TEST(Hazards, EverydayChangesHaveNone) {
    for (const char* commands :
         {"80F0800F00", "80F040FF05F000000001", "80F0400708A000000151000000", "80E40080074F05F000000001",
          "80E29000034201AA", "80E620000B000005F000000001000000 80E2800002AAAA", "00A4000C026F46 0004000000",
          "00E40000026F46", "00A4000C026F38 00D6000003000000", "00D684030208FF", "00A4000C026F07 0044000000",
          "00A4000C026F07 00D68D0001FF", "0020000100"}) {
        EXPECT_THAT(hazards_in_each_form(commands), testing::Each("")) << commands;
    }
    EXPECT_EQ(hazards_of("[{update: EF_UST, value: {enable: [45], disable: [2, 29]}}, {update: EF_UST, value: [28]},"
                         " {update: EF_EST, value: []}, {update: EF_SST, value: [26]}, {update: EF_FPLMN, value: []},"
                         " {update: EF_SMSP, value: '+4912'}, {update: EF_ACC, hex: '0001'}, deactivate: EF_SPN,"
                         " read: EF_IMSI, activate: EF_IMSI]"),
              "");
}

}  // namespace
}  // namespace ota::test
