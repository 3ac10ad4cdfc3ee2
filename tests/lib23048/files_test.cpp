#include <lib23048/common/text.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/text_file.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

KeySets keys_from(const std::string& yaml) {
    return read_key_file(parse_yaml(yaml, "keys.yaml").node());
}

TEST(Files, HexThatLooksLikeANumberKeepsItsDigits) {
    const KeySets keys =
        keys_from("key_sets: [{version: 1, algorithm: des, kic: 0011223344556677, kid: 1234567890e12345}]");
    EXPECT_EQ(to_hex(keys.at(1).kic.material()), "0011223344556677");
    EXPECT_EQ(to_hex(keys.at(1).kid.material()), "1234567890E12345");
}

TEST(Files, AnErrorNamesTheLineAndNeverTheKey) {
    for (const char* fields :
         {"algorithm: aes, kic: 00112233445566778899AABBCCDDEE",
          "algorithm: aes, kic: 00112233445566778899AABBCCDDEEFG",
          "algorithm: 00112233445566778899AABBCCDDEEFF, kic: 00", "00112233445566778899AABBCCDDEEFF: kic"}) {
        EXPECT_THAT(error_of([&] { keys_from(cat("key_sets:\n  - {version: 1, ", fields, "}")); }),
                    testing::AllOf(StartsWith("keys.yaml:2:"), Not(HasSubstr("112233"))));
    }
}

TEST(Files, ALaterFormatIsRefused) {
    EXPECT_THAT(error_of([] { keys_from("format: 2\nkey_sets: []"); }), HasSubstr("newer release"));
}

TEST(Files, TheStandardProfileSaysWhatIsUsualForEachTar) {
    for (const Application& application : load_profile("standard").applications) {
        if (application.kind != ApplicationKind::isim_files) {  // No TAR is usual for an ISIM.
            EXPECT_EQ(application.kind, Application::usual_for(application.tar).kind) << application.name;
        }
        EXPECT_EQ(application.security.spi, Application::usual_for(application.tar).security.spi) << application.name;
    }
}

TEST(Files, YamlPastItsLimitsIsRefused) {
    std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n";
    for (int i = 1; i < 12; ++i) {
        bomb += cat("a", i, ": &a", i, " [", join(std::vector(9, cat("*a", i - 1))), "]\n");
    }
    EXPECT_THAT(error_of([&] { parse_yaml(bomb, "f"); }), HasSubstr("200000"));
    EXPECT_THAT(error_of([] { parse_yaml(std::string(100, '[') + std::string(100, ']'), "f"); }), HasSubstr("32"));
    EXPECT_THAT(error_of([] { parse_yaml("a: 1\na: 2", "f"); }), StartsWith("f:2:"));
    EXPECT_THAT(error_of([] { load_yaml("/dev/zero"); }), HasSubstr("larger than"));
}

TEST(Files, TextReadsAlikeInEveryEncoding) {
    for (const char* hex : {"EFBBBF 61 0D0A 62", "FFFE 6100 0D00 0A00 6200", "FEFF 0061 000A 0062", "61 0D 62"}) {
        EXPECT_EQ(decode_text(from_hex(hex), "f"), "a\nb") << hex;
    }
}

TEST(Files, AProfileExtendsAnotherAndNamesItsSecurity) {
    const Shell shell;
    shell.write("mine.yaml",
                "extends: usim\napplications:\n  usim: {tar: B00011, security: {ciphering: no, por_route: submit, "
                "key_set: 3}}");
    const CardProfile profile = load_profile(shell.directory() / "mine.yaml");
    EXPECT_EQ(profile.application("usim").tar, Tar(0xB00011));
    EXPECT_EQ(profile.application("usim").kind, ApplicationKind::usim_files);
    EXPECT_EQ(profile.application("usim").security.spi.hex(), "1229");
    EXPECT_THAT(error_of([&] { profile.application("sim"); }), HasSubstr("has no 'sim'"));
    shell.write("loop.yaml", "extends: loop.yaml");
    EXPECT_THAT(error_of([&] { load_profile(shell.directory() / "loop.yaml"); }), HasSubstr("circle"));
}

}  // namespace
}  // namespace ota::test
