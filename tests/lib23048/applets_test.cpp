#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/install_options.hpp>
#include <lib23048/files/par_file.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/put_key.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

LoadFile small_package(std::size_t size = 0) {
    return make_empty_load_file({Aid::from_hex("F000000001"), 2, 1}, {Aid::from_hex("F00000000101")},
                                {{Aid::from_hex("A0000000620001")}}, size);
}

std::string parameters_for(const std::string& yaml) {
    return to_hex(read_install_parameters(parse_yaml(yaml, "p").node()));
}

/// An archive as a converter writes it, with the components in another order than that of loading.
class Cap : public testing::Test, public Shell {
public:
    Cap() {
        run("mkdir -p pkg/javacard");
        const LoadFile file = small_package(500);
        for (Reader reader(file.content, ""); !reader.empty();) {
            const std::size_t start = reader.offset();
            const std::uint8_t tag = reader.u8("");
            reader.take(reader.u16(""), "");
            write(cat("pkg/javacard/", std::ranges::find(cap_components(), tag, &CapComponent::tag)->name, ".cap"),
                  as_text(ByteView(file.content).subspan(start, reader.offset() - start)));
        }
        write("pkg/javacard/Descriptor.cap", as_text(from_hex("0B0001FF")));
    }
    std::string problem_after(const std::string& change) const {
        run(change + "; rm -f p.cap; zip -qr p.cap pkg");
        return error_of([&] { EXPECT_EQ(load_cap(directory() / "p.cap"), small_package(500)); });
    }
};

TEST_F(Cap, AnArchiveAndAnIjcFileGiveTheSameLoadFile) {
    EXPECT_EQ(problem_after("true"), "no error");
    EXPECT_EQ(read_cap(small_package().content, "p.ijc"), small_package());
}

TEST_F(Cap, DamageIsNamed) {
    EXPECT_THAT(problem_after("head -c 50000000 /dev/zero >>pkg/javacard/Method.cap"),
                HasSubstr("p.cap: Method component: unpacks to more than 64 KiB"));
    EXPECT_THAT(problem_after("rm pkg/javacard/Method.cap"), HasSubstr("Method component: is missing"));
    EXPECT_THAT(problem_after("rm pkg/javacard/Header.cap"), HasSubstr("no Header.cap"));
    EXPECT_THAT(error_of([] { read_cap(as_bytes("PK\3\4 cut"), "x"); }), HasSubstr("ZIP archive"));
    EXPECT_THAT(error_of([] { read_cap(ByteView(small_package().content).first(70), "x"); }), HasSubstr("offset"));
}

TEST_F(Cap, AChangedOctetInTheArchiveFailsItsCrc) {
    run("zip -0qr p.cap pkg");
    std::string archive = read_text(directory() / "p.cap");
    archive.at(archive.find(std::string(400, '\0')) + 100) = 1;
    EXPECT_THAT(error_of([&] { read_cap(as_bytes(archive), "x"); }), HasSubstr("CRC"));
}

TEST_F(Cap, RealFilesGiveWhatUnzipFindsInThem) {
    const char* suite = std::getenv("OTA_ETSI_SUITE");  // NOLINT(concurrency-mt-unsafe): no thread sets it.
    if (suite == nullptr || *suite == '\0') {
        GTEST_SKIP() << "OTA_ETSI_SUITE does not name a checkout of ETSI's TS 102 268 suite";
    }
    for (const auto& [name, applets] :
         {std::pair{"api_1_cont", 1U}, {"cre_tin_acdo", 7U}, {"cre_tin_prlv_8", 0U}, {"util", 0U}}) {
        const Ran found = run(cat("find \"$OTA_ETSI_SUITE/source\" -name ", name, ".cap"));
        ASSERT_THAT(found.out, Not(IsEmpty())) << suite << " has no " << name << ".cap";
        const std::filesystem::path path = found.out.substr(0, found.out.find('\n'));
        const LoadFile file = load_cap(path);
        EXPECT_THAT(file.applets, SizeIs(applets));
        const Ran unzipped =
            run(cat("for c in Header Directory Import Applet Class Method StaticField Export ConstantPool RefLocation; "
                    "do unzip -p ",
                    path.string(), " \"*/$c.cap\"; done"));
        EXPECT_EQ(to_hex(file.content), to_hex(as_bytes(unzipped.out)));
    }
}

TEST(InstallParameters, NamedValuesGiveThoseOfTs31048) {
    EXPECT_EQ(parameters_for("{toolkit: sim, non_volatile_memory: 0x800, volatile_memory: 16, access: full, priority: "
                             "1, menu_text_length: 16, menu: '1=1, 2=2', minimum_security: none}"),
              "EF14C8020800C7020010CA0A01000100100201010202C900");
}

TEST(InstallParameters, ThoseThatPeoplePostedAreRebuiltFromTheirValues) {
    SKIP_WITHOUT_SHARED_DATA();
    std::vector<std::string> posted;
    std::vector<std::string> rebuilt;
    for (const Value& report : json_lines(read_text(shared_file("field-reports.jsonl")))) {
        if (const std::string hex = text_of(report["input"]["install_parameters"]); !hex.empty()) {
            const Value values = to_value(parse_install_parameters(from_hex(hex)));
            EXPECT_EQ(values["applet_tars"], Value(Value::List{report["expected"]["toolkit"]["tars"]}));
            EXPECT_EQ(values["menu_text_length"], report["expected"]["toolkit"]["menu_text_length"]);
            EXPECT_EQ(parameters_for("parameters: " + hex), hex);
            posted.push_back(hex);
            rebuilt.push_back(parameters_for(to_json(values)));
        }
    }
    ASSERT_THAT(posted, SizeIs(2));
    EXPECT_THAT(rebuilt[0], HasSubstr(posted[0].substr(posted[0].find("CA0E"), 32))) << "no option gives its tag CF";
    EXPECT_EQ(rebuilt[1], posted[1]);
}

TEST(InstallParameters, WhatACardWouldRefuseIsRefusedByName) {
    for (const auto& [yaml, field] : {std::pair{"timers: 9", "timers"},
                                      {"channels: 8", "channels"},
                                      {"menu: 1=133", "menu"},
                                      {"menu: [1=1, 2=1]", "menu"},
                                      {"applet_tars: [010203, 010203]", "applet_tars"},
                                      {"access: 03", "access"},
                                      {"{parameters: C900, timers: 1}", "timers"},
                                      {"{toolkit: sim, services: 1}", "toolkit"}}) {
        const std::string text = yaml;
        EXPECT_THAT(error_of([&] { parameters_for(text); }), HasSubstr(cat(": ", field, ": "))) << yaml;
    }
}

TEST(InstallParameters, LengthsAndSizesAreCodedAsGlobalPlatformSays) {
    EXPECT_EQ(parameters_for("non_volatile_memory: 40000"), "EF06C80400009C40C900");
    EXPECT_EQ(parse_install_parameters(from_hex("EF06C80400009C40C900")).non_volatile_memory, 40000U);
    const Aid aid = Aid::from_hex("F000000001");
    for (const std::size_t size : {127, 128, 129, 200}) {
        const ram::Install install{.package = aid, .applet = aid, .instance = aid, .parameters = Bytes(size, 0xC9)};
        const Apdu apdu = ram::command(install);
        EXPECT_EQ(apdu.data.at(20), size < 128 ? size : 0x81);
        EXPECT_EQ(ram::parse_install(apdu), install);
    }
}

TEST(ParFile, ARepeatedNameIsTheNextAppletsAndNoSettingIsDropped) {
    const std::string text =
        "[INSTALL(install)]\nAppletClassAID = F00000000101\nInstanceAID = F000000001AA\nInstanceAID = F000000001BB\n";
    const ParFile par = parse_par_file(text, "a.par");
    ASSERT_THAT(par.instances, SizeIs(2));
    EXPECT_EQ(par.instances[0].instance.hex(), "F000000001AA");
    EXPECT_EQ(par.instances[1].instance.hex(), "F000000001BB");
    EXPECT_THAT(error_of([&] { parse_par_file(text + "MSLData = 16", "a.par"); }), HasSubstr("AccessDomain"));
}

TEST(ParFile, LaterSectionsInheritAndErrorsNameTheLine) {
    const std::string text =
        "[INSTALL(load)]\nPackageNonVolatileMemSize = 0D27 ; code\n[LOAD]\nMaxLoadCommandDataLength = "
        "6C\n[INSTALL(install)]\n"
        "AppletClassAID = F0 00 00 00 01 01\nInstanceAID = F000000001AA\nInstallationNonVolatileMemSize = "
        "0400\nInstallationVolatileMemSize = 0000\n"
        "AccessDomain = 00\nPriorityLevel = FF\nMaxNumberOfTimers = 00\nMaxMenuEntryTextLength = "
        "10\nMaxNumberOfMenuEntries = 01\n"
        "MenuEntriesPositionIdentifier = 0001\nAppletSpecificParameters =\n"
        "[INSTALL(install)]\nInstanceAID = F000000001BB\nMenuEntriesPositionIdentifier = 0002\nMaxNumberOfChannels = "
        "05\nMSLFieldLength = 00\n";
    const ParFile par = parse_par_file(text, "a.par");
    EXPECT_EQ(par.load.code_size, 0x0D27);
    EXPECT_EQ(par.block_size, 0x6CU);
    EXPECT_EQ(to_hex(par.instances.at(0).parameters), "EF12C8020400C7020000CA080100FF0010010001C900");
    EXPECT_EQ(to_hex(par.instances.at(1).parameters), "EF14C8020400C7020000CA0A0100FF00100100020500C900");
    EXPECT_THAT(installation_steps(par, small_package()), SizeIs(3));
    EXPECT_THAT(error_of([&] { parse_par_file(text + "PriorityLevle = 01", "a.par"); }),
                testing::AllOf(StartsWith("a.par:22:"), HasSubstr("Did you mean")));
}

TEST(Load, BlocksFillThePacketsAndJoinToTheLoadFile) {
    for_all([] {
        const LoadFile file = small_package(any_number(0, 9000));
        const std::size_t room = any_number(90, 900);
        Bytes loaded;
        std::size_t number = 0;
        for (const Bytes& packet :
             ScriptRun({.steps = {step::Load{file}}}, {ApplicationKind::card_manager, room}).preview().packets) {
            RC_ASSERT(packet.size() <= room);
            for (const Apdu& apdu : parse_compact_script(packet).commands) {
                RC_ASSERT(apdu.p2 == (apdu.ins == ins::load ? number : 0));
                number += apdu.ins == ins::load ? 1 : 0;
                append(loaded, apdu.ins == ins::load ? apdu.data : Bytes());
            }
        }
        RC_ASSERT(loaded == make_tlv(0xC4, file.content));
    });
    EXPECT_THAT(error_of([] {
                    ScriptRun({.steps = {step::Load{small_package(30'000)}}}, {ApplicationKind::card_manager, 106});
                }),
                HasSubstr("256 blocks"));
}

TEST(PutKey, KeysAreWrappedAsOpensslWrapsThem) {
    const std::string key = "000102030405060708090A0B0C0D0E0F";
    const std::string kik = "202122232425262728292A2B2C2D2E2F";
    using enum Algorithm;
    EXPECT_EQ(
        to_hex(encode_t0(ram::put_key({1, Key::from_hex(triple_des_2key, key)}, Key::from_hex(triple_des_2key, kik)))),
        "80D8010117018010"
        "6613E8C2EED0844A20CC37FDF0AF7EE1"
        "03DDADA1");
    EXPECT_EQ(to_hex(encode_t0(ram::put_key({2, {}, Key::from_hex(aes, key)}, Key::from_hex(aes, kik), true))),
              "80D800021902881210"
              "DB7CE67AF13DE57A95D922E5325ABF13"
              "0803C35280");
    EXPECT_THAT(error_of([&] { ram::put_key(test_keys().at(11), test_keys().at(10).kik); }),
                HasSubstr("at least as strong"));
}

TEST(PutKey, EveryKindOfKeyUnwrapsUnderItsKikAlone) {
    for (const std::uint8_t version : Bytes{1, 9, 10, 11, 12, 13}) {
        const KeySet& keys = test_keys().at(version);
        const Apdu apdu = ram::put_key(keys, keys.kik);
        EXPECT_EQ(ram::open_put_key(apdu, keys.kik), keys);
        EXPECT_EQ(ram::open_put_key(apdu, Key::generate(keys.kik.algorithm(), keys.kik.material().size())),
                  std::nullopt);
    }
}

TEST_F(Cap, StaticResourcesAreLoadedAndMissedIfTheDirectoryListsThem) {
    // Format 2.3, whose Directory goes on with the sizes of Debug and of StaticResources.
    const std::string resources =
        "0D00000009"
        "0001"
        "0007"
        "00000001"
        "AB";
    std::string header = read_text(directory() / "pkg/javacard/Header.cap");
    header.at(7) = 3;
    write("pkg/javacard/Header.cap", header);
    std::string sizes = read_text(directory() / "pkg/javacard/Directory.cap");
    sizes.insert(3 + 22, as_text(from_hex("0000 00000009")));
    sizes.at(2) = sizes.at(6) = 31 + 6;
    write("pkg/javacard/Directory.cap", sizes);
    EXPECT_THAT(problem_after("true"), HasSubstr("StaticResources component: is missing"));

    write("pkg/javacard/StaticResources.capx", as_text(from_hex(resources)));
    run("rm p.cap; zip -qr p.cap pkg");
    const LoadFile file = load_cap(directory() / "p.cap");
    EXPECT_THAT(to_hex(file.content), testing::EndsWith(resources));
    EXPECT_EQ(read_cap(file.content, "p.ijc"), file);
}

TEST(GetData, KeysAreReadInTheBasicAndTheExtendedFormat) {
    const Bytes answer =
        from_hex("E024 C00401018010 C00A0202FF8800200118 0100 C0060303A100A003 C0040404 8218 5302ABCD");
    EXPECT_EQ(to_text(ram::decode_data(ram::data_key_information, answer)),
              "[{id: 1, version: 1, type: des, length: 16}, {id: 2, version: 2, type: aes, length: 32}, "
              "{id: 3, version: 3, type: other, length: null}, {id: 4, version: 4, type: des, length: 24}]");
}

TEST(GetData, FreeMemoryThatLooksLikeTheTagIsStillMemory) {
    for (const char* answer : {"FF2007", "FF2003FF2007"}) {
        EXPECT_EQ(to_text(ram::decode_data(ram::data_card_resources, from_hex(answer))),
                  "{free_non_volatile_memory: 65312, applets: 7}");
    }
}

}  // namespace
}  // namespace ota::test
