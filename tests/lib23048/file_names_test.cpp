#include <lib23048/files/profile.hpp>
#include <lib23048/remote/script_run.hpp>
#include <lib23048/remote/shared/file_index.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

std::string path_named(std::string_view name, ApplicationKind kind = ApplicationKind::usim_files,
                       FilePath selected = {}) {
    return to_text(FileName(name).within(std::move(selected)).resolve(kind));
}

TEST(FileNames, EachSpecificationHasItsFiles) {
    EXPECT_EQ(path_named("EF_URSP"), "7FFF/5FC0/4F0B");
    EXPECT_EQ(path_named("ef.epdgselection"), "7FFF/6FF4");
    EXPECT_EQ(path_named("EF_NIA"), "7FFF/6FD3");
    EXPECT_EQ(path_named("EF_NIA", ApplicationKind::sim_files), "3F00/7F20/6F51");
    EXPECT_EQ(path_named("EF_P-CSCF", ApplicationKind::isim_files), "7FFF/6F09");
    EXPECT_EQ(path_named("EF_GBABP", ApplicationKind::isim_files), "7FFF/6FD5");
    EXPECT_EQ(path_named("EF_GBABP"), "7FFF/6FD6");
    EXPECT_EQ(path_named("EF_CC"), "7FFF/5F3A/4F23") << "not the identifier EFCC";
    EXPECT_TRUE(known_file_at({0x7FFF, 0x5FC0, 0x4F0B})->is_ber_tlv);
    EXPECT_EQ(known_file_at({0x7FFF, 0x6F07})->name, "EF_IMSI");
    EXPECT_EQ(known_file_at({0x7FFF, 0x6F07}, ApplicationKind::isim_files)->name, "EF_IST");
    EXPECT_EQ(known_file_at({}), nullptr);
    for (const KnownFile& file : known_files(ApplicationKind::isim_files)) {
        const FilePath directory(file.path.begin(), file.path.end() - 1);
        EXPECT_EQ(
            path_named(cat(to_text(directory), directory.empty() ? "" : "/", file.name), ApplicationKind::isim_files),
            to_text(file.path));
    }
}

TEST(FileNames, ANewRowDoesNotChangeWhatAStoredScriptMeans) {
    EXPECT_EQ(path_named("EF_Kc"), "3F00/7F20/6F20");
    EXPECT_EQ(path_named("DF_GSM-ACCESS/EF_Kc"), "7FFF/5F3B/4F20");
    EXPECT_EQ(path_named("DF_PHONEBOOK"), "3F00/7F10/5F3A");
    EXPECT_EQ(path_named("EF_ARR", ApplicationKind::uicc_files, {0x3F00, 0x7F10}), "3F00/2F06");
    EXPECT_EQ(path_named("6FB1", ApplicationKind::sim_files), "3F00/6FB1");
    int first_rank = 0;
    for (const auto& cells : file_table_rows()) {
        first_rank += cells[0] == "1" && cells[3] != "ISIM" && cells[4] != "ISIM" ? 1 : 0;
    }
    EXPECT_EQ(first_rank, 142) << "a new file takes rank 2";
}

TEST(FileNames, OnlyAPlainSlipGetsASuggestion) {
    const auto refusal = [](const char* name) { return error_of([&] { static_cast<void>(FileName(name)); }); };
    EXPECT_THAT(refusal("EF_IPMI"), HasSubstr("Did you mean 'EF_IMPI'"));
    EXPECT_THAT(refusal("EF_ePDGSelecton"), HasSubstr("Did you mean 'EF_ePDGSelection'"));
    for (const char* name : {"EF_IMEI", "EF_IMS", "EF_MSI", "EF_USP", "EF_UTS", "EF_CST", "EF_ARA", "EF_Ki", "EF_Key",
                             "EF_KeysCS", "EF_EXT9", "EF_UPLMNwAcT", "EF_6GAUTHKEYS", "EF_"}) {
        EXPECT_THAT(refusal(name), testing::AllOf(HasSubstr("not a known file"), Not(HasSubstr("Did you")))) << name;
    }
}

TEST(FileNames, TheFilesOfOneApplicationAreRefusedForTheOther) {
    EXPECT_THAT(error_of([] { path_named("EF_IST"); }), HasSubstr("isim-files"));
    EXPECT_THAT(error_of([] { path_named("EF_UST", ApplicationKind::isim_files); }), HasSubstr("usim-files"));
    EXPECT_THAT(error_of([] { path_named("EF_SPN", ApplicationKind::isim_files); }), HasSubstr("usim-files"));
    EXPECT_EQ(path_named("DF_GSM/EF_SPN", ApplicationKind::isim_files), "3F00/7F20/6F46");
    EXPECT_TRUE(FileName("ADF_ISIM/EF_AD").needs_isim());
    EXPECT_FALSE(FileName("EF_AD").needs_isim());
    EXPECT_FALSE(FileName("6F02").needs_isim());
}

TEST(FileNames, HazardsAreThoseOfTheApplication) {
    const auto hazards = [](const std::string& steps, ApplicationKind kind) {
        return join(ScriptRun(script_from(steps), {kind}).hazards());
    };
    for (const std::string write : {"[{update: 6F07, hex: '01'}]", "[apdu: 00D687000101]"}) {
        EXPECT_THAT(hazards(write, ApplicationKind::usim_files), HasSubstr("EF_IMSI"));
    }
    EXPECT_THAT(hazards("[{update: 6F07, hex: '01'}]", ApplicationKind::isim_files), IsEmpty());
    EXPECT_THAT(hazards("[apdu: 00D687000101]", ApplicationKind::isim_files), HasSubstr("writes EF_IST"));
    EXPECT_THAT(hazards("[apdu: 00DC01340101]", ApplicationKind::isim_files), HasSubstr("writes EF_ARR"));
    EXPECT_THAT(hazards("[apdu: 00E40000026F02]", ApplicationKind::isim_files), HasSubstr("deletes EF_IMPI"));
}

TEST(FileNames, AProfileMayTakeTheTarOfTheIsimThatItInherits) {
    const Shell shell;
    shell.write("own.yaml", "extends: standard\napplications: {own: {tar: B00025}}");
    EXPECT_EQ(load_profile(shell.directory() / "own.yaml").find(Tar(0xB00025))->name, "own");
}

}  // namespace
}  // namespace ota::test
