#include <lib23048/common/wire.hpp>
#include <tests/support/card_bench.hpp>

namespace ota::test {
namespace {

class DomainCli : public testing::Test, public Shell {
public:
    DomainCli() {
        write("domain.ijc",
              as_text(make_empty_load_file({Aid::from_hex("F000000002")}, {Aid::from_hex("F00000000201")}).content));
        write(
            "app.ijc",
            as_text(
                make_empty_load_file({Aid::from_hex("F000000001")}, {Aid::from_hex("F00000000101")}, {}, 600).content));
    }

    std::string ota(const std::string& arguments) const {
        const Ran ran = run(cat("ota ", arguments, " --to virtual:usim --card-state state.yaml"));
        return ran.out + ran.err;
    }
    std::string send(const std::string& steps, const std::string& options = "") const {
        write("steps.yaml", cat("steps: [", steps, "]"));
        return ota("send steps.yaml " + options);
    }

    std::string explained(const std::string& steps) const { return send(steps, "--dry-run"); }

    const std::string done = "Outcome: done";
};

TEST_F(DomainCli, RulesAreAddedListedAndDeleted) {
    for (const char* way : {"", " --application card-manager-expanded", " --script-format indefinite"}) {
        std::vector<std::string> steps;
        for (const char digit : std::string("ABCDEF")) {
            steps.push_back(cat("{add_access_rule: ", std::string(64, digit), ", package: org.example.app}"));
        }
        EXPECT_THAT(explained(steps[0]), HasSubstr("add an access rule"));
        EXPECT_THAT(send(join(steps), way), HasSubstr(done));
        const std::string removal = cat("applet delete-rule ", std::string(64, 'B'), " --package org.example.app", way);
        EXPECT_THAT(ota(removal), HasSubstr(done));
        EXPECT_THAT(ota(removal), HasSubstr("No rule has this hash"));
        EXPECT_THAT(
            ota(cat("applet list-rules", way)),
            testing::AllOf(HasSubstr(cat("{certificate_hash: ", std::string(64, 'F'), ", package: org.example.app")),
                           Not(HasSubstr(std::string(64, 'B'))), HasSubstr(done)));
        EXPECT_THAT(send("delete_access_rule: all, list: access_rules", way), HasSubstr("list access rules: []"));
    }
}

TEST_F(DomainCli, AnAppletIsPersonalizedAndExtradited) {
    EXPECT_THAT(send("{install_cap: domain.ijc, privileges: '80'}, {install_cap: app.ijc, hash: sha256}"),
                HasSubstr(done));
    for (const auto& [digit, way] : {std::pair{'A', ""}, {'B', "--application card-manager-expanded"}}) {
        const std::string data(1400, digit);
        EXPECT_THAT(send(cat("{store_data: ", data, ", instance: F00000000101}"), cat("--max-sms-parts 1 ", way)),
                    HasSubstr(done));
        EXPECT_THAT(read_text(directory() / "state.yaml"), HasSubstr(data));
    }
    EXPECT_THAT(send("{extradite: F00000000201, security_domain: F00000000101}"),
                HasSubstr("may be no security domain"));
    EXPECT_THAT(send("{update_registry: F00000000101, privileges: '04'}, "
                     "{extradite: F00000000101, security_domain: F00000000201}, list: applets"),
                HasSubstr("privileges: 04, package: F000000001, security_domain: F00000000201"));
    EXPECT_THAT(send("{store_data: AA, instance: F00000000101}"), HasSubstr("another security domain"));
    EXPECT_THAT(send("delete: F00000000201"), HasSubstr("6985"));
}

TEST_F(DomainCli, ADomainThatVerifiesDemandsItsDapBlock) {
    send("{install_cap: domain.ijc, privileges: C0}");
    const std::string load = "{load: app.ijc, security_domain: F00000000201";
    EXPECT_THAT(send(load + "}"), HasSubstr("may demand a DAP block"));
    const std::string signed_load =
        load + ", hash: sha1, dap: [{security_domain: F00000000201, signature: AABBCCDDEEFF0011}]}";
    EXPECT_THAT(explained(signed_load), HasSubstr("starting with a DAP block"));
    EXPECT_THAT(send(signed_load), HasSubstr(done));
}

TEST_F(DomainCli, APskIsPutWithoutBeingShownAndATriggerOpensAChannel) {
    const std::string psk = "C1C2C3C4C5C6C7C8C9CACBCCCDCECFC0";
    const std::string trigger = "{trigger_https: '192.0.2.1:443', psk_identity: card-1";
    const std::string put = cat("{put_key: 0x40, psk: ", psk);
    EXPECT_THAT(explained(trigger + "}"), HasSubstr("192.0.2.1:443"));
    EXPECT_THAT(send(trigger + "}"), testing::AllOf(HasSubstr(done), Not(HasSubstr("OPEN CHANNEL"))));
    EXPECT_THAT(explained(put + ", add: true}"), testing::AllOf(HasSubstr("TLS pre-shared key"), Not(HasSubstr(psk))));
    EXPECT_THAT(send(put + "}", "--allow-blocking"), HasSubstr("no such keys"));
    EXPECT_THAT(send(put + ", add: true}, get_data: keys"), HasSubstr("{id: 1, version: 64, type: psk, length: 16}"));
    EXPECT_THAT(send(put + "}", "--allow-blocking"), HasSubstr(done));
    for (const char* form : {"}", ", wrapped: true}"}) {
        EXPECT_THAT(send(trigger + form), testing::AllOf(HasSubstr("OPEN CHANNEL"), HasSubstr(done)));
    }
    EXPECT_THAT(
        send("{store_data: 851C 8413 350103 39020200 3C030201BB 3E0521C0000201 8505 0141 024001, structure: ber-tlv}"),
        HasSubstr(done));
    EXPECT_THAT(send("trigger_https: stored"), HasSubstr("OPEN CHANNEL"));
}

using DomainCard = CardBench;

TEST_F(DomainCard, RefusesBlocksOutOfOrderAndAWrongHash) {
    use("usim");
    EXPECT_EQ(over_the_air(0, "80E29001034201AA"), "016A86");
    EXPECT_EQ(over_the_air(0, "80E21000024201 80E2900101AA 80CA004200"), "0390004201AA");
    const Bytes content = make_empty_load_file({Aid::from_hex("F000000002")}, {}).content;
    const Apdu start =
        ram::command({.purpose = ram::for_load, .package = Aid::from_hex("F000000002"), .hash = Bytes(20)});
    EXPECT_EQ(over_the_air(0, to_hex(joined({encode_t0(start), encode_t0(ram::load(content, 255).at(0))}))), "026A80");
}

}  // namespace
}  // namespace ota::test
