#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/card_bench.hpp>

namespace ota::test {
namespace {

/// Scripts against the virtual card.
class RemoteScript : public CardBench {
public:
    static constexpr std::array formats{ScriptFormat::compact, ScriptFormat::expanded, ScriptFormat::indefinite};

    void use_card_with(const std::string& fields) {
        shell.write("card.yaml", cat("extends: sim-usim\nvirtual_card: {", fields, "}"));
        use(shell.directory() / "card.yaml");
    }

    ScriptRun play(const Script& script, const ScriptTarget& target) {
        using enum ApplicationKind;
        const std::uint32_t tar = target.kind == usim_files ? 0xB00001 : target.kind == sim_files ? 0xB00010 : 0;
        ScriptRun run(script, target);
        for (sent.clear(); !run.finished() && sent.size() < 100;) {
            sent.push_back(to_hex(run.packet_data()));
            const Bytes& data = run.packet_data();
            const CommandHeader header{.spi = Spi::from_hex("1201"), .tar = Tar(tar), .counter = Counter(++counter)};
            last = download(secure_command(header, test_keys().at(9), data));
            run.accept(must(open_response(por_in(last), header, {}).content).data);
        }
        return run;
    }
    ScriptRun play(const std::string& steps, ScriptFormat format = ScriptFormat::compact,
                   ApplicationKind kind = ApplicationKind::usim_files) {
        return play(script_from(steps), {kind, 200, format});
    }
    int pin_tries() const { return card->memory().pin(key_reference::pin1)->code.tries_left; }

    Shell shell;
    std::vector<std::string> sent;
    Download last;

private:
    static Bytes por_in(const Download& answer) {
        Bytes por;
        for (const SmsSubmit& part : answer.short_messages()) {
            append(por, parse_user_data(part.message.user_data).payload);
        }
        return por.empty() ? answer.report : por;
    }
};

TEST_F(RemoteScript, AWrongPinIsPresentedOnceAndNothingRunsAfterIt) {
    for (const ScriptFormat format : formats) {
        for (const std::string wrong : {"{verify_pin: pin1, code: '9999'}", "{apdu: 002000010839393939FFFFFFFF}",
                                        "{apdu: 002600010839393939FFFFFFFF}"}) {
            use("usim");
            const ScriptRun run = play(cat("[", wrong, ", ", wrong, ", {update: EF_SPN, value: A}]"), format);
            EXPECT_THAT(run.failure(), HasSubstr("63C2: the PIN is wrong; 2 attempts left"));
            EXPECT_EQ(run.results()[2].state, StepState::not_run);
            EXPECT_EQ(pin_tries(), 2);
        }
    }
}

TEST_F(RemoteScript, ARightPinOpensEachLaterPacketAndFollowsItsChanges) {
    const ScriptRun run = play(
        "[{verify_pin: pin1, code: '1111'}, read: EF_AD, {change_pin: pin1, code: '1111', new_code: '2222'},"
        " {disable_pin: pin1, code: '2222'}, read: EF_AD]");
    EXPECT_EQ(run.state(), StepState::done);
    const std::string old_code = "002000010831313131FFFFFFFF";
    EXPECT_THAT(sent, ElementsAre(old_code, StartsWith(old_code + "00A4"), StartsWith(old_code + "0024"),
                                  StartsWith("002000010832323232FFFFFFFF0026"), StartsWith("00A4")));
    EXPECT_EQ(pin_tries(), 3);
}

TEST_F(RemoteScript, ALongUpdateMakesRoomForWhatEachPacketRepeats) {
    const ScriptRun run =
        play(script_from(cat("[on_error: {display_text: The update has failed}, {verify_pin: pin1, code: '1111'},"
                             " {update: EF_OPLMNwAcT, hex: ",
                             std::string(400, 'A'), "}, read: EF_OPLMNwAcT]")),
             {ApplicationKind::usim_files, 106, ScriptFormat::expanded});
    EXPECT_EQ(run.results()[3].data, Bytes(200, 0xAA));
}

TEST_F(RemoteScript, APinThatRawDataHidesIsNeverDone) {
    for (const char* data :
         {"002000010839393939FFFFFFFF00A4000C023F00", "AA18220D002000010839393939FFFFFFFF220700A4000C023F00"}) {
        const ScriptRun run = play(cat("[data: ", data, "]"));
        EXPECT_EQ(run.state(), StepState::unknown);
        EXPECT_THAT(run.failure(), HasSubstr("does not say whether"));
    }
}

TEST_F(RemoteScript, AWriteThatTheCardHadToRepeatIsDone) {
    use_card_with("write_retries: 2");
    for (const ScriptFormat format : formats) {
        const ScriptRun run = play("[{update: EF_SPN, value: A}]", format);
        EXPECT_EQ(run.state(), StepState::done);
        EXPECT_EQ(run.results()[0].status, StatusWord{0x63C2});
    }
}

TEST_F(RemoteScript, ABusyCardDropsARefreshUnlessTheScriptWaits) {
    use_card_with("proactive_session: ongoing");
    ASSERT_EQ(apdus("8010000003000080"), "9000") << "the terminal profile, with REFRESH";
    EXPECT_EQ(play("[data: AA0B8109810301010382028182]").state(), StepState::done);
    EXPECT_THAT(last.proactive, IsEmpty());
    EXPECT_EQ(play("[select: EF_AD, refresh: init]", ScriptFormat::expanded).state(), StepState::done);
    EXPECT_THAT(last.proactive, ElementsAre(testing::Field(&ProactiveCommand::type, ProactiveType::refresh)));
    use_card_with("proactive_session: cannot-suspend");
    for (const ScriptFormat format : {ScriptFormat::expanded, ScriptFormat::indefinite}) {
        EXPECT_THAT(play("[refresh: init]", format).failure(), HasSubstr("cannot make the script wait"));
    }
}

TEST_F(RemoteScript, OnlyALongListingIsChainedAndACardWithoutChainingIsServedAllTheSame) {
    const ScriptTarget target{ApplicationKind::card_manager, 106, ScriptFormat::expanded};
    const Script listing{.steps = {step::List{ram::Scope::packages}}};
    for (const bool chains : {true, false}) {
        use_card_with(chains ? "" : "script_chaining: false");
        const std::size_t before = play(listing, target).results()[0].value.items().size();
        EXPECT_THAT(sent, ElementsAre("AA0A220880F22002024F0000"));
        for (std::uint8_t i = 0; i < 30; ++i) {
            const step::Load load{make_empty_load_file({Aid(Bytes{0xF0, 0, 0, 0, i})}, {}, {}, 300)};
            ASSERT_EQ(play({.steps = {load}}, target).state(), StepState::done);
        }
        EXPECT_THAT(sent.back().substr(4, 6), chains ? StartsWith("830103") : StartsWith("22"));
        EXPECT_THAT(play(listing, target).results()[0].value.items(), SizeIs(before + 30));
        EXPECT_EQ(sent.at(1).substr(4, 6), "830101");
    }
}

TEST_F(RemoteScript, ALengthThatTheCardCorrectsIsSentAgainWithAllThatFollowed) {
    for (const ScriptFormat format : formats) {
        for (const ApplicationKind kind : {ApplicationKind::usim_files, ApplicationKind::sim_files}) {
            use("sim-usim");
            const ScriptRun run =
                play("[{increase: EF_ACM, by: 1}, {read: EF_AD, length: 20}, read: EF_ACM]", format, kind);
            EXPECT_EQ(run.results()[1].data, from_hex("00000002"));
            EXPECT_EQ(run.results()[2].data, from_hex("000001")) << "what had run must not run again";
        }
    }
}

TEST_F(RemoteScript, ASearchWithNoMatchIsDoneAndTheScriptGoesOn) {
    use("sim-usim");
    for (const ScriptFormat format : formats) {
        for (const ApplicationKind kind : {ApplicationKind::usim_files, ApplicationKind::sim_files}) {
            const ScriptRun run = play("[{search: EF_FDN, hex: AB}, read: EF_AD]", format, kind);
            EXPECT_EQ(run.state(), StepState::done) << run.failure();
            EXPECT_EQ(run.results()[0].value["records"], Value(Value::List()));
            EXPECT_EQ(run.results()[1].data, from_hex("00000002"));
            EXPECT_THAT(play("[{search: 6F99, hex: AB}]", format, kind).failure(), HasSubstr("SELECT 6F99"));
        }
    }
}

TEST_F(RemoteScript, ACyclicFileHasItsOldestRecordReplaced) {
    EXPECT_EQ(play("[{update: EF_ACM, hex: '000007'}, read: EF_ACM]").results()[1].data, from_hex("000007"));
    EXPECT_THAT(error_of([&] { play("[{update: EF_ACM, record: 1, hex: '000007'}]"); }), HasSubstr("record: oldest"));
}

TEST_F(RemoteScript, TheDirectoriesOfTheMasterFileAreNotBesideTheAdf) {
    EXPECT_EQ(over_the_air(0xB00001, "00A4000C027F20"), "016A82");
    EXPECT_EQ(over_the_air(0xB00001, "00A4000C023F00 00A4000C027F20"), "029000");
}

}  // namespace
}  // namespace ota::test
