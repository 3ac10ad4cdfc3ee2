#include <lib23048/common/text.hpp>
#include <lib23048/explain/decoder.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

Bytes hex_field(const Value& vector, std::string_view name) {
    return from_hex(text_of(vector[name]));
}

KeySet keys_of(const Value& vector) {
    const auto key = [&](std::string_view name) {
        return hex_field(vector, name).empty() ? Key() : Key(Algorithm::unspecified, hex_field(vector, name));
    };
    return {.kic = key("kic_key"),
            .kid = key("kid_key"),
            .check_length = std::uint8_t(number_of(vector["check_length"]) == 4 ? 4 : 8)};
}

CommandHeader header_of(const Value& vector) {
    return {Spi::from_hex(text_of(vector[vector.find("requested_spi") != nullptr ? "requested_spi" : "spi"])),
            hex_field(vector, "kic").at(0), hex_field(vector, "kid").at(0), Tar::from_hex(text_of(vector["tar"])),
            Counter::parse("0x" + text_of(vector["counter"]))};
}

void expect_decodes(const Value& vector) {
    const bool is_command = vector["kind"] == "command";
    const CommandHeader header = header_of(vector);
    Decoder decoder({{{0, keys_of(vector)}}, false, header});
    const Value decoded = to_value(must(decoder.add(hex_field(vector, is_command ? "packet" : "user_data"))));
    for (const char* field : {"kind", "tar", "data", is_command ? "spi" : "status"}) {
        EXPECT_EQ(decoded[field], vector[field]) << field;
    }
    EXPECT_EQ(decoded["counter"], Value(header.counter.value()));
    const Spi used = Spi::from_hex(text_of(vector["spi"]));
    EXPECT_EQ(decoded["check"],
              Value((is_command ? used.integrity : used.por_integrity) == Integrity::none ? "none" : "valid"));
    EXPECT_EQ(to_json(decoded).find("unauthenticated-por") != std::string::npos,
              vector.find("requested_spi") != nullptr);
}

TEST(Vectors, OtherImplementationsPacketsBuildAndDecodeByteForByte) {
    const auto vectors = json_lines(read_text(source_file("tests/data/packets.jsonl")));
    ASSERT_THAT(vectors, SizeIs(160));
    for (const Value& vector : vectors) {
        SCOPED_TRACE(text_of(vector["id"]));
        if (vector["kind"] == "command") {
            EXPECT_EQ(to_hex(secure_command(header_of(vector), keys_of(vector), hex_field(vector, "data"))),
                      text_of(vector["packet"]));
        } else {
            const auto status = static_cast<ResponseStatus>(hex_field(vector, "status").at(0));
            EXPECT_EQ("027100" + to_hex(secure_response(header_of(vector), keys_of(vector), status,
                                                        hex_field(vector, "data"))),
                      text_of(vector["user_data"]));
        }
        expect_decodes(vector);
    }
}

TEST(Vectors, PublishedPacketsDecode) {
    SKIP_WITHOUT_SHARED_DATA();
    const auto vectors = json_lines(read_text(shared_file("published-packets.jsonl")));
    ASSERT_THAT(vectors, SizeIs(73));
    for (const Value& vector : vectors) {
        SCOPED_TRACE(text_of(vector["id"]));
        expect_decodes(vector);
    }
}

TEST(Vectors, TheCommandLineBuildsEveryCommand) {
    std::string commands;
    std::vector<Value> expected;
    for (const Value& vector : json_lines(read_text(source_file("tests/data/packets.jsonl")))) {
        if (vector["kind"] == "command") {
            commands += cat("ota build --json --counter 0x", text_of(vector["counter"]), " --check-length ",
                            number_of(vector["check_length"]));
            for (const auto& [option, field] : {std::pair{"spi", "spi"},
                                                {"kic", "kic"},
                                                {"kid", "kid"},
                                                {"tar", "tar"},
                                                {"data", "data"},
                                                {"kic-key", "kic_key"},
                                                {"kid-key", "kid_key"}}) {
                commands += cat(" --", option, " '", text_of(vector[field]), "'");
            }
            commands += "\n";
            expected.push_back(vector["packet"]);
        }
    }
    const Ran ran = Shell().run(commands);
    ASSERT_EQ(ran.err, "");
    const auto lines = json_lines(ran.out);
    ASSERT_EQ(lines.size(), expected.size());
    for (std::size_t i = 0; i < lines.size(); ++i) {
        EXPECT_EQ(lines[i]["packet"], expected[i]);
    }
}

}  // namespace
}  // namespace ota::test
