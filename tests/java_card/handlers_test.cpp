// What ETSI's suite leaves out: the handlers of sim.toolkit and uicc.usim.toolkit. The applets are in
// tests/applets/handlers.
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tests/support/card_bench.hpp>
#include <tools/card/handlers/handler_host.hpp>
#include <tools/java_api/api_table.hpp>

namespace ota::test {
namespace {

class Handlers : public CardBench {
public:
    using Places = std::vector<int>;
    /// ToolkitException.UNAVAILABLE_ELEMENT, as the applets report it.
    static constexpr int none = -3;
    static constexpr std::uint32_t probe_tar = 0xC00001;

    void install(const std::string& name, ToolkitForm form) {
        use("sim-usim");
        Terminal(*card, CommandSet::uicc).start();
        const LoadFile file = load_cap(source_file("tests/applets/handlers/" + name));
        const ToolkitParameters toolkit{.form = form, .channels = 0, .tars = {Tar(probe_tar)}};
        std::vector<Apdu> commands = ram::load(file.content, 200);
        commands.insert(commands.begin(), ram::command({.purpose = ram::for_load, .package = file.package.aid}));
        commands.push_back(ram::command({.package = file.package.aid,
                                         .applet = file.applets.at(0),
                                         .instance = file.applets.at(0),
                                         .parameters = encode(InstallParameters{.toolkit = toolkit})}));
        ASSERT_EQ(over_the_air(0, to_hex(encode_compact_script(commands))), to_hex(octet(commands.size())) + "6101");
    }

    /// The text that an applet has displayed, without its coding scheme.
    static Bytes text_of(const ProactiveCommand& command) {
        const auto objects = parse_tlvs(command.parameters, TagForm::comprehension, "command");
        return to_bytes(require_tlv(objects, toolkit::tag_text_string, "text").subspan(1));
    }

    static Places places_in(const ProactiveCommand& command) {
        Places places;
        const Bytes text = text_of(command);
        for (Reader reader(text, "report"); !reader.empty();) {
            places.push_back(static_cast<std::int16_t>(reader.u16("place")));
        }
        return places;
    }

    Places report_on(const std::vector<Envelope>& envelopes) const {
        Terminal terminal(*card, CommandSet::uicc);
        Download last;
        for (const Envelope& envelope : envelopes) {
            last = terminal.download(envelope);
        }
        return places_in(last.proactive.at(0));
    }

    static Bytes packet(std::string_view spi, std::size_t length) {
        return secure_command({.spi = Spi::from_hex(spi), .tar = Tar(probe_tar)}, test_keys().at(9),
                              Bytes(length, 0x55));
    }

    Places formatted_sms(std::string_view spi, std::size_t length, const std::string& sender = "12") const {
        std::vector<Envelope> parts;
        for (const Bytes& part : split_into_sms(packet(spi, length))) {
            parts.emplace_back(SmsPpDownload{.tpdu = {.originator = {0x81, sender}, .message = {.user_data = part}}});
        }
        return report_on(parts);
    }

    Places plain_sms(std::size_t length) const {
        const ShortMessage message{.has_header = false, .user_data = Bytes(length, 0x55)};
        return report_on({SmsPpDownload{.tpdu = {.originator = {0x81, "12"}, .message = message}}});
    }

    Places formatted_page(std::string_view spi, std::size_t length) const {
        return report_on({CellBroadcastDownload{split_into_pages(packet(spi, length)).at(0)}});
    }

    /// FETCH, for an answer that ends in 91XX.
    std::string fetch_after(const std::string& answer) const {
        EXPECT_EQ(answer.substr(answer.size() - 4, 2), "91") << answer;
        const std::string fetched = apdus("80120000" + answer.substr(answer.size() - 2));
        return fetched.substr(0, fetched.size() - 4);
    }
};

TEST(HandlerClasses, HaveEveryMethodOfTheApi) {
    jc::Library library;
    card::bind_handlers(library);
    const std::map<std::string, std::string> implementations{
        {"sim/toolkit/EnvelopeHandler", ""},
        {"sim/toolkit/EnvelopeResponseHandler", ""},
        {"sim/toolkit/ProactiveHandler", ""},
        {"sim/toolkit/ProactiveResponseHandler", ""},
        {"sim/toolkit/MEProfile", ""},
        {"uicc/toolkit/TerminalProfile", ""},
        {"uicc/system/HandlerBuilder", ""},
        {"uicc/system/UICCPlatform", ""},
        {"uicc/toolkit/BERTLVEditHandler", "card/BERTLVEditHandler"},
        {"uicc/toolkit/EnvelopeHandler", "card/EnvelopeHandler"},
        {"uicc/toolkit/EnvelopeResponseHandler", "card/EnvelopeResponseHandler"},
        {"uicc/toolkit/ProactiveHandler", "card/ProactiveHandler"},
        {"uicc/toolkit/ProactiveResponseHandler", "card/ProactiveResponseHandler"},
        {"uicc/usim/toolkit/USATEnvelopeHandler", "card/USATEnvelopeHandler"}};
    for (const auto& [type, own] : implementations) {
        for (const jc::ApiMember& method : jc::find_api_class(type)->methods) {
            const jc::NativeClass* native = library.find(own.empty() ? type : own);
            while (native != nullptr && !native->methods.contains(method.name + method.descriptor)) {
                native = library.find(native->superclass);
            }
            EXPECT_TRUE(native != nullptr || method.name == "equals") << type << "." << method.name;
        }
    }
}

// The values are those of TS 31.213 5.2.2. The last is the first octet of our TPDUs and pages.
TEST_F(Handlers, UsatFindsThePlacesInAShortMessage) {
    install("usat.cap", ToolkitForm::uicc);
    EXPECT_EQ(formatted_sms("0000", 0x2A), (Places{0x0D, 0x3D, 0x21, 0x2A, 0x11, 0x3A, 0x44}));
    EXPECT_EQ(formatted_sms("0000", 0x2A, "123456789012"), (Places{0x12, 0x3D, 0x26, 0x2A, 0x16, 0x3A, 0x44}));
    EXPECT_EQ(formatted_sms("0200", 0x10), (Places{0x0D, 0x2B, 0x29, 0x10, 0x11, 0x28, 0x44}));
    EXPECT_EQ(formatted_sms("0400", 3), (Places{0x0D, 0x1D, 0x21, 3, 0x11, 0x1A, 0x44}));
    EXPECT_EQ(formatted_sms("0000", 0), (Places{0x0D, 0x13, 0x21, 0, 0x11, 0x10, 0x44}));
    EXPECT_EQ(formatted_sms("0000", 0x79), (Places{0x0D, 0x8C, 0x21, 0x79, 0x11, 0x89, 0x44}));
    EXPECT_EQ(formatted_sms("0000", 0xFA), (Places{0x0D, 0x10D, 0x21, 0xFA, 0x11, 0x10A, 0x44}));
    EXPECT_EQ(plain_sms(0x3D), (Places{0x0D, 0x3D, none, none, 0x0E, 0x3D, 0x04}));
    EXPECT_EQ(plain_sms(0), (Places{0x0D, 0, none, none, 0x0E, 0, 0x04}));
}

TEST_F(Handlers, UsatFindsThePlacesInAPage) {
    install("usat.cap", ToolkitForm::uicc);
    EXPECT_EQ(formatted_page("0000", 0x10), (Places{none, none, 0x16, 0x10, 6, 0x52, 0x40}));
    EXPECT_EQ(formatted_page("0200", 0x10), (Places{none, none, 0x1E, 0x10, 6, 0x52, 0x40}));
    EXPECT_EQ(formatted_page("0400", 3), (Places{none, none, 0x16, 3, 6, 0x52, 0x40}));
    EXPECT_EQ(report_on({CellBroadcastDownload{{.message_id = 0x1000, .dcs = 0x56}}}),
              (Places{none, none, none, none, 6, 0x52, 0}));
}

TEST_F(Handlers, UsatFindsNoPlacesInAnotherEnvelope) {
    install("usat.cap", ToolkitForm::uicc);
    const std::string command = fetch_after(apdus("80C2000006010482028381"));
    EXPECT_EQ(places_in(parse_proactive_command(from_hex(command))), Places(7, none));
}

TEST_F(Handlers, SimFindsThePlacesInAShortMessage) {
    install("sim.cap", ToolkitForm::sim);
    EXPECT_EQ(formatted_sms("0200", 0x10), (Places{0x0D, 0x2B, 0x29, 0x10}));
    EXPECT_EQ(formatted_sms("0000", 0xFA), (Places{0x0D, 0x10D, 0x21, 0xFA}));
    EXPECT_EQ(plain_sms(0x3D), (Places{0x0D, 0x3D, none, none}));
}

TEST_F(Handlers, SimReadsAnEnvelopeAnswersItAndAsksForInput) {
    install("sim.cap", ToolkitForm::sim);
    const std::string answer = apdus("80C2000012011082028381100107B80282008D0361626300");
    EXPECT_THAT(answer, StartsWith("550F010102030204050602626307020861"));
    EXPECT_EQ(fetch_after(answer), "D0138103012301820281828D0404616263910202C8");

    const std::string report = fetch_after(apdus("8014000017810301230182028281830301AABB8D03046869B6021122"));
    EXPECT_EQ(as_text(text_of(parse_proactive_command(from_hex(report)))), std::string(31, '+'));
}

TEST_F(Handlers, BuiltOnesTakeMemoryAndPartInTransactions) {
    install("builder.cap", ToolkitForm::uicc);
    EXPECT_EQ(apdus("00A4040007F0484E4400030100"), to_hex(as_bytes("+++++++")) + "9000");
}

}  // namespace
}  // namespace ota::test
