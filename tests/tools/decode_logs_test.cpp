#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/envelope.hpp>
#include <ota-server/explain_traffic/log_file.hpp>
#include <ota-server/explain_traffic/text_reader.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

class Logs : public testing::Test {
public:
    static CommandHeader header(std::uint64_t counter) {
        return {.spi = Spi::from_hex("1619"), .tar = Tar(0xB00001), .counter = Counter(counter)};
    }
    static Bytes packet(std::uint64_t counter, std::size_t selects = 1) {
        Bytes script;
        for (std::size_t i = 0; i < selects; ++i) {
            append(script, from_hex("00A4000C026F07"));
        }
        return secure_command(header(counter), test_keys().at(9), script);
    }
    static Bytes sms(std::uint64_t counter) { return split_into_sms(packet(counter))[0]; }
    static Bytes por(std::uint64_t counter) {
        return joined({response_packet_identifier,
                       secure_response(header(counter), test_keys().at(9), ResponseStatus::ok, from_hex("019000"))});
    }
    static SmsDeliver deliver(const Bytes& data) {
        return {.originator = {0x91, "123"}, .message = {.user_data = data}};
    }
    static std::string counted_hex(const Bytes& octets) { return to_hex(octet(octets.size())) + to_hex(octets); }
    static std::string envelope(const Bytes& data, std::string_view cla = "80") {
        return cat(cla, "C20000", counted_hex(encode(SmsPpDownload{.tpdu = deliver(data)})));
    }
    static std::string get_response(std::string_view cla = "00") {
        return cat(cla, "C00000", to_hex(octet(por(1).size())));
    }
    /// Each octet after `before`, and `between_rows` after every 16.
    static std::string spelled(std::string_view hex, std::string_view before = " ",
                               std::string_view between_rows = "") {
        std::string text;
        for (std::size_t i = 0; i < hex.size(); i += 2) {
            text += cat(i != 0 && i % 32 == 0 ? between_rows : "", before, hex.substr(i, 2));
        }
        return text;
    }
    static std::string qxdm(int slot, std::string_view way, std::string_view hex) {
        return cat("[0x19B7]   10:00:00.000000   UIM APDU   1   SLOT_", slot, " Type = ", way,
                   " Data = ", hex.size() == 2 ? std::string(hex) : cat("{", spelled(hex), "  }"), "\n");
    }
    static std::string qxdm_envelope(int slot, const Bytes& data, std::string_view status) {
        const std::string apdu = envelope(data);
        return qxdm(slot, "TX", apdu.substr(0, 10)) + qxdm(slot, "RX", "C2") + qxdm(slot, "TX", apdu.substr(10)) +
               qxdm(slot, "RX", status);
    }

    /// For each packet its card, kind and counter, and any finding that is more than a note; then the damaged lines.
    std::string read(std::string_view text) {
        return watch([&](traffic::Traffic& traffic, std::vector<std::string>& seen) {
            traffic::TextReader reader(
                traffic, "log", [&](std::uint64_t line, const std::string&) { seen.push_back(cat("slip in ", line)); });
            traffic::read_log_lines([&] { return as_bytes(std::exchange(text, {})); }, "log",
                                    [&](std::string_view line) { reader.add_line(line); });
            reader.finish();
            notes = reader.notes();
        });
    }
    template <typename Feed>
    std::string watch(Feed feed) {
        std::vector<std::string> seen;
        std::vector<std::string> problems;
        traffic::Traffic traffic({.decoder = {keys}}, [&](const traffic::Record& record) {
            const DecodedPacket& found = record.packet;
            const Value value = to_value(found);
            std::string row = cat(found.card, found.card.empty() ? "" : " ", to_text(value["kind"]));
            row += found.check == Check::valid ? " " + to_text(value["counter"]) : "";
            for (const Finding& finding : found.findings) {
                row += finding.severity == Severity::note ? "" : " " + finding.code;
            }
            seen.push_back(row);
        });
        feed(traffic, problems);
        traffic.finish();
        seen.insert(seen.end(), problems.begin(), problems.end());
        return join(seen);
    }

    const std::string both = "command 1, response 1";
    const std::string answer = to_hex(por(1)) + "9000";
    KeySets keys = test_keys();
    std::vector<std::string> notes;
};

TEST_F(Logs, AnEnvelopeIsReadInEveryClassAndWithWhateverFollowsIt) {
    for (const char* cla : {"80", "83", "A0", "C0", "CF", "E1"}) {
        const std::string sent = envelope(sms(1), cla);
        for (const char* tail : {"", "00", "6119", "009000", "9F21", "\n6119", "\n00\n910B"}) {
            EXPECT_EQ(read(sent + tail), "command 1") << cla << tail;
        }
        for (const std::string& text :
             {sent + answer, cat(sent, "00", answer), cat(sent, "6121", get_response(), answer),
              cat(sent.substr(0, 10), "C2", sent.substr(10), answer), cat("> ", sent, "00\n< ", answer),
              cat("> ", sent, "\n< ", to_hex(por(1))), cat("APDU: ", sent, "6121\nAPDU: ", get_response(), answer),
              cat(sent, "\n6121\n", get_response(), "\n", answer),
              spelled(cat(sent, "6121", get_response(), answer), "\n"),
              cat("00A4000C023F00\n9000\n", sent, "6121\n41B0000002AABB9000\n", get_response(), "C0", answer)}) {
            EXPECT_EQ(read(text), both) << text;
        }
    }
}

TEST_F(Logs, AnEnvelopeThatIsWrongIsStillCalledSo) {
    const std::string sent = envelope(sms(1), "C0");
    EXPECT_EQ(read(sent.substr(0, sent.size() - 4)), "unknown truncated");
    EXPECT_EQ(read(sent + "1234"), "unknown not-a-secured-packet");
    EXPECT_EQ(read(sent + "6F00"), "command 1 card-error");
}

TEST_F(Logs, APorInAFetchedShortMessageIsReadOnAnyChannel) {
    const std::string tpdu = counted_hex(encode(SmsSubmit{0, {0x91, "123"}, {0, 0xF6, true, por(1)}}));
    const std::string proactive = "D0" + counted_hex(from_hex("810301130082028183" + cat("8B", tpdu)));
    const std::string fetch = "C1120000" + to_hex(octet(proactive.size() / 2));
    const std::string done = "C11400000C810301130082028281830100";
    const std::string sent = envelope(sms(1), "C1");
    EXPECT_EQ(read(cat(sent, "9130\n", fetch, proactive, "9000\n", done, "9000\nC1C2000009D30782020181900101")), both);
    EXPECT_EQ(read(cat("> ", sent, "\n< 9130\n> ", fetch, "\n< ", proactive, "9000\n> ", done, "\n< 9000")), both);
}

TEST_F(Logs, OtherChannelsMayComeBetweenThePiecesOfAPor) {
    const std::vector<std::string> exchanges{envelope(sms(1), "C0") + "6110",
                                             cat("40C0000010", answer.substr(0, 32), "6111"),
                                             "00A40004023F006102",
                                             "00C000000262009000",
                                             "40C00000FF6C11",
                                             "40C0000011" + answer.substr(32)};
    EXPECT_EQ(read(join(exchanges, "\n")), both);
    EXPECT_EQ(watch([&](traffic::Traffic& traffic, auto&) {
                  for (const std::string& exchange : exchanges) {
                      traffic.add_gsmtap(from_hex("02040400000000000000000000000000" + exchange), {});
                  }
              }),
              both);
}

TEST_F(Logs, TheRelayLayerIsReadInBothDirections) {
    const std::string data = "0107039121F300" + counted_hex(encode(deliver(sms(1))));
    const ShortMessage report{0, 0xF6, true, por(1)};
    for (const std::string& back :
         {"020741" + counted_hex(encode(SmsDeliverReport{{}, report})),
          "0407016F41" + counted_hex(encode(SmsDeliverReport{0xD5, report})),
          "0207\n000800039121F3" + counted_hex(encode(SmsSubmit{0, {0x91, "123"}, report}))}) {
        EXPECT_EQ(read(cat(data, "\n", back)), both) << back;
    }
    EXPECT_EQ(read(cat("0901", counted_hex(from_hex(data)), "\n020741020000\n0407016F")), "command 1");
    EXPECT_EQ(read(cat("12:00:00 ims: MESSAGE body=", data, " (sms)\n")), "command 1");
}

TEST_F(Logs, QxdmKeepsTheSlotsApart) {
    const std::vector<Bytes> one = split_into_sms(packet(1, 25));
    const std::vector<Bytes> two = split_into_sms(packet(2, 25));
    const std::string log = qxdm(2, "TX", "00A4000C02") + qxdm(2, "RX", "A4") + qxdm_envelope(1, one[0], "9000") +
                            qxdm(2, "TX", "2FE2") + qxdm(2, "RX", "9000") + qxdm(2, "TX", "00B000000A") +
                            qxdm(2, "RX", "B0989909000000103254F19000") + qxdm_envelope(2, two[0], "9000") +
                            qxdm_envelope(1, one[1], "6121") + qxdm(1, "TX", get_response()) +
                            qxdm_envelope(2, two[1], "9000") + qxdm(1, "RX", "C0" + answer);
    EXPECT_EQ(read(log), "slot 1 command 1, 8999900000000123451 command 2 no-answer, slot 1 response 1");
    EXPECT_TRUE(notes.empty());
}

TEST_F(Logs, ProcedureBytesOfEveryKindAreFollowed) {
    const std::string sent = envelope(sms(1));
    const std::string log = qxdm(1, "RX", "9000") + qxdm(1, "TX", "80F2000C00") + qxdm(1, "TX", sent.substr(0, 10)) +
                            qxdm(1, "RX", "603D") + qxdm(1, "TX", "D1") + qxdm(1, "RX", "C2") +
                            qxdm(1, "TX", sent.substr(12)) + qxdm(1, "RX", "60") + qxdm(1, "RX", "61") +
                            qxdm(1, "RX", "21") + qxdm(1, "TX", get_response()) + qxdm(1, "RX", "3F02C0") +
                            qxdm(1, "RX", answer.substr(2));
    EXPECT_EQ(read(log), "slot 1 command 1, slot 1 response 1");
}

TEST_F(Logs, ALogFromAWebPageMayHaveNoBreakSpaces) {
    const std::string log = qxdm_envelope(1, sms(1), "C2");
    std::vector<std::string> words;
    for (const std::string_view word : split(log, ' ')) {
        words.emplace_back(word);
    }
    EXPECT_EQ(read(join(words, "\xC2\xA0")), "slot 1 command 1");
}

TEST_F(Logs, QcatTakesWhatIsLoggedTwiceOnce) {
    const std::string sent = envelope(sms(1));
    std::string log = "%MOBILE PARSED MESSAGE FILE\r\n";
    int sequence = 0;
    for (const std::string& piece :
         {sent.substr(0, 10), std::string("C2"), sent.substr(10), std::string("6121"), get_response(), "C0" + answer}) {
        const char* way = sequence++ % 2 == 0 ? "TX" : "RX";
        const std::string paragraph = cat(
            "2030 Jan  1  10:00:00.000  [21]  0x19B7  UIM APDU\r\nSequence Number      = ", sequence,
            "\r\nSlot Id              = SLOT_2\r\nMessage Type         = ", way, "\r\n", way, " Data              = ",
            piece.size() == 2 ? cat(piece, std::string(" \0 ", 3))
                              : cat("{ \r\n", spelled(piece, " ", "\r\n"), "\r\n}"),
            "\r\nAPDU Parsing\r\n  \r\n", spelled(piece, " 0x", "\r\n"), "\r\n\r\n");
        log += paragraph + paragraph;
    }
    EXPECT_EQ(read(log), "slot 2 command 1, slot 2 response 1");
    EXPECT_TRUE(notes.empty());
}

TEST_F(Logs, ABinaryFileIsStillRefused) {
    EXPECT_THAT(error_of([&] { read(as_text(from_hex("7F454C4602010100000000"))); }), HasSubstr("not a text file"));
}

TEST_F(Logs, ShannonDumpsAreJoined) {
    const std::string start = "1\t10:00:00.000\tUSIM_MAIN\tDump\tU0\t[USIM_1] ";
    const auto dump = [&](const char* way, const std::string& hex) {
        const std::string label = cat(start, "[UICC APDU ", way, "] Hex Dump -> :");
        return cat(label, spelled(hex, " ", "\n" + label), "\n");
    };
    EXPECT_EQ(
        read(cat(dump("CMD", envelope(sms(1))), start, "SW1: 0x61 SW2: 0x21\n", dump("CMD", get_response()), start,
                 "Length of Response Data: 0x21\n", dump("RSP", to_hex(por(1))), start, "SW1: 0x90 SW2: 0x00\n")),
        "slot 2 command 1, slot 2 response 1");
}

TEST_F(Logs, AModemsAccessToItsCardIsRead) {
    const std::string sent = envelope(sms(1));
    const std::string csim = cat("AT+CSIM=", sent.size(), ",\"", sent, "\"\n");
    const std::string fetched =
        cat("AT+CSIM=10,\"", get_response(), "\"\n+CSIM: ", answer.size(), ",\"", answer, "\"\nOK\n");
    EXPECT_EQ(read(cat("AT+CSIM=?\nOK\n", csim, csim, "\n+CSIM: 4,\"6121\"\n\nOK\n", fetched)), both);
    EXPECT_EQ(read(cat("10:00 AT> at+cgla=257,", sent.size(), ",\\\"", to_lower(sent),
                       "\\\"\n10:01 AT< +CGLA: ", answer.size(), ",", answer)),
              both);
    EXPECT_TRUE(notes.empty());
    EXPECT_EQ(read(cat("AT\nOK\n", csim.substr(0, 80))), "slip in 3");
}

TEST_F(Logs, LabelledHexIsFoundHoweverItIsSpelled) {
    const std::string tpdu = to_hex(encode(deliver(sms(1))));
    for (const std::string& line :
         {"pdu=" + to_lower(tpdu), cat("{\"id\": 12, \"sms\": \"", tpdu, "\"}"),
          cat("len 70 10:00:00", spelled(tpdu), " 12 ms"), cat("data = {", spelled(tpdu, ", 0x").substr(2), "};"),
          cat("sending b'", spelled(tpdu, "\\x"), "'"), cat("GET /send?text=", spelled(to_hex(sms(1)), "%"), "&to=1"),
          cat("queue -> 12 sent ", tpdu), "sending" + spelled(tpdu, " ", "\n"),
          "D/sms:" + spelled(tpdu, " ", "\nD/sms:"), cat("unknown framing A1B2C3", counted_hex(sms(1)), "0500 sent")}) {
        EXPECT_EQ(read(cat("Starting\n", line, "\nreply <- ", to_hex(por(1)), "\nDone")), both) << line;
        EXPECT_THAT(notes, testing::ElementsAre(HasSubstr("is not known"))) << line;
    }
}

TEST_F(Logs, AnUnknownLogGivesOnlyWhatProvesToBeAPacket) {
    const std::string text = to_hex(encode(SmsDeliver{{0x91, "123"}, {}, {0, 4, true, from_hex("0500034202014869")}}));
    const std::string noise =
        cat("Started\n1857\nsha=", std::string(40, 'a'), "\n00 20 15 FF FF FF\n00A4000C023F00\nsms ", text, "\nid => ",
            std::string(33, 'b'), "\n");
    EXPECT_EQ(read(noise + noise), "");
    EXPECT_EQ(read(cat(noise, "rx 62 1A 42 21 00 14 0C", spelled(std::string(38, '1')), " 90 00")), "");
    EXPECT_EQ(read(cat(noise, "out ", to_hex(sms(1)).substr(0, 60), "...\nout ", to_hex(sms(2)), "\n", noise)),
              "command 2");
    EXPECT_THAT(notes, testing::ElementsAre(HasSubstr("is not known"), HasSubstr("1 time, first in line 8")));
}

TEST_F(Logs, PlainHexKeepsItsErrors) {
    const std::string one = to_hex(sms(1));
    EXPECT_EQ(read(cat("Tuesday's packets\n", one.substr(0, 60), "\n\n# The next\n", one, "\n", one.substr(1), "\n")),
              "command truncated, command 1, slip in 6");
    EXPECT_EQ(read(cat("parts = [\n \"", one, "\",\n '", to_hex(sms(2)), "'\n]\n")), "command 1, command 2");
    EXPECT_TRUE(notes.empty());
}

TEST_F(Logs, OnePacketAtSeveralLayersIsOnePacket) {
    const std::vector<Bytes> parts = split_into_sms(packet(1, 25));
    const std::string tpdus =
        cat("TPDU: ", to_hex(encode(deliver(parts[0]))), "\nTPDU: ", to_hex(encode(deliver(parts[1]))), "\n");
    const std::string whole = cat("Packet: ", to_hex(packet(1, 25)), "\n");
    EXPECT_EQ(read(whole + tpdus), "command 1");
    EXPECT_EQ(read(cat("part ", to_hex(parts[1]), "\npart ", to_hex(parts[0]))), "command 1");
    EXPECT_EQ(read(cat(tpdus, "-> ", envelope(parts[0]), "\n<- 9000\n-> ", envelope(parts[1]), "\n<- ", answer,
                       "\nPoR: ", to_hex(por(1)))),
              both);
    EXPECT_THAT(read(whole + whole), testing::StartsWith("command 1, command 1"));
}

TEST_F(Logs, APacketIsFoundAfterMoreThanIsHeldBack) {
    std::string log = "[0x19B7] UIM APDU SLOT_1 Type = TX Data = {\n";
    for (int i = 0; i < 1500; ++i) {
        log += "00 11 22 33 44 55 66 77\n";
    }
    for (std::uint64_t counter = 1; counter <= 300; ++counter) {
        log += cat("sent ", to_hex(sms(counter)), "\n");
    }
    const std::string seen = read(log);
    EXPECT_EQ(split(seen, ',').size(), 300U);
    EXPECT_THAT(seen, testing::EndsWith("command 299, command 300"));
}

TEST_F(Logs, WhatPeopleBroughtIsRead) {
    SKIP_WITHOUT_SHARED_DATA();
    const std::map<std::string, std::string> expected{{"cla-c0.log", "command"},
                                                      {"rfm-7-parts.log", "command, response"},
                                                      {"qxdm-form.txt", "slot 1 command, slot 1 response"},
                                                      {"csim.log", "command no-answer"},
                                                      {"quoted-list.txt", "command, command"},
                                                      {"rp-data.hex", "command"}};
    keys.clear();
    for (const auto& [name, packets] : expected) {
        EXPECT_EQ(read(read_text(shared_file("field-inputs/" + name))), packets) << name;
    }
}

}  // namespace
}  // namespace ota::test
