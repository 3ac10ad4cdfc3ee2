#include <algorithm>
#include <random>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/envelope.hpp>
#include <tests/support/capture_builder.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>
#include <tools/explain_captures/tcp_stream.hpp>

namespace ota::test {
namespace {

class Decode : public testing::Test, public Shell {
public:
    static CommandHeader header(std::uint64_t counter) {
        return {.spi = Spi::from_hex("1619"), .tar = Tar(0xB00001), .counter = Counter(counter)};
    }
    static Bytes command(std::uint64_t counter, std::uint8_t key_set = 9) {
        return split_into_sms(
            secure_command(header(counter), test_keys().at(key_set), from_hex("00A4000C026F0700B0000009")))[0];
    }
    static Bytes por(std::uint64_t counter, std::string_view data = "029000", std::uint8_t key_set = 9) {
        return joined({response_packet_identifier,
                       secure_response(header(counter), test_keys().at(key_set), ResponseStatus::ok, from_hex(data))});
    }
    static Bytes envelope() {
        const Bytes data =
            encode(SmsPpDownload{.tpdu = {.originator = {0x91, "123"}, .message = {.user_data = command(1)}}});
        return joined({from_hex("80C20000"), Bytes{octet(data.size())}, data});
    }
    /// The values of the fields for each packet, with a space between the values and a comma between the packets.
    std::string table(const std::string& arguments, const std::vector<std::string>& fields) {
        last = run("ota decode --json " + arguments);
        std::vector<std::string> rows;
        for (const Value& line : json_lines(last.out)) {
            std::vector<std::string> cells;
            for (const std::string& field : fields) {
                for (const Value& finding : field == "findings" ? line[field].items() : Value::List()) {
                    cells.push_back(to_text(finding["code"]));
                }
                cells.insert(cells.end(), field == "findings" ? 0 : 1,
                             line[field].is_null() ? "-" : to_text(line[field]));
            }
            rows.push_back(join(cells, " "));
        }
        return join(rows);
    }
    std::string checks(const std::string& file) { return table("--keys ts31048 " + file, {"kind", "check"}); }
    void save() const { write("a.pcap", as_text(capture.file)); }

    CaptureBuilder capture;
    Ran last;
};

std::string spaced(ByteView octets, std::size_t per_row = 1000) {
    std::string text;
    for (std::size_t i = 0; i < octets.size(); ++i) {
        text += cat(i != 0 && i % per_row == 0 ? "\n" : "", to_hex(octets[i]), " ");
    }
    return text;
}

TEST_F(Decode, EveryFormOfLogGivesTheSameExchange) {
    const std::string sent = to_hex(envelope());
    const std::string back = to_hex(por(1));
    const std::vector<std::string> logs{
        cat("> ", sent, "\n< 6121\n> 00C0000021\n< ", back, "9000\n"),
        cat("12:00:01.5 DEBUG reader >> ", spaced(envelope()), "\n12:00:01.6 DEBUG reader << ", spaced(por(1)),
            "90 00\n"),
        cat("-> ", sent.substr(0, 10), " ", sent.substr(10), "\n<- 6121: \n-> 00c0000021 \n<- 9000: ", back, "\n"),
        cat("A>> T=0 (4+0070) 80C20000 ", sent.substr(8), "\nA<< (0033+2) (7ms) ", back, " 9000\n"),
        cat("\x1B[36m00000012\x1B[0m APDU: ", spaced(envelope()), "\n00004711 SW: ", spaced(por(1)), "90 00 \n"),
        cat(spaced(envelope()), "\n> ", spaced(envelope()), "\n< ", spaced(from_hex(back + "9000"), 16),
            ": Normal processing.\n"),
        cat("USIM\nRST\nCMD 80 C2 00 00 \\\n ", spaced(from_hex(sent.substr(8))), "\\\n (61 XX)\nCMD 00 C0 00 00 21 [",
            back, "] (90 00)\n"),
        cat("AT+CMGS=60\n> 00", to_hex(encode(SmsSubmit{0, {0x91, "123"}, {.user_data = command(1)}})),
            "\x1A\n+CMGS: 4\n\nOK\n+CMT: ,50\n039121F3",
            to_hex(encode(SmsDeliver{.originator = {0x91, "123"}, .message = {.user_data = por(1)}})), "\n"),
        cat(to_hex(pdu_bytes(submit_to("123", command(1)))), "\n", spaced(pdu_bytes(deliver_from("123", por(1))), 16)),
        cat(spaced(command(1), 16), "\n", spaced(por(1), 8))};
    for (const std::string& log : logs) {
        write("log.txt", log);
        EXPECT_EQ(checks("log.txt"), "command valid, response valid") << log;
        EXPECT_EQ(run("iconv -t UTF-16 log.txt | ota decode --json --keys ts31048 - | wc -l").out, "2\n") << log;
    }
}

TEST_F(Decode, HexDumpsAreRead) {
    write("packet.bin", as_text(command(1)));
    write("wireshark.txt",
          cat("0000   ", spaced(ByteView(command(1)).first(16)), "  .p..\n0010   ",
              spaced(ByteView(command(1)).subspan(16, 16)), "  ab\n0020   ", spaced(ByteView(command(1)).subspan(32))));
    EXPECT_EQ(checks("wireshark.txt"), "command valid");
    run("xxd packet.bin >xxd.txt");
    EXPECT_EQ(checks("xxd.txt"), "command valid");
}

TEST_F(Decode, ALineWithASlipIsNamedAndTheRestIsRead) {
    write("log.txt", cat(to_hex(command(1)), "\n", to_hex(command(2)), "O\n"));
    EXPECT_EQ(checks("log.txt"), "command valid");
    EXPECT_EQ(last.exit_code, 1);
    EXPECT_THAT(last.err, HasSubstr("log.txt:2: character"));
    write("prose.txt", "Nothing to see.\n");
    EXPECT_EQ(run("ota decode prose.txt").exit_code, 2);
}

TEST_F(Decode, EachCardHasItsOwnKeysAndOutcome) {
    const auto entry = [](const char* number, std::uint8_t key_set) {
        return Value::Map{{"msisdn", number}, {"key_sets", Value::List{reveal(test_keys().at(key_set))}}};
    };
    write("keys.yaml", to_yaml(Value::Map{{"cards", Value::List{entry("+4917000001", 9), entry("+4917000002", 11)}}}));
    capture.send(true, submit_to("4917000001", command(1)));
    capture.send(true, submit_to("4917000002", command(1, 11)));
    capture.send(false, deliver_from("017000002", por(1, "026A82", 11)));
    capture.send(false, deliver_from("", por(1)));
    capture.send(true, submit_to("4917000001", command(2), 7));
    capture.send(false, {.command = response_to(smpp::Command::submit_sm), .status = 0x58, .sequence = 7});
    capture.send(true, submit_to("4917000002", command(2, 11)));
    capture.send(false, deliver_from("4917000002", to_bytes(as_bytes("id:1 stat:EXPIRED err:000")), 0x04));
    capture.send(true, submit_to("4917000001", command(3)));
    smpp::Pdu text = submit_to("4917000001", to_bytes(as_bytes("An ordinary message")));
    text.message.protocol_id = text.message.data_coding = text.message.esm_class = 0;
    capture.send(true, text);
    save();
    EXPECT_EQ(
        table("--keys keys.yaml - <a.pcap", {"frame", "card", "outcome", "findings"}),
        "1 4917000001 done, 2 4917000002 script-failed, 3 4917000002 script-failed script-failed, 4 4917000001 done, "
        "5 4917000001 undelivered smsc-refused, 7 4917000002 undelivered not-delivered, 9 4917000001 unconfirmed "
        "no-answer");
    EXPECT_THAT(last.err, HasSubstr("5 commands and 2 PoRs"));
    EXPECT_EQ(table("--keys keys.yaml --failures --card +4917000001 a.pcap", {"frame"}), "5, 9");
    EXPECT_EQ(table("--keys keys.yaml --tar 000000 a.pcap", {"frame"}), "");
    EXPECT_EQ(table("--card 4917000001 a.pcap", {"tar", "counter", "check"}).substr(0, 18), "B00001 - unchecked");
}

TEST_F(Decode, ALatePorIsStillOpened) {
    capture.send(true, submit_to("1", command(1)));
    capture.microseconds += 100'000'000;
    capture.send(true, smpp::Pdu{.command = smpp::Command::enquire_link, .sequence = 2});
    capture.send(false, deliver_from("1", por(1)));
    save();
    EXPECT_EQ(table("--keys ts31048 a.pcap", {"outcome", "findings"}), "unconfirmed no-answer, done");
    EXPECT_EQ(table("--keys ts31048 --wait 2m a.pcap", {"outcome", "findings"}), "done, done");
}

TEST_F(Decode, ACutCaptureGivesAllBeforeTheCut) {
    capture.send(true, submit_to("1", command(1)));
    capture.send(false, deliver_from("1", por(1)));
    capture.send(true, submit_to("1", command(2)));
    capture.file.resize(capture.file.size() - 5);
    save();
    EXPECT_EQ(checks("a.pcap"), "command valid, response valid");
    EXPECT_EQ(last.exit_code, 1);
    EXPECT_THAT(last.err, HasSubstr(cat("a.pcap at offset ", capture.file.size(), ": reading stopped after frame 2")));
}

TEST(TcpStream, SplitJoinedRepeatedAndReorderedSegmentsGiveEachPduOnce) {
    for_all([] {
        std::vector<Bytes> pdus;
        Bytes stream = from_hex("7FF60027");  // The end of a PDU from before the capture.
        for (std::uint32_t i = 1; i <= 8; ++i) {
            append(stream, pdus.emplace_back(pdu_bytes(submit_to("1", Bytes(any_number(0, 140), 0), i))));
        }
        std::vector<std::pair<std::size_t, std::size_t>> segments;
        for (std::size_t at = 0; at < stream.size(); at += segments.back().second) {
            segments.emplace_back(at, std::min<std::size_t>(any_number(1, 300), stream.size() - at));
        }
        for (int repeats = 0; repeats < 3; ++repeats) {
            const std::size_t at = any_number(0, stream.size() - 1);
            segments.emplace_back(at, any_number(1, stream.size() - at));
        }
        std::shuffle(segments.begin() + 1, segments.end(), std::mt19937(any_number(0, 1000)));
        std::swap(segments[0], segments[segments[1].first == segments[0].second ? 1 : 0]);
        decode::TcpStream reader;
        std::vector<Bytes> found;
        for (const auto& [at, length] : segments) {
            reader.add({.octets = ByteView(stream).subspan(at, length),
                        .sequence = static_cast<std::uint32_t>(0xFFFF'FF80 + at)},
                       {}, [&](ByteView pdu) { found.push_back(to_bytes(pdu)); });
        }
        std::ranges::sort(found);
        std::ranges::sort(pdus);
        RC_ASSERT(found == pdus);
    });
}

TEST_F(Decode, AfterALostSegmentItFindsTheNextPdu) {
    capture.send(true, submit_to("1", command(1)));
    const Bytes broken = pdu_bytes(submit_to("1", command(2)));
    capture.sent[1] += 30;
    capture.send(true, ByteView(broken).subspan(30));
    capture.send(true, submit_to("1", command(3)));
    save();
    EXPECT_EQ(table("--keys ts31048 a.pcap", {"counter"}), "1, 3");
    EXPECT_THAT(last.err, HasSubstr("1 gap"));
}

TEST_F(Decode, SendExplainsItsOwnFailureAlike) {
    const KeySet& keys = test_keys().at(9);
    const Ran ran = run(
        cat("ota send --to virtual --tar B00001 --data 00A4000C023F00 --spi 1209 --kic 95 --kid 95 --json --kic-key ",
            to_hex(keys.kid.material()), " --kid-key ", to_hex(keys.kic.material())));
    EXPECT_THAT(to_json(ran.last_line()["findings"]), HasSubstr("keys-swapped"));
    EXPECT_THAT(run("ota send --to virtual --tar 000000 --data 00A4000C023F00").out,
                HasSubstr("[file-commands-to-card-manager]"));
}

TEST_F(Decode, TheSoftwareCardsLogAndCaptureVerifyAlike) {
    SKIP_WITHOUT_SHARED_DATA();
    const std::string keys = "--kic-key 00112233445566778899AABBCCDDEEFF --kid-key 0123456789ABCDEF0123456701234567 ";
    const std::vector<std::string> fields{"number", "answers", "counter", "check", "data", "findings"};
    const std::string from_log = table(keys + shared_file("captures/soft-uicc-apdus.txt").string(), fields);
    EXPECT_EQ(table(keys + shared_file("captures/soft-uicc-gsmtap.pcap").string(), fields), from_log);
    std::map<std::string, int> counts;
    for (const Value& line : json_lines(last.out)) {
        ++counts[cat(to_text(line["kind"]), " ", to_text(line["check"]), line["answers"].is_null() ? "" : " paired")];
        EXPECT_THAT(to_text(line["data"]),
                    testing::AnyOf("00A4000C023F0000A4000C022FE200B000000A", "03900000112233445566778899", ""));
    }
    EXPECT_EQ(counts, (std::map<std::string, int>{{"command valid", 9},
                                                  {"command invalid", 1},
                                                  {"command none", 1},
                                                  {"response valid paired", 5},
                                                  {"response none paired", 1}}));
}

TEST_F(Decode, PublicCapturesWithoutOtaGiveNoPacket) {
    SKIP_WITHOUT_SHARED_DATA();
    for (const char* name : {"captures/smpp_in_general.pcap", "captures/pySim-trace_test_gsmtap.pcapng"}) {
        EXPECT_EQ(checks(shared_file(name)), "");
        EXPECT_THAT(last.err, testing::ContainsRegex("^No secured packet was found in .* (SMPP PDUs|APDUs)"));
    }
}

TEST_F(Decode, WhatPeopleReportedIsExplained) {
    SKIP_WITHOUT_SHARED_DATA();
    const std::vector<Value> reports = json_lines(read_text(shared_file("field-reports.jsonl")));
    const auto input = [&](std::size_t report, const char* field) {
        return to_text(reports.at(report)["input"][field]) + " ";
    };
    EXPECT_EQ(table(input(0, "envelope"), {"findings"}),
              "file-commands-to-card-manager not-verified counter-nearly-spent");
    EXPECT_EQ(table(input(2, "secured_data"), {"findings"}), "not-a-secured-packet proactive-command-as-script");
    EXPECT_EQ(table(input(3, "short_message"), {"findings"}), "not-a-secured-packet");
    EXPECT_THAT(last.out, HasSubstr("5 bare APDUs"));
    EXPECT_THAT(table(input(4, "install_for_load") + input(4, "first_load"), {"findings"}),
                HasSubstr("wrong-load-length"));
    EXPECT_THAT(last.out, HasSubstr("27 fewer"));
    const std::string keys = "--kic-key 000102030405060708090A0B0C0D0E0F --kid-key 101112131415161718191A1B1C1D1E1F ";
    EXPECT_EQ(table(keys + "--spi 1619 --kic 14 --kid 14 --algorithm 3des2 " + input(10, "por"), {"check", "data"}),
              "valid 019000");
    const Value& cmac = reports.at(14)["expected"];
    std::string padded = to_text(cmac["user_data"]);
    padded.replace(padded.find(to_text(cmac["cc"])), 16, to_text(cmac["wrong_cc_when_padded"]));
    EXPECT_EQ(table(keys + padded, {"findings"}), "bad-checksum wrong-padding");
}

}  // namespace
}  // namespace ota::test
