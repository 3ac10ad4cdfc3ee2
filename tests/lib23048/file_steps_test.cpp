#include <random>

#include <lib23048/files/profile.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

ScriptRun run_on_usim(const std::string& steps, ScriptFormat format = ScriptFormat::compact, std::size_t room = 1000) {
    return {script_from(steps), {ApplicationKind::usim_files, room, format}};
}

/// Answers a compact packet as if all its commands ran.
void answer_with(ScriptRun& run, std::string_view data, std::string_view status = "9000") {
    run.accept(from_hex(cat(hex_number(parse_compact_script(run.packet_data()).commands.size(), 1), status, data)));
}

std::string packet_on_usim(const std::string& steps, ScriptFormat format = ScriptFormat::compact) {
    return to_hex(run_on_usim(steps, format).packet_data());
}

TEST(FileSteps, AnUpdateAfterAReadWritesOnlyWhatDiffers) {
    std::mt19937 random(16);  // NOLINT(cert-*): seeded, so that a failure repeats.
    for (int round = 0; round < 200; ++round) {
        const Bytes wanted = from_hex("62F210130014FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF");
        Bytes content = wanted;
        const std::size_t changes = random() % 5;
        for (std::size_t i = 0; i < changes; ++i) {
            content[random() % content.size()] = 0x55;
        }
        ScriptRun run = run_on_usim("[read: EF_FPLMN, {update: EF_FPLMN, value: [262-01, 310-410]}]");
        answer_with(run, to_hex(content));
        ASSERT_EQ(run.finished(), changes == 0);
        for (const Apdu& apdu :
             run.finished() ? std::vector<Apdu>() : parse_compact_script(run.packet_data()).commands) {
            if (apdu.ins == ins::update_binary) {
                EXPECT_EQ(content.at(apdu.p2), 0x55);
                EXPECT_EQ(content.at(apdu.p2 + apdu.data.size() - 1), 0x55);
                std::ranges::copy(apdu.data, content.begin() + apdu.p2);
            }
        }
        answer_with(run, "");
        EXPECT_EQ(content, wanted);
        EXPECT_EQ(run.results().at(1).state, StepState::done);
    }
}

TEST(FileSteps, AReadThatStopsAt256OctetsIsNotTakenForTheWholeFile) {
    ScriptRun replace = run_on_usim("[read: EF_OPLMNwAcT, {update: EF_OPLMNwAcT, value: [262-01]}]");
    answer_with(replace, std::string(512, 'F'));
    EXPECT_EQ(to_hex(replace.packet_data()), "00A40004026F6100C0000000");
    ScriptRun add = run_on_usim("[{update: EF_FPLMN, value: {add: [262-01]}}]");
    answer_with(add, std::string(512, 'F'));
    EXPECT_EQ(to_hex(add.packet_data()), "00A4000C026F7B00B0010000");
    answer_with(add, "FFFF");
    EXPECT_EQ(to_hex(add.packet_data()), "00A4000C026F7B00D600000362F210");
}

TEST(FileSteps, AnEmptyAnswerIsNotTakenForTheContent) {
    ScriptRun run = run_on_usim("[read: EF_FPLMN, {update: EF_FPLMN, value: {remove: [262-01]}}]");
    answer_with(run, "");
    answer_with(run, "");
    EXPECT_THAT(run.failure(), HasSubstr("gave no content"));
}

TEST(FileSteps, TheIsimsServiceTableIsNeverWrittenOverAnImsi) {
    const Shell shell;
    const auto set = [&](const std::string& options) {
        return shell.run("ota file set EF_IST '[p-cscf]' --to virtual " + options);
    };
    EXPECT_EQ(set("").exit_code, 0);
    EXPECT_EQ(set("--application isim-expanded").exit_code, 0);
    EXPECT_THAT(set("--tar B00001 --kind isim-files").out, HasSubstr("would replace the IMSI"));
    const ScriptTarget isim{ApplicationKind::isim_files};
    EXPECT_THAT(ScriptRun(script_from("[{update: EF_IST, hex: '01'}]"), isim).hazards(), IsEmpty());
    EXPECT_THAT(ScriptRun(script_from("[apdu: 00A4000C026F07, apdu: 00D600000101]"), isim).hazards(), SizeIs(1));
    EXPECT_EQ(shell.run("ota file get EF_IMSI --tar B00025 --to virtual --dry-run").exit_code, 0);
}

TEST(FileSteps, AStepCanKeepToTheFirstEntries) {
    EXPECT_EQ(packet_on_usim("[{update: EF_FPLMN, value: [262-01], entries: 2}]"),
              "00A4000C026F7B00D600000662F210FFFFFF");
    EXPECT_EQ(packet_on_usim("[{read: EF_OPLMNwAcT, entries: 4}]"), "00A4000C026F6100B0000014");
    EXPECT_EQ(packet_on_usim("[{update: EF_OPLMNwAcT, value: {remove: [262-01]}, entries: 4}]"),
              "00A4000C026F6100B0000014");
    EXPECT_THAT(error_of([] { script_from("[{update: EF_FPLMN, value: [262-01, 262-02], entries: 1}]"); }),
                HasSubstr("needs 6 octets"));
    EXPECT_THAT(error_of([] { script_from("[{read: EF_SPN, entries: 1}]"); }),
                HasSubstr("only for a list of networks"));
}

TEST(FileSteps, AProfileThatStatesASizeSavesTheQuestion) {
    const Shell shell;
    shell.write("sizes.yaml", "{extends: standard, file_sizes: {EF_FPLMN: 6}}");
    const Application usim = load_profile(shell.directory() / "sizes.yaml").application("usim");
    const ScriptTarget target{.kind = usim.kind, .file_sizes = usim.file_sizes};
    EXPECT_EQ(to_hex(ScriptRun(script_from("[{update: EF_FPLMN, value: [262-01]}]"), target).packet_data()),
              "00A4000C026F7B00D600000662F210FFFFFF");
    EXPECT_THAT(
        error_of([&] { ScriptRun(script_from("[{update: EF_FPLMN, value: [262-01, 262-02, 262-03]}]"), target); }),
        HasSubstr("update EF_FPLMN"));
}

TEST(FileSteps, ADescriptionIsReadFromAnFcpAndFromASimsHeader) {
    ScriptRun uicc = run_on_usim("[describe: EF_MSISDN]");
    answer_with(uicc, "621A82054221001C0283026F408A01048B036F060580020038880128");
    EXPECT_EQ(to_json(uicc.results()[0].value),
              R"({"structure":"linear-fixed","size":56,"record_length":28,"records":2,)"
              R"("active":false,"sfi":5,"arr_file":"6F06","arr_record":5})");
    ScriptRun sim(script_from("[describe: EF_ACM]"), {ApplicationKind::sim_files});
    answer_with(sim,
                "0000001E6F39044011F144010203"
                "03");
    EXPECT_EQ(to_json(sim.results()[0].value),
              R"({"structure":"cyclic","size":30,"record_length":3,"records":10,"active":true})");
}

TEST(FileSteps, TheAdministrativeCommandsHaveTheirObjectsInOrder) {
    EXPECT_EQ(packet_on_usim("[{create: 7FFF/6FAA, records: 3, record_length: 16, arr_record: 2, sfi: 9}]"),
              "00E000001B621982044221001083026FAA8A01058B036F060280020030880148");
    EXPECT_EQ(packet_on_usim("[{resize: EF_OPLMNwAcT, size: 500}, delete_file: 7FFF/6FAA]"),
              "80D400000A620883026F61800201F400A4000C027FFF00E40000026FAA");
    EXPECT_THAT(run_on_usim("[delete_file: EF_IMSI, {resize: EF_UST, size: 1}]").hazards(), SizeIs(2));
    EXPECT_THAT(error_of([] { ScriptRun(script_from("[delete_file: EF_SPN]"), {ApplicationKind::sim_files}); }),
                HasSubstr("not a command of a SIM"));
    EXPECT_THAT(error_of([] { script_from("[{create: 6FAA, size: 3}]"); }), HasSubstr("arr_record"));
}

TEST(FileSteps, TheBlocksOfAnObjectStayInOnePacket) {
    const std::string step = cat("{set_data: EF_URSP, tag: 80, hex: ", std::string(600, 'A'), "}");
    const ScriptRun run = run_on_usim(cat("[{update: EF_SPN, hex: ", std::string(200, 'B'), "}, ", step, "]"),
                                      ScriptFormat::compact, 400);
    const auto packets = run.preview().packets;
    ASSERT_THAT(packets, SizeIs(2));
    EXPECT_THAT(to_hex(packets[1]), testing::AllOf(HasSubstr("80DB0080FF8082012CAA"), HasSubstr("AA80DB000031AA")));
    EXPECT_THAT(error_of([&] { run_on_usim(cat("[", step, "]"), ScriptFormat::compact, 300); }),
                HasSubstr("in one packet"));
    EXPECT_THAT(error_of([] { script_from("[{set_data: EF_URSP, tag: 9F, hex: AA}]"); }), HasSubstr("is not the tag"));
}

TEST(FileSteps, ARefreshNamesItsApplicationAndWhatItInterrupts) {
    EXPECT_THAT(packet_on_usim("[{refresh: init, aid: A0000000871004, interrupt: [menus, voice-call]}]",
                               ScriptFormat::expanded),
                testing::EndsWith("2F07A00000008710043A0105"));
}

TEST(FileSteps, TheVirtualCardTakesAFileFromItsMakingToItsEnd) {
    const Shell shell;
    const std::string object(600, 'C');
    shell.write("life.yaml",
                cat("steps: [{create: 7FFF/6FAA, records: 3, record_length: 2, arr_record: 1},"
                    " {update: 7FFF/6FAA, record: 2, hex: AABB}, {resize: 7FFF/6FAA, size: 8}, describe: 7FFF/6FAA,"
                    " {read: 7FFF/6FAA, record: all}, delete_file: 7FFF/6FAA,"
                    " {create: 7FFF/5FAA, structure: directory, size: 500, arr_record: 1},"
                    " {create: 7FFF/5FAA/4F01, structure: ber-tlv, size: 400, arr_record: 1},"
                    " {set_data: 7FFF/5FAA/4F01, tag: 80, hex: ",
                    object,
                    "}, {retrieve_data: 7FFF/5FAA/4F01, tag: 80},"
                    " {remove_data: 7FFF/5FAA/4F01, tag: 80}, retrieve_data: 7FFF/5FAA/4F01, describe: 7FFF/6FAA]"));
    for (const char* application : {"usim", "usim-expanded"}) {
        const Ran ran = shell.run(cat("ota send --to virtual life.yaml --json --application ", application));
        const Value last = ran.last_line();
        const Value::List steps(last["steps"].items().begin(), last["steps"].items().end());
        ASSERT_THAT(steps, SizeIs(13)) << ran.err;
        EXPECT_EQ(steps[3]["value"]["records"], Value(4)) << ran.out;
        EXPECT_EQ(to_json(steps[4]["value"]), R"([{"record":2,"hex":"AABB"}])");
        EXPECT_EQ(steps[9]["data"], Value(object));
        EXPECT_EQ(steps[11]["data"], Value(""));
        EXPECT_EQ(steps[12]["status_word"], Value("6A82"));
    }
}

}  // namespace
}  // namespace ota::test
