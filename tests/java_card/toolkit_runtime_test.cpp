#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <lib23048/remote/compact.hpp>
#include <tests/support/card_bench.hpp>

// What ETSI's suite does not judge: messages as triggers, the PoR, sim.toolkit's registry and the state file.
namespace ota::test {
namespace {

/// A card with the applet of tests/applets/sim-messages. Its note is the number of triggers, the last event, the
/// length of that event's data, and the data's last two octets.
class ToolkitRuntime : public CardBench {
public:
    static constexpr std::uint32_t applet_tar = 0xA00001;

    void SetUp() override {
        restart();
        ASSERT_EQ(install("sim-messages", ToolkitForm::sim), "019000");
    }

    void restart() {
        card = card::make_virtual_card(card::load_model(load_profile("sim-usim")), directory.path() / "state.yaml");
        card->observe(observer);
    }

    std::string manage(const Apdu& command) { return over_the_air(0, to_hex(encode_t0(command))); }

    std::string load(const LoadFile& file) {
        std::string answer = manage(ram::command({.purpose = ram::for_load, .package = file.package.aid}));
        for (const Apdu& block : ram::load(file.content, 200)) {
            answer = manage(block);
        }
        return as_done(answer);
    }

    std::string install(const std::string& name, ToolkitForm form) {
        package = load_cap(source_file(cat("tests/applets/", name, "/messages.cap")));
        const ToolkitParameters toolkit{
            .form = form, .menu_text_length = 10, .menu = {{0, 7}}, .tars = {Tar(applet_tar)}};
        EXPECT_EQ(load(package), "019000");
        return as_done(manage(ram::command({.package = package.package.aid,
                                            .applet = package.applets.at(0),
                                            .instance = package.applets.at(0),
                                            .parameters = encode(InstallParameters{.toolkit = toolkit})})));
    }

    std::string remove() { return as_done(manage(ram::delete_object(package.package.aid, true))); }

    /// The card manager has an octet to give after success.
    static std::string as_done(const std::string& answer) { return answer == "016101" ? "019000" : answer; }

    std::string select_command(std::string_view cla = "00") const {
        return cat(cla, "A40400", to_hex(octet(package.applets.at(0).octets().size())), package.applets.at(0).hex());
    }
    std::string note() {
        card->reset();
        return apdus(select_command() + " 8001000000");
    }

    Bytes packet(std::string_view spi, const Bytes& data) {
        header = {.spi = Spi::from_hex(spi), .tar = Tar(applet_tar), .counter = Counter(++counter)};
        return secure_command(header, test_keys().at(9), data);
    }
    Download send(std::string_view spi, std::string_view data) { return download(packet(spi, from_hex(data))); }
    OpenedResponse por(ByteView user_data) const { return open_response(user_data, header, test_keys().at(9)); }
    std::string por_data(ByteView user_data) const { return to_hex(must(por(user_data).content).data); }

    static SmsDeliver sms(Bytes user_data, bool has_header) {
        return {.originator = {0x81, "1234"}, .message = {.has_header = has_header, .user_data = std::move(user_data)}};
    }
    /// Writes it to the first record of EF_SMS, as a phone does.
    std::string store(const SmsDeliver& message, std::uint8_t status = 0x03) {
        Bytes record = joined({Bytes{status, 0x02, 0x81, 0x21}, encode(message)});
        record.resize(176, 0xFF);
        card->reset();
        return apdus("A02000010831313131FFFFFFFF A0A40000027F10 A0A40000026F3C A0DC0104B0" + to_hex(record));
    }

    TemporaryDirectory directory;
    std::vector<std::string> told;
    card::AppletObserver observer{
        .failed = [this](const std::string& what, const Aid&, std::size_t) { told.push_back(what); },
        .refused = [this](const std::string& why) { told.push_back(why); }};
    LoadFile package;
    CommandHeader header;
};

TEST_F(ToolkitRuntime, ACipheredPacketArrivesInClearAndThePorHasWhatWasPosted) {
    const Download answer = send("1619", "01AABBCCDD");
    EXPECT_TRUE(por(answer.report).answers(header));
    EXPECT_EQ(por_data(answer.report), "01AABBCCDD");
    EXPECT_EQ(note(), "01020005CCDD9000");
}

TEST_F(ToolkitRuntime, AConcatenatedPacketTriggersOnce) {
    Bytes data(300, 0x00);
    data.back() = 0x77;
    EXPECT_EQ(por(download(packet("1601", data)).report).status, ResponseStatus::ok);
    EXPECT_EQ(note(), "0102012C00779000");
}

TEST_F(ToolkitRuntime, APorBySubmitGoesBeforeTheAppletsOwnCommand) {
    Terminal(*card).start();
    const Download answer = send("1621", "0342");
    ASSERT_THAT(answer.proactive, SizeIs(2));
    EXPECT_EQ(por_data(short_message_of(answer.proactive[0]).message.user_data), "0342");
    EXPECT_EQ(describe(answer.proactive[1]), "DISPLAY TEXT: 'Notes'");
}

TEST_F(ToolkitRuntime, AnErrorThatIsPostedGivesAnRpError) {
    const Download answer = send("1601", "0242");
    EXPECT_EQ(answer.status.hex(), "6200");
    EXPECT_EQ(por_data(answer.report), "0242");
}

TEST_F(ToolkitRuntime, APacketThatFailsItsChecksTriggersNothing) {
    Bytes forged = packet("1201", {0x01, 0x02});
    forged.back() ^= 1;
    EXPECT_EQ(por(download(forged).report).status, ResponseStatus::checksum_failed);
    EXPECT_EQ(note(), "0000000000009000");
}

TEST_F(ToolkitRuntime, UnformattedMessagesArriveWhole) {
    Terminal terminal(*card, CommandSet::uicc);
    EXPECT_EQ(to_hex(terminal.download(SmsPpDownload{.tpdu = sms({0x11, 0x22}, false)}).report), "010400111122");
    // The TPDU has 15 octets before its user data, and the header of concatenation is gone.
    EXPECT_THAT(terminal.download(SmsPpDownload{.tpdu = sms(from_hex("050003070202CCDD"), true)}).report, IsEmpty());
    EXPECT_EQ(to_hex(terminal.download(SmsPpDownload{.tpdu = sms(from_hex("050003070201AABB"), true)}).report),
              "02040013CCDD");
}

TEST_F(ToolkitRuntime, BroadcastPagesArriveWhole) {
    Bytes data(100, 0x01);
    data.back() = 0x55;
    Terminal terminal(*card, CommandSet::uicc);
    for (const CbPage& page : split_into_pages(packet("1600", data))) {
        terminal.download(CellBroadcastDownload{page});
    }
    CbPage plain{.message_id = 0x0032};
    plain.content.back() = 0x66;
    EXPECT_EQ(note(), "0118006401559000");
    Terminal(*card, CommandSet::uicc).download(CellBroadcastDownload{plain});
    EXPECT_EQ(note(), "0206005800669000");
}

TEST_F(ToolkitRuntime, AReceivedMessageInEfSmsTriggers) {
    EXPECT_EQ(store(sms(split_into_sms(packet("1600", {0x01, 0x02, 0x03})).at(0), true)), "9000");
    EXPECT_EQ(note(), "0103000302039000");
    EXPECT_EQ(store(sms({0x11, 0x22}, false)), "9000");
    EXPECT_EQ(note(), "0205001111229000");
    EXPECT_EQ(store(sms({0x33, 0x44}, false), 0x00), "9000");
    EXPECT_EQ(note(), "0205001111229000");
}

TEST_F(ToolkitRuntime, AMessageInEfSmsCannotManageTheCard) {
    const CommandHeader to_manager{.spi = Spi::from_hex("1200"), .tar = Tar(0), .counter = Counter(++counter)};
    const Bytes script = encode_t0(ram::delete_object(package.package.aid, true));
    EXPECT_EQ(store(sms(split_into_sms(secure_command(to_manager, test_keys().at(9), script)).at(0), true)), "9000");
    EXPECT_THAT(card->memory().registry().instances, SizeIs(1));
}

TEST_F(ToolkitRuntime, TheRegistryOfSimToolkitGivesItsReasons) {
    // Before the terminal profile there is no ProactiveHandler; after it, SET UP MENU is not allowed.
    EXPECT_EQ(por_data(send("1201", "0800").report), "060D050A0B0C02");
    Terminal(*card).start();
    EXPECT_EQ(por_data(send("1201", "0800").report), "060D050A0B0C0F");
}

TEST_F(ToolkitRuntime, AnAbortedTransactionLeavesTheRegistryAlone) {
    const std::string profile = "8010000004FFFFFFFF";
    send("1201", "0600");
    card->reset();
    EXPECT_THAT(apdus(profile), StartsWith("91"));
    EXPECT_EQ(por(send("1201", "0700").report).status, ResponseStatus::ok);
    card->reset();
    EXPECT_EQ(apdus(profile), "9000");
    EXPECT_EQ(por(send("1201", "0100").report).status, ResponseStatus::tar_unknown);
}

TEST_F(ToolkitRuntime, AFaultEndsOnlyThatCall) {
    EXPECT_EQ(por(send("1201", "0400").report).status, ResponseStatus::ok);
    EXPECT_EQ(por(send("1201", "0500").report).status, ResponseStatus::ok);
    EXPECT_THAT(told, ElementsAre(HasSubstr("steps"), HasSubstr("ArrayIndexOutOfBoundsException")));
    EXPECT_EQ(por_data(send("1201", "0142").report), "0142");
}

TEST_F(ToolkitRuntime, TheRegistryCanNeitherHangTheCardNorSpoilItsState) {
    ASSERT_EQ(remove(), "019000");
    ASSERT_EQ(install("greedy", ToolkitForm::uicc), "019000");
    card->reset();
    apdus(select_command() + " 80020000 80040000 80080000");
    EXPECT_THAT(told, ElementsAre(HasSubstr("steps"), HasSubstr("REGISTRY_ERROR")));
    card->reset();
    const std::string choose = " 80C2000009D30782020181100107";
    apdus("8010000002FFFF" + choose + choose);
    EXPECT_EQ(error_of([&] { restart(); }), "no error");
}

TEST_F(ToolkitRuntime, TheHeapAndTheRegistryOutlastARestart) {
    send("1201", "0142");
    restart();
    EXPECT_EQ(note(), "0102000201429000");
    card->reset();
    EXPECT_THAT(apdus("8010000004FFFFFFFF 8012000000"), HasSubstr("8F06074E6F746573"));
    EXPECT_EQ(por_data(send("1201", "0143").report), "0143");
    EXPECT_THAT(read_text(directory.path() / "state.yaml"), HasSubstr("java_card"));
    EXPECT_EQ(remove(), "019000");
    EXPECT_THAT(read_text(directory.path() / "state.yaml"), Not(HasSubstr("java_card")));
}

TEST_F(ToolkitRuntime, AStateWithoutTheCodeStillOpens) {
    Value::Map members = *card->memory().save().get_if<Value::Map>();
    std::erase_if(members, [](const auto& member) { return member.first == "java_card"; });
    write_file_atomically(directory.path() / "state.yaml", to_yaml(Value(members)));
    restart();
    EXPECT_EQ(apdus(select_command()), "9000");
    EXPECT_EQ(remove(), "019000");
}

TEST_F(ToolkitRuntime, AnAppletThatWaitsIsTriggeredAgainButNotDeleted) {
    const std::string done = "801400000C810301210082028281830110";
    EXPECT_THAT(apdus("8010000001FF 80C2000009D30782020181900107 8012000000"), HasSubstr("4E6F746573"));
    const auto envelope = [&](const Bytes& secured) {
        const Bytes data = encode(SmsPpDownload{.tpdu = sms(split_into_sms(secured).at(0), true)});
        return card->transmit(encode(Apdu{cla_proprietary, ins::envelope, 0, 0, data, 0}));
    };
    EXPECT_EQ(por_data(parse_response_apdu(envelope(packet("1201", {0x01, 0x42}))).data), "0142");
    header = {.spi = Spi::from_hex("1201"), .tar = Tar(0), .counter = Counter(++counter)};
    const Bytes script = encode_t0(ram::delete_object(package.package.aid, true));
    EXPECT_EQ(por_data(parse_response_apdu(envelope(secure_command(header, test_keys().at(9), script))).data),
              "016985");
    EXPECT_EQ(apdus(done), "9000");
    EXPECT_EQ(note(), "0202000201109000");
}

TEST_F(ToolkitRuntime, AnAppletIsSelectedOnOneChannelAtATime) {
    card->reset();
    EXPECT_EQ(apdus(select_command("01")), "6881");
    EXPECT_EQ(apdus("0070000001"), "019000");
    EXPECT_EQ(apdus(select_command("01") + " 8101000000"), "0000000000009000");
    EXPECT_EQ(apdus(select_command()), "6985");
    EXPECT_EQ(apdus("00A4000C022FE2 00B0000001"), "989000");
    EXPECT_EQ(apdus("00708001 " + select_command()), "9000");
}

TEST_F(ToolkitRuntime, RefusalsAreExplained) {
    const Aid second = Aid::from_hex("F0000000AA");
    EXPECT_EQ(manage(ram::command({.package = package.package.aid,
                                   .applet = package.applets.at(0),
                                   .instance = second,
                                   .parameters = encode(InstallParameters{.toolkit = ToolkitParameters()})})),
              "016A80");
    EXPECT_THAT(told.back(), HasSubstr("REGISTRY_ERROR"));
    EXPECT_EQ(card->memory().registry().instance(second), nullptr);

    ASSERT_EQ(remove(), "019000");
    // The AID of javacard.framework, with its last octet changed.
    const auto import = std::ranges::search(package.content, from_hex("A0000000620101"));
    import.back() = 0x7E;
    EXPECT_EQ(load(package), "016438");
    EXPECT_THAT(told.back(), HasSubstr("A000000062017E"));
}

TEST_F(ToolkitRuntime, AnAppletOfTs31130FillsThePorOrThrowsAStatus) {
    ASSERT_EQ(remove(), "019000");
    ASSERT_EQ(install("usim-messages", ToolkitForm::uicc), "019000");
    EXPECT_EQ(por_data(send("1619", "010203").report), "010203");
    EXPECT_EQ(send("1601", "000203").status.hex(), "6200");
    EXPECT_EQ(send("1601", "6F42").status.hex(), "6F42");
    EXPECT_EQ(send("1601", "6A80").status.hex(), "9000");
}

TEST_F(ToolkitRuntime, ARemoteUpdateOfAWatchedFileTriggers) {
    ASSERT_EQ(remove(), "019000");
    ASSERT_EQ(install("usim-messages", ToolkitForm::uicc), "019000");
    EXPECT_EQ(over_the_air(0xB00010, "A0A40000027F10 A0A40000026F43 A0D6000101AA A0D6000002BBCC"), "049000");
    EXPECT_EQ(note(),
              "82028381"
              "920D02"
              "3F007F106F43"
              "3F007F106F43"
              "3B0400010001"
              "3B0400000002"
              "9000");
}

}  // namespace
}  // namespace ota::test
