#include <tests/support/engine_bench.hpp>

namespace ota::test {
namespace {

std::string key_set_of(int domain) {
    const auto key = [&](int first) { return cat(domain, first, "0102030405060708090A0B0C0D0E0F"); };
    return cat("{version: 1, domain: ", domain, ", algorithm: aes, kic: ", key(1), ", kid: ", key(2), ", kik: ", key(3),
               "}");
}

TEST(DomainKeys, TwoDomainsWithOneVersionHaveTheirOwnKeysAndCounters) {
    const Shell shell;
    shell.write("keys.yaml", cat("key_sets: [", key_set_of(0), ", ", key_set_of(2), "]"));
    shell.write("card.yaml",
                "{extends: usim, virtual_card: {keys: [keys.yaml]}, applications: {partner: "
                "{tar: B20200, kind: card-manager, security: {domain: 2}}}}");
    shell.write("ask.yaml", "steps: [get_data: keys]");
    const std::string card = " --to virtual:card.yaml --card-state state.yaml --counter-mode one-higher";
    const auto ask = [&](const std::string& options) {
        return shell.run(cat("ota send ask.yaml", card, " ", options));
    };
    EXPECT_THAT(ask("--keys keys.yaml").out, HasSubstr("counter 1,"));
    EXPECT_THAT(ask("--keys keys.yaml").out, HasSubstr("counter 2,"));
    const Ran partner = ask("--keys keys.yaml --application partner");
    EXPECT_THAT(partner.out, testing::AllOf(HasSubstr("counter 1,"), HasSubstr("Outcome: done"))) << partner.err;
    const Ran rotated =
        shell.run(cat("ota keys rotate --rotate 2/1 --keys keys.yaml --new-keys new.yaml --generate", card));
    EXPECT_EQ(rotated.exit_code, 0) << rotated.err;
    EXPECT_EQ(ask("--keys new.yaml --application partner").exit_code, 0);
    EXPECT_EQ(ask("--keys new.yaml").exit_code, 0);
    EXPECT_EQ(ask("--keys keys.yaml --application partner").exit_code, 1);
    EXPECT_THAT(ask("--keys keys.yaml --domain 3").err, HasSubstr("no key set of security domain 3"));
    EXPECT_THAT(
        shell.run(cat("ota keys rotate --rotate 1 --application partner --keys keys.yaml --new-keys new.yaml", card))
            .err,
        HasSubstr("the same 'domain'"));

    const auto packet = [&](int domain) {
        return cat(" $(ota build --json --keys keys.yaml --tar B20200 --data 80CA00E000 --counter 1 --domain ", domain,
                   " | jq -r .packet)");
    };
    const std::vector<Value> decoded =
        json_lines(shell.run(cat("ota decode --json --keys keys.yaml", packet(0), packet(2))).out);
    ASSERT_THAT(decoded, SizeIs(2));
    EXPECT_EQ(decoded[1]["check"], Value("valid"));
    EXPECT_THAT(to_json(decoded[1]["findings"]), Not(HasSubstr("replayed-counter")));
}

class EngineWithDomains : public EngineBench {
public:
    EngineWithDomains() {
        partner.domain = 3;
        partner.kid = Key::generate(keys.kid.algorithm(), keys.kid.material().size());
        store::Card card = store::Cards(store).get(iccid);
        card.key_sets[partner.id()] = partner;
        store.in_transaction([&] { store::Cards(store).update(card); });
    }
    JobId change_partners_keys() {
        return submit(
            "{script: {steps: [{put_key: 9, domain: 3, generate: true}]}, tar: B20200, kind: card-manager, "
            "security: {domain: 3}, resends: 0}");
    }

    KeySet partner = keys;
};

TEST_F(EngineWithDomains, ALatePorSettlesTheKeysOfItsOwnDomain) {
    const JobId change = change_partners_keys();
    const CommandHeader header = open_command(bearer->sent.back().packet, partner).header;
    const KeySet fresh = must(store::Cards(store).get(iccid).pending_keys).keys;
    for (int packet = 0; packet < 20 && outcome(change) == "open"; ++packet) {
        time_out();
    }
    ASSERT_EQ(outcome(change), "unconfirmed");
    por(secure_response(header, partner, ResponseStatus::ok, from_hex("019000")));
    EXPECT_EQ(outcome(change), "done");
    EXPECT_TRUE(store::Cards(store).get(iccid).key_sets == (KeySets{{9, keys}, {partner.id(), fresh}}));
}

TEST_F(EngineWithDomains, AChangeOfOneDomainsKeysLeavesTheOthersKeysAndCounter) {
    submit();
    por(answer());
    const JobId change = change_partners_keys();
    ASSERT_EQ(open_command(bearer->sent.back().packet, partner).check, Check::valid) << progress(change).detail;
    EXPECT_EQ(open_command(bearer->sent.back().packet, partner).header.counter, Counter(1));
    time_out();
    restart();
    const KeySet fresh = must(store::Cards(store).get(iccid).pending_keys).keys;
    const OpenedCommand probe = open_command(bearer->sent.back().packet, fresh);
    ASSERT_EQ(probe.check, Check::valid);
    por(secure_response(probe.header, fresh, ResponseStatus::ok, from_hex("019000")));
    EXPECT_EQ(outcome(change), "done");
    EXPECT_TRUE(store::Cards(store).get(iccid).key_sets == (KeySets{{9, keys}, {partner.id(), fresh}}));
    EXPECT_EQ(store::Cards(store).counters(iccid),
              (std::map<std::uint8_t, Counter>{{9, Counter(1)}, {partner.id(), Counter(2)}}));
}

}  // namespace
}  // namespace ota::test
