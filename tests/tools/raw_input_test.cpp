#include <tests/support/support.hpp>

namespace ota::test {
namespace {

class RawInput : public testing::Test, public Shell {};

TEST_F(RawInput, ARepeatedParameterIsWarnedOfWhenShownOrSent) {
    const std::string field = "C900EF08C7020064C8020064EF0DCA0B0100FF0010010000000000";
    const Ran shown = run("ota applet parameters --json --parameters " + field);
    EXPECT_EQ(shown.exit_code, 0);
    EXPECT_THAT(shown.err, StartsWith("warning: Tag EF (system parameters) at the top level is repeated"));
    EXPECT_THAT(shown.last_line()["warnings"].items(), SizeIs(1));
    EXPECT_EQ(shown.last_line()["not_explained"].items().at(0)["value"], Value("CA0B0100FF0010010000000000"));
    EXPECT_EQ(run("ota applet parameters --toolkit uicc --menu-entries 1 --access full").err, "");

    write("step.yaml", cat("steps: [{install: F00000000101, package: F000000001, parameters: ", field, "}]"));
    write("list.txt", cat("80E60C0033 05F000000001 06F00000000101 06F00000000101 0100 1B", field, " 00"));
    for (const char* command : {"send --to virtual step.yaml", "send --to virtual --tar 000000 list.txt"}) {
        EXPECT_THAT(run(cat("ota ", command)).err, HasSubstr("is repeated")) << command;
    }
    EXPECT_THAT(run("ota build --spi 0000 --tar 000000 step.yaml").out, HasSubstr("is repeated"));
}

TEST_F(RawInput, AListOfApdusMayHaveTheCommentsOfOtherTools) {
    write("list.txt", "; The name\n* of the provider\n00A4000C026F46 ; EF_SPN\n// Now read it\n00B0000005\n");
    EXPECT_THAT(run("ota send --to virtual list.txt").out, HasSubstr("0054657374"));
}

TEST_F(RawInput, APcomScriptIsNamed) {
    for (const char* script :
         {"; personalisation\n.POWER_ON\n", "A0A4 0000 02 3F00\nA0A4 0000 02 7F20 (9FXX)\n", "\nA0A4 0000 02 %FID\n"}) {
        write("p.txt", script);
        const Ran ran = run("ota send --to virtual p.txt");
        EXPECT_EQ(ran.exit_code, 2);
        EXPECT_THAT(ran.err, HasSubstr("p.txt:2: this is a PCOM script"));
    }
}

}  // namespace
}  // namespace ota::test
