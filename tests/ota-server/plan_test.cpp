#include <ota-server/jobs/plan.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

Task task_for(const std::string& steps, const std::string& options = "{}") {
    return read_task(script_from(steps), parse_yaml(options, "options").node(), load_profile("standard"));
}

Plan plan_for(const std::string& steps, const std::string& options = "{}") {
    return make_plan(task_for(steps, options), {{9, test_keys().at(9)}});
}

TEST(Plans, ARawCommandGoesToTheApplicationThatHasIt) {
    for (const auto& [steps, tar] : {std::pair{"[apdu: 80DB00800380010A]", "B00001"},
                                     {"[apdu: 80CB00800180, apdu: 80CB000000]", "B00001"},
                                     {"[apdu: 80CA00E000]", "000000"},
                                     {"[data: AA07220580CA00E000]", "B20100"},
                                     {"[data: AA092207A0A40000023F00]", "B00130"}}) {
        EXPECT_EQ(task_for(steps).application.tar.hex(), tar) << steps;
    }
}

TEST(Plans, WhatCanStrandACardTakesTheFlag) {
    for (const char* steps :
         {"[data: 80F080FF00]", "[apdu: 80E4000003D20101]", "[{update: EF_UST, value: {disable: [28]}}]"}) {
        EXPECT_THAT(error_of([&] { plan_for(steps); }), HasSubstr("--allow-blocking"));
        EXPECT_EQ(error_of([&] { plan_for(steps, "{allow_blocking: true}"); }), "no error");
    }
}

TEST(Plans, APinStaysWithWhatFollowsWhereNoAnswerWillCome) {
    const std::string steps = "[{verify_pin: pin1, code: '1111'}, {update: EF_SPN, value: A}]";
    EXPECT_THAT(plan_for(steps, "{allow_blocking: true}").run.preview().packets, SizeIs(2));
    EXPECT_THAT(plan_for(steps, "{allow_blocking: true, security: {por: none}}").run.preview().packets, SizeIs(1));
    EXPECT_THAT(make_run(task_for(steps), {{9, test_keys().at(9)}}).preview().packets, SizeIs(1));
}

}  // namespace
}  // namespace ota::test
