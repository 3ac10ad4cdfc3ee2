#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/load_file.hpp>
#include <tests/support/support.hpp>
#include <tools/conformance/script_text.hpp>

namespace ota::conformance {
namespace {

using namespace test;

constexpr const char* every_statement = R"(REM a remark
USIM
RST
INI FF FF
CMD 00 A4 00 04 02 \
    3F 00 \
    (90 00, 61 XX)
SWI {
6A 82:
    CMD 00 00 00 00 00 (12 34)
61 XX:
    CMD 00 C0 00 00 04 [62 XX 82 0X] (61 XX)
}
)";

TEST(AnnexB, EveryStatementRuns) {
    const Shell shell;
    shell.write("a.scr", every_statement);
    const Ran ran = shell.run("ota script run a.scr --to virtual --json --trace");
    EXPECT_EQ(ran.last_line()["verdict"], Value("pass")) << ran.out;
    EXPECT_THAT(ran.err,
                testing::AllOf(HasSubstr("> 8010000002FFFF"), HasSubstr("> 00C0000004"), Not(HasSubstr("> 0000"))));
}

TEST(AnnexB, AWrongAnswerNamesItsLine) {
    const Shell shell;
    shell.write("a.scr", cat(every_statement, "CMD 00 A4 00 0C 02 3F 00 [01] (90 00)\n"));
    const Ran ran = shell.run("ota script run a.scr --to virtual");
    EXPECT_EQ(ran.exit_code, 1);
    EXPECT_THAT(ran.out, HasSubstr("a.scr:14: expected data 01, got no data"));
}

TEST(AnnexB, WhatIsWrittenReadsBackTheSame) {
    const std::string written = format_script(parse_script(every_statement, "a").statements);
    EXPECT_THAT(written, HasSubstr("[62 XX 82 0X]"));
    EXPECT_EQ(format_script(parse_script(written, "a").statements), written);
}

TEST(AnnexB, ASyntaxErrorNamesItsLineBeforeAnythingIsSent) {
    const Shell shell;
    shell.write("a.ldr", "RST\n");
    for (const char* line : {"CMD 00 A4 0", "CMD 00 A4", "CMD 00 A4 00 00 (90)", "CMD 00 A4 00 00 (90 00) [01]",
                             "CMD 00 XX 00 00", "(90 00)", "SWI {", "RST now", "INI", "3F 00"}) {
        shell.write("a.scr", cat("RST\n\n", line, "\n"));
        const Ran ran = shell.run("ota script run a.ldr a.scr --to virtual --trace");
        EXPECT_EQ(ran.exit_code, 2) << line;
        EXPECT_THAT(ran.err, StartsWith("ota: a.scr:3: ")) << line;
    }
}

TEST(AnnexF, TheMadeScriptsLoadAndRemoveThePackage) {
    const Shell shell;
    const LoadFile file = make_empty_load_file({Aid::from_hex("F000000001")}, {Aid::from_hex("F00000000101")}, {}, 300);
    shell.write("a.ijc", as_text(file.content));
    shell.write("a.par", "[INSTALL(install)]\nAppletClassAID = F00000000101\nInstanceAID = F000000001AA\n");
    ASSERT_EQ(shell.run("ota script make a.par a.ijc").exit_code, 0);
    const std::string card = " --to virtual --card-state card.yaml";
    ASSERT_EQ(shell.run("ota script run SIM_a.ldr" + card).exit_code, 0);
    EXPECT_THAT(shell.run("ota applet list" + card).out, HasSubstr("F000000001AA"));
    ASSERT_EQ(shell.run("ota script run USIM_a.clr" + card).exit_code, 0);
    EXPECT_THAT(shell.run("ota applet list" + card).out,
                testing::AllOf(HasSubstr("Outcome: done"), Not(HasSubstr("aid: F000000001"))));
}

}  // namespace
}  // namespace ota::conformance
