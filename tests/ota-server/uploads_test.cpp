#include <lib23048/common/wire.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

class Uploads : public ServerBench {
public:
    /// Posts what the shell command prints.
    Value post(const std::string& path, const std::string& command, http::Headers headers = {}) {
        const Ran made = run(command);
        EXPECT_EQ(made.exit_code, 0) << made.err;
        headers["content-type"] = "application/octet-stream";
        const http::Response reply = server->client().send("POST", path, made.out, std::move(headers));
        status = reply.status;
        return parse_json(reply.body, "reply");
    }
    static std::string message_of(const Value& reply) { return text_of(reply["error"]["message"]); }

    unsigned status = 0;
    std::string packet = "02700000150D00010000B0000100000000000000A4000C026F46";
    std::string key = "000102030405060708090A0B0C0D0E0F";
};

TEST_F(Uploads, TheDecoderTakesALogInEveryForm) {
    start(1);
    write("log", packet + "\n");
    const Value pasted = call("POST", "/decode", Value::Map{{"text", packet}});
    EXPECT_EQ(pasted["packets"].items().at(0)["tar"], Value("B00001"));
    for (const char* command : {"cat log", "gzip -c log", "iconv -t UTF-16 log", "iconv -t UTF-16BE log | gzip"}) {
        EXPECT_EQ(post("/decode", command), pasted) << command;
    }
    // More than a JSON body may have.
    const Value late = post("/decode", cat("yes '# ", std::string(997, 'x'), "' | head -n 5000; cat log"));
    EXPECT_THAT(late["packets"].items(), SizeIs(1));

    const Value many = post("/decode", "yes $(cat log) | head -n 201");
    EXPECT_THAT(many["packets"].items(), SizeIs(200));
    EXPECT_THAT(many["notes"].items(),
                Contains(Value("These are the first 200 of 201 packets. 'ota decode' shows all.")));

    const Value cut = post("/decode", "gzip -c log | head -c -4");
    EXPECT_THAT(cut["packets"].items(), SizeIs(1));
    EXPECT_THAT(cut["problems"].items(), SizeIs(1));
}

TEST_F(Uploads, TheDecoderTakesKeysInHeaders) {
    start(1);
    const KeySet keys{1, Key::from_hex(Algorithm::aes, key), Key::from_hex(Algorithm::aes, key)};
    write("log", to_hex(secure_command({.spi = Spi::from_hex("1600"), .tar = Tar(0xB00001)}, keys, from_hex("00"))));
    const Value reply = post("/decode", "cat log", {{"x-kic-key", key}, {"x-kid-key", key}});
    EXPECT_EQ(reply["packets"].items().at(0)["check"], Value("valid"));
    post("/decode?kic=" + key, "cat log");
    EXPECT_EQ(status, 400U);
}

TEST_F(Uploads, TheDecoderRefusesCapturesAndWhatIsTooLarge) {
    start(1);
    write("capture", as_text(from_hex("D4C3B2A1 02000400 00000000 00000000 FFFF0000 01000000")));
    for (const char* command : {"cat capture", "gzip -c capture"}) {
        EXPECT_THAT(message_of(post("/decode", command)), HasSubstr("'ota decode FILE'"));
    }
    write("line", cat("#", std::string(500'000, 'x')));
    EXPECT_THAT(message_of(post("/decode", "for i in $(seq 140); do cat line; echo; done | gzip -1")),
                HasSubstr("64 MiB"));
    EXPECT_EQ(status, 413U);
}

TEST_F(Uploads, AnImportTakesTheOptionsOfTheCommandLine) {
    start(1);
    write("cards.csv", cat("ICCID,Label,KIC1,KID1,KIC3,KID3\n8999900000000110051,\xCC\xE8\xF0,", key, ",", key, ",",
                           key, ",", key, "\n"));
    const std::string path = "/imports?dry_run=true&algorithm=1=3des2,3=aes";
    EXPECT_THAT(to_json(post(path, "cat cards.csv")["warnings"]), HasSubstr("UTF-8"));
    const Value report = post(path + "&encoding=windows-1251", "gzip -c cards.csv");
    EXPECT_THAT(report["warnings"].items(), IsEmpty());
    const Value card = report["sample"].items().at(0);
    EXPECT_EQ(card["label"], Value("Мир"));
    EXPECT_NE(card["key_sets"].items().at(0)["kic_kcv"], card["key_sets"].items().at(1)["kic_kcv"]);
    EXPECT_THAT(message_of(post(path + "&transport_cipher=rot13", "cat cards.csv")), HasSubstr("transport_cipher"));
}

TEST_F(Uploads, ATransportKeyIsProvedByACheckValueAndNotRecorded) {
    start(1);
    // FIPS 197 C.1.
    const std::string enciphered = "69C4E0D86A7B0430D8CDB78070B4C55A";
    const std::string check = to_hex(Key::from_hex(Algorithm::aes, "00112233445566778899AABBCCDDEEFF").check_value());
    write("cards.csv", cat("ICCID,KIC1,KID1\n8999900000000110051,", enciphered, ",", enciphered, "\n"));
    const auto import_with = [&](const char* cipher) {
        return post(cat("/imports?algorithm=aes&check_value=", check, "&transport_cipher=", cipher), "cat cards.csv",
                    {{"x-transport-keys", "KEYS:" + key}});
    };
    EXPECT_THAT(message_of(import_with("3des-ecb")), HasSubstr("check value"));
    EXPECT_EQ(import_with("aes-ecb")["imported"], Value(true));
    EXPECT_THAT(to_json(call("GET", "/audit")), testing::AllOf(HasSubstr("/imports"), Not(HasSubstr(key))));
}

}  // namespace
}  // namespace ota::test
