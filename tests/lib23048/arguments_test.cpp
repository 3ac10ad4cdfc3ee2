// What the library does with values that none of the project's own readers would give it.
#include <lib23048/explain/packet.hpp>
#include <lib23048/framing/cell_broadcast.hpp>
#include <lib23048/framing/tpdu.hpp>
#include <lib23048/packet/command.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/remote/put_key.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

std::string first_packet_of(const Step& step, ScriptFormat format = ScriptFormat::compact) {
    return to_hex(ScriptRun({.steps = {step}}, {ApplicationKind::usim_files, 200, format}).packet_data());
}

KeySet single_des_keys() {
    const Key key = Key::from_hex(Algorithm::des_cbc, "0123456789ABCDEF");
    return {1, key, key, key};
}

TEST(Arguments, AStepThatWouldSendOtherOctetsThanWereMeantIsRefused) {
    const FileName spn("EF_SPN");
    const FileName smsp("EF_SMSP");
    const Bytes code = encode_pin("1234");
    const std::vector<std::pair<Step, std::string>> cases{
        {step::Update{spn, {.data = {0xAA}, .mask = {0xFF}}, {}, 2}, "has an offset"},
        {step::Update{spn, {.data = {0xAA}, .filler = {0xFF}}, {}, 2}, "has an offset"},
        {step::Update{smsp, {.data = {0xAA}}, {}, 5}, "which has records"},
        {step::Read{smsp, {}, 5}, "which has records"},
        {step::Update{spn}, "nothing to write"},
        {step::Increase{spn, 0x1000001}, "three octets"},
        {step::Pin{.action = step::PinAction::change, .code = code}, "not 8 octets"},
        {step::Pin{.action = step::PinAction::disable, .code = {0x31}}, "not 8 octets"}};
    for (const auto& each : cases) {
        EXPECT_THAT(error_of([&] { first_packet_of(each.first); }), HasSubstr(each.second));
    }
}

TEST(Arguments, ARawCommandKeepsItsLe) {
    const step::Raw challenge{parse_apdu(from_hex("0084000008"))};
    EXPECT_EQ(first_packet_of(challenge), "0084000008");
    EXPECT_EQ(first_packet_of(challenge, ScriptFormat::expanded), "AA0722050084000008");
    EXPECT_EQ(first_packet_of(step::Raw{parse_apdu(from_hex("0004000000"))}, ScriptFormat::expanded),
              "AA06220400040000");
}

TEST(Arguments, ACommandThatLacksAFieldIsRefused) {
    KeySet keys = single_des_keys();
    keys.version = 0;
    EXPECT_THAT(error_of([&] { ram::put_key(keys, keys.kik); }), HasSubstr("key version 0"));
    EXPECT_THAT(error_of([] { ram::delete_object({}); }), HasSubstr("is empty"));
    EXPECT_THAT(error_of([] { ram::command({}); }), HasSubstr("is empty"));
    EXPECT_THAT(error_of([] { encode(CbPage{.page_count = 18}); }), HasSubstr("at most 15"));
    EXPECT_THAT(error_of([] { from_hex("1:2:a:b"); }), HasSubstr("splits an octet"));
}

TEST(Arguments, APorWithACrcOpensWithTheHeaderAsItWasGiven) {
    const KeySet keys = single_des_keys();
    const CommandHeader header{.spi = Spi::from_hex("1205"), .counter = Counter(1)};
    const Bytes por = secure_response(complete_header(header, keys), keys, ResponseStatus::ok, {});
    EXPECT_TRUE(open_response(por, header, keys).answers(header));
}

TEST(Arguments, ADecodedPacketThatWasCutIsStillShown) {
    const CommandHeader header{.spi = Spi::from_hex("1200"), .counter = Counter(1)};
    DecodedPacket packet =
        explain_command(secure_command(header, single_des_keys(), from_hex("00B0000000")), single_des_keys());
    while (packet.octets.size() > 1) {
        packet.octets.pop_back();
        EXPECT_EQ(fields_of(packet).back().name, "Unreadable packet");
    }
}

TEST(Arguments, AValueMayBeAssignedAPartOfItself) {
    const std::string text(40, 'x');
    Value value = Value::Map{{"a", Value::Map{{"x", text}, {"y", text}}}, {"b", 1}, {"c", 2}};
    value = value["a"];
    EXPECT_EQ(to_text(value["y"]), text);
}

}  // namespace
}  // namespace ota::test
