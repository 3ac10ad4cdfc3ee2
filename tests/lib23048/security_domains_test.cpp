#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/https_trigger.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

ScriptRun domain_run(const std::string& steps, std::size_t room = 1000) {
    return {script_from(steps), {ApplicationKind::card_manager, room}};
}

std::string domain_packets(const std::string& steps, std::size_t room = 1000) {
    std::vector<std::string> packets;
    for (const Bytes& packet : domain_run(steps, room).preview().packets) {
        packets.push_back(to_hex(packet));
    }
    return join(packets, " ");
}

TEST(SecurityDomains, InstallHasTheFieldsOfGlobalPlatformsTables) {
    EXPECT_EQ(domain_packets("[{extradite: F000000001, security_domain: F000000002}]"),
              "80E610001005F0000000020005F000000001000000");
    EXPECT_EQ(domain_packets("[{update_registry: F000000001, privileges: '04', parameters: EF03CF0180}]"),
              "80E6400011000005F000000001010405EF03CF018000");
    EXPECT_EQ(domain_packets("[{store_data: AABBCC, instance: F000000001, block_size: 2}]"),
              "80E620000B000005F000000001000000"
              "80E2000002AABB"
              "80E2800101CC");
    EXPECT_EQ(domain_packets("[{store_data: 010101AA, structure: dgi, encrypted: true, response: true}]"),
              "80E2E90004010101AA00C0000000");
}

TEST(SecurityDomains, PersonalizationSharesAPacketWithItsFirstBlock) {
    for (std::size_t room = 30; room < 60; ++room) {
        const std::string steps =
            cat("[lock: F000000009, {store_data: ", std::string(80, 'A'), ", instance: F000000001}]");
        EXPECT_THAT(domain_packets(steps, room), HasSubstr("F00000000100000080E2")) << room;
    }
}

TEST(SecurityDomains, BlocksFitThePacketsAndJoinToTheData) {
    for_all([] {
        const step::StoreData store{any_bytes(1, 900), Aid(any_bytes(5, 16))};
        const ScriptTarget target{ApplicationKind::card_manager, any_number(60, 400),
                                  any_number(0, 1) == 0 ? ScriptFormat::compact : ScriptFormat::expanded};
        Bytes received;
        std::size_t next = 0;
        for (const Bytes& packet : ScriptRun({.steps = {store}}, target).preview().packets) {
            RC_ASSERT(packet.size() <= target.max_data_length);
            for (const expanded::Command& command : commands_in(packet).commands) {
                if (const auto* apdu = std::get_if<Apdu>(&command); apdu != nullptr && apdu->ins == ins::store_data) {
                    append(received, apdu->data);
                    RC_ASSERT(apdu->p2 == next);
                    RC_ASSERT((apdu->p1 == 0x80) == (received.size() == store.data.size()));
                    ++next;
                }
            }
        }
        RC_ASSERT(received == store.data);
    });
}

TEST(SecurityDomains, HashesAndDapBlocks) {
    // FIPS 180's examples.
    EXPECT_EQ(to_hex(ram::load_file_hash(as_bytes("abc"), ram::Hash::sha1)),
              "A9993E364706816ABA3E25717850C26C9CD0D89D");
    EXPECT_THAT(to_hex(ram::load_file_hash(as_bytes("abc"), ram::Hash::sha256)), StartsWith("BA7816BF8F01CFEA"));
    EXPECT_THAT(to_hex(ram::load_file_hash(as_bytes("abc"), ram::Hash::sha384)), StartsWith("CB00753F45A35E8B"));
    EXPECT_THAT(to_hex(ram::load_file_hash(as_bytes("abc"), ram::Hash::sha512)), StartsWith("DDAF35A193617ABA"));
    EXPECT_EQ(to_hex(ram::load_signed(Bytes{1, 2}, 255, {{Aid::from_hex("F000000002"), {0xAA, 0xBB}}}).at(0).data),
              "E20B4F05F000000002C302AABBC4020102");
}

TEST(AccessRules, MatchPublishedOnes) {
    // The command that the CoIMS guide (herlesupreeth/CoIMS_Wiki) gives for real cards.
    EXPECT_EQ(domain_packets("[add_access_rule: 'E4:68:72:F2:8B:35:0B:7E:1F:14:0D:E5:35:C2:A8:D5:80:4F:0B:E3']"),
              "80E620000F000009A00000015141434C00000000"
              "80E2900033F031E22FE11E4F06FFFFFFFFFFFFC114E46872F28B350B7E1F140DE535C2A8D5804F0BE3E30DD00101DB08000000"
              "0000000001");
    // Android's UiccCarrierPrivilegeRulesTest.
    const Bytes android = from_hex(
        "E243E135C114ABCD92CBB156B280FA4E1429A6ECEEB6E5C1BFE4CA1D636F6D2E676F6F676C652E616E64726F69642E617070732E6D79"
        "617070E30ADB080000000000000001");
    const ara::Rule rule{.reference = {std::nullopt, false, from_hex("ABCD92CBB156B280FA4E1429A6ECEEB6E5C1BFE4"),
                                       "com.google.android.apps.myapp"},
                         .permissions = big_endian(1, 8)};
    EXPECT_EQ(encode(rule), android);
    EXPECT_EQ(ara::parse_rules(android), std::vector{rule});
}

TEST(AccessRules, RoundTrip) {
    for_all([] {
        const ara::Rule rule{{any_bytes(5, 16), false, any_number(0, 1) == 0 ? any_bytes(20, 20) : any_bytes(32, 32),
                              std::string(any_number(0, 127), 'p')},
                             Bytes(any_number(0, 3) * 8, 0x5A),
                             any_number(0, 1) == 0,
                             any_bytes(8, 8)};
        RC_ASSERT(ara::parse_rules(encode(rule)) == std::vector{rule});
    });
}

TEST(HttpsTriggers, HaveTheOctetsOfPublishedParameters) {
    SKIP_WITHOUT_SHARED_DATA();
    const HttpsTrigger trigger{.connection = {{{127, 0, 0, 1}, 8080, 512, "internet"}},
                               .psk = {{from_hex("DEADBEEF"), 0x00, 0x40}},
                               .retry = {{1, std::chrono::seconds(60)}},
                               .host = "admin.host",
                               .uri = "https://admin.host/uri"};
    int compared = 0;
    for (const Value& line : json_lines(read_text(shared_file("published-octets.jsonl")))) {
        const std::string name = Node(line).at("name").text();
        if (name.starts_with("scp81 ")) {
            EXPECT_THAT(to_hex(encode(trigger)), HasSubstr(Node(line).at("hex").text())) << name;
            ++compared;
        } else if (name == "OPEN CHANNEL to loopback") {
            // Its APN is not in labels, so that object is left out of the comparison.
            const std::string own = to_hex(encode(*trigger.connection));
            EXPECT_THAT(Node(line).at("hex").text(),
                        testing::ContainsRegex(cat(own.substr(0, 14), "47.*", own.substr(36), "$")));
            ++compared;
        }
    }
    EXPECT_GE(compared, 5);
}

TEST(HttpsTriggers, RoundTripAndAreToldFromImmediateActions) {
    for_all([] {
        const HttpsTrigger trigger{.connection = {{any_number(0, 1) == 0 ? any_bytes(4, 4) : any_bytes(16, 16),
                                                   static_cast<std::uint16_t>(any_number(1, 0xFFFF)), 1400, "a.bc"}},
                                   .psk = {{any_bytes(1, 255), octet(any_number(0x40, 0x4F))}},
                                   .retry = {{3, std::chrono::seconds(any_number(0, 86'399))}},
                                   .agent = std::string(any_number(0, 200), 'a')};
        RC_ASSERT(parse_https_trigger(encode(trigger, any_number(0, 1) == 0)) == std::optional(trigger));
    });
    EXPECT_EQ(domain_packets("[{trigger_https: stored, wrapped: true}]"), "AA0481028300");
    for (const char* other : {"AA03810181", "AA028100", "AA0B8109810301010482028182", "81038300", "AA00"}) {
        EXPECT_FALSE(parse_https_trigger(from_hex(other))) << other;
    }
}

TEST(ChannelKeys, AreWrappedAsOpensslDoesIt) {
    // From `openssl enc` and `sha1sum`.
    const std::string step = "[{put_key: 0x40, add: true, psk: 303132333435363738393A3B3C3D3E3F, ";
    const std::string kik = "key: 202122232425262728292A2B2C2D2E2F}}]";
    EXPECT_EQ(domain_packets(cat(
                  step, "algorithm: aes, dek: 404142434445464748494A4B4C4D4E4F, wrap_with: {algorithm: aes, ", kik)),
              "80D800812F40"
              "851110A7ADEEAECCA54889B8621BEC185270440306125D"
              "881110859469C07743C7E45B318D151D3D87E903504A77");
    EXPECT_EQ(domain_packets(cat(step, "wrap_with: {algorithm: 3des2, ", kik)),
              "80D8000118408511107A413EBA16A9E94202A621ED512935AB0306125D");
}

TEST(ChannelKeys, RoundTrip) {
    for_all([] {
        const auto any_key = [](Algorithm algorithm) {
            const std::size_t length = 8 * any_number(2, 4);
            return Key(algorithm, any_bytes(length, length));
        };
        const Key kik(Algorithm::aes, any_bytes(32, 32));
        const ram::ChannelKeys keys{
            octet(any_number(0x10, 0x7F)), 1, {{any_key(Algorithm::unspecified), true}, {any_key(Algorithm::aes)}}};
        RC_ASSERT(ram::open_channel_keys(ram::put_channel_keys(keys, kik), kik) == std::optional(keys));
    });
}

TEST(SecurityDomains, TheGuardStopsWhatCanLockOut) {
    const auto hazards = [](const std::string& steps) { return join(domain_run(steps).hazards()); };
    const std::string key(32, '1');
    const std::string put = cat("[{put_key: 0x40, psk: '", key, "', wrap_with: {algorithm: aes, key: '", key, "'}");
    EXPECT_THAT(hazards(put + "}]"), HasSubstr("replaces the keys of version 0x40"));
    EXPECT_EQ(hazards(put + ", add: true}]"), "");
    EXPECT_THAT(hazards("[{store_data: 8F0101AA, structure: dgi}]"), HasSubstr("may replace keys"));
    EXPECT_THAT(hazards("[{store_data: 00B901AA, instance: F000000001, block_size: 1}]"),
                HasSubstr("may replace keys"));
    EXPECT_THAT(hazards("[{extradite: A0000000871002FF, security_domain: F000000002}]"), HasSubstr("moves"));
    EXPECT_EQ(hazards(cat("[add_access_rule: 00B9", std::string(36, 'A'), "]")), "");
}

TEST(SecurityDomains, BadStepsNameTheirField) {
    const std::string key(32, 'A');
    for (const auto& [steps, message] : std::vector<std::pair<std::string, std::string>>{
             {"[add_access_rule: AABB]", "add_access_rule: has 2 octets"},
             {"[add_access_rule: any]", "carrier privileges to any app"},
             {"[{store_data: 4205AA, structure: ber-tlv}]", "store_data"},
             {"[update_registry: F000000001]", "changes nothing"},
             {"[trigger_https: 'example.com:443']", "not an IP address"},
             {"[{trigger_https: stored, apn: x}]", "apn: comes without"},
             {"[{trigger_https: stored, psk_identity: a, key_version: 40}]", "0x40 to 0x4F"},
             {cat("[{put_key: 40, psk: ", key, "}]"), "is version 0x28"},
             {cat("[{put_key: 0x30, algorithm: 3des2, enc: ", key, "}]"), "enc: does not suit"}}) {
        const std::string error = error_of([&text = steps] { script_from(text); });
        EXPECT_THAT(error, HasSubstr(message));
        EXPECT_THAT(error, Not(HasSubstr(key)));
    }
}

}  // namespace
}  // namespace ota::test
