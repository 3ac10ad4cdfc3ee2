#include <lib23048/common/text.hpp>
#include <lib23048/files/cap_file.hpp>
#include <ota-server/support/secrets.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

class Expiry : public ServerBench {
public:
    static Value add_token(ApiClient maker, const std::string& fields) {
        return maker.call("POST", "/tokens", parse_yaml(fields, "request").root);
    }
    ApiClient client_of(const Value& token) const { return {server->url(), text_of(token["token"])}; }
    void await_expiry(const Value& token) const {
        eventually([&] { return client_of(token).send("GET", "/me").status == 401; });
    }
};

TEST_F(Expiry, AnExpiredTokenIsToldSoAndFreesItsName) {
    start(1);
    const Value brief = add_token(server->client(), "{name: night, role: admin, expires: 5ms}");
    await_expiry(brief);
    const Value refusal = parse_json(client_of(brief).send("GET", "/status").body, "reply")["error"];
    EXPECT_EQ(refusal["code"], Value("token-expired"));
    EXPECT_THAT(text_of(refusal["message"]), HasSubstr("expired at " + text_of(brief["expires"])));
    EXPECT_THAT(ota("server tokens").out, testing::ContainsRegex("first .* - +false\n.*night .*Z +true\n"));
    EXPECT_THAT(ota("server revoke-token 1").err, HasSubstr("last admin"));

    const Ran again = ota("server add-token night --role viewer --expires 2100-01-01T01:00+01:00");
    EXPECT_EQ(again.err, "It expires at 2100-01-01T00:00:00.000Z.\n");
    restart();
    EXPECT_EQ(ApiClient(server->url(), std::string(trim(again.out))).call("GET", "/me")["expires"],
              Value("2100-01-01T00:00:00.000Z"));
    EXPECT_EQ(client_of(brief).send("GET", "/me").status, 401U);
    EXPECT_THAT(ota("server add-token night --role viewer").err, HasSubstr("exists already"));
}

TEST_F(Expiry, NoTokenOutlastsItsMaker) {
    start(1);
    const Value admin = add_token(server->client(), "{name: a, role: admin, expires: 2d}");
    EXPECT_EQ(add_token(client_of(admin), "{name: b, role: admin}")["expires"], admin["expires"]);
    EXPECT_LT(text_of(add_token(client_of(admin), "{name: c, role: admin, expires: 1d}")["expires"]),
              text_of(admin["expires"]));
    for (const auto& [expires, words] : {std::pair{"3d", "when the token that makes it expires"},
                                         {"2001-01-01T00:00Z", "not in the future"},
                                         {"0s", "not in the future"},
                                         {"90", "has no unit"},
                                         {"2100-01-01", "not a time with its zone"},
                                         {"soon", "from 0 to 3660 days"}}) {
        EXPECT_THAT(error_of([&, text = expires] {
                        add_token(client_of(admin), cat("{name: d, role: viewer, expires: '", text, "'}"));
                    }),
                    HasSubstr(words));
    }
}

class Approval : public Expiry {
public:
    void start_with(const std::string& rules) {
        extra_config = cat("approval: ", rules, "\n");
        start();
        second = add_token(server->client(), "{name: second, role: operator}");
        write("second.token", text_of(second["token"]));
    }
    static std::string path(const Value& campaign, const std::string& rest = "") {
        return cat("/campaigns/", to_text(campaign["id"]), rest);
    }
    Value approve(const Value& campaign) const { return client_of(second).call("POST", path(campaign, "/approve")); }
    std::string refusal(std::string_view method, const std::string& route, const std::string& body = "{}") const {
        return error_of([&] { client_of(second).call(method, route, parse_yaml(body, "request").root); });
    }
    /// A job that came later has had its turn, so the engine has seen the campaign and passed it over.
    void expect_held(const Value& campaign) const {
        EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
        const Value now = call("GET", path(campaign, "?wait=10ms"));
        EXPECT_EQ(now["state"], Value("awaiting-approval"));
        EXPECT_EQ(now["jobs"]["queued"], now["cards"]);
        EXPECT_EQ(counter_of(3), 0);
    }
    std::string cards(std::size_t count) const {
        std::vector<std::string> iccids;
        while (iccids.size() < count) {
            iccids.push_back(subscriber(iccids.size()).iccid);
        }
        return cat("cards: [", join(iccids), "]");
    }

    const std::string script = "script: {steps: [read: EF_AD]}";
    Value second;
};

TEST_F(Approval, ALargeCampaignWaitsForAnotherTokenWhateverElseHappens) {
    start_with("{above_cards: 3}");
    const Value small = start_campaign(cat("{", cards(3), ", allow_blocking: true, ", script, "}"));
    EXPECT_EQ(await(small)["jobs"]["done"], Value(3));
    EXPECT_TRUE(small["approval"].is_null());
    EXPECT_THAT(refusal("POST", path(small, "/approve")), HasSubstr("has ended"));

    const Value campaign = start_campaign(cat("{all: true, trial: 1, ", script, "}"));
    EXPECT_EQ(campaign["approval"]["reason"], Value("it is for 4 cards, more than 3"));
    EXPECT_EQ(server->client().send("POST", path(campaign, "/approve")).status, 403U);
    EXPECT_THAT(refusal("POST", path(campaign, "/pause")), HasSubstr("waits for approval"));
    EXPECT_THAT(refusal("POST", path(campaign, "/resume")), HasSubstr("waits for approval"));
    EXPECT_THAT(server->client().send("GET", "/metrics").body, HasSubstr("{state=\"awaiting-approval\"} 1\n"));
    EXPECT_THAT(call("GET", "/campaigns?awaiting_approval=true")["campaigns"].items(), SizeIs(1));
    expect_held(campaign);

    std::string config = read_text(directory() / "config.yaml");
    write("config.yaml", config.erase(config.find(extra_config), extra_config.size()));
    restart();
    expect_held(campaign);
    EXPECT_EQ(approve(campaign)["approval"]["approved_by_id"], second["id"]);
    const Value ended = await(campaign);
    EXPECT_EQ(ended["jobs"]["done"], Value(4));
    EXPECT_EQ(ended["approval"]["asked_by"], Value("first"));
    EXPECT_EQ(ended["approval"]["approved_by"], Value("second"));
    const Value feed = call("GET", "/events");
    std::vector<std::string> told;
    for (const Value& event : feed["events"].items()) {
        if (event["campaign"] == campaign["id"] && text_of(event["type"]).starts_with("campaign.")) {
            told.push_back(text_of(event["type"]));
        }
    }
    EXPECT_THAT(told, ElementsAre("campaign.awaiting_approval", "campaign.started", "campaign.finished"));
    EXPECT_THAT(ota("server audit").out,
                testing::ContainsRegex("second .*approve +token 2 approves what first, token 1, asked for\n.*first "
                                       ".*approve +refused.*first .*campaign 2, 4 cards; token 1 asks"));
}

TEST_F(Approval, ANameThatHasPassedToAnotherTokenIsNotTheAskers) {
    start_with("{above_cards: 1}");
    const Value campaign = client_of(second).call(
        "POST", "/campaigns", parse_yaml(cat("{all: true, start: '2100-01-01T00:00Z', ", script, "}"), "").root);
    EXPECT_THAT(refusal("POST", path(campaign, "/approve")), HasSubstr("another must approve"));
    call("DELETE", "/tokens/2");
    second = add_token(server->client(), "{name: second, role: operator}");
    EXPECT_EQ(approve(campaign)["state"], Value("scheduled"));
    EXPECT_THAT(error_of([&] { call("POST", path(campaign, "/approve")); }), HasSubstr("does not wait"));
    call("POST", path(campaign, "/pause"));
    EXPECT_EQ(call("POST", path(campaign, "/resume"))["state"], Value("scheduled"));
}

TEST_F(Approval, ARetryIsJudgedAnewAndACancelledCampaignStaysSo) {
    start_with("{blocking: true}");
    const Value refused =
        start_campaign(cat("{", cards(2), ", allow_blocking: true, data: 00A4000C023F00, tar: B000FF}"));
    approve(refused);
    EXPECT_EQ(await(refused)["jobs"]["refused"], Value(2));
    const Value retry = client_of(second).call("POST", path(refused, "/retry"));
    EXPECT_THAT(text_of(retry["approval"]["reason"]), HasSubstr("allow_blocking"));
    EXPECT_THAT(refusal("POST", path(retry, "/approve")), HasSubstr("another must approve"));
    expect_held(retry);
    call("POST", path(retry, "/cancel"));
    EXPECT_EQ(await(retry)["jobs"]["cancelled"], Value(2));
    EXPECT_THAT(error_of([&] { call("POST", path(retry, "/approve")); }), HasSubstr("has ended"));
    EXPECT_THAT(call("GET", "/campaigns?awaiting_approval=true")["campaigns"].items(), IsEmpty());
}

TEST_F(Approval, WhatCannotWaitIsRefused) {
    extra_bearers = "  gateway: {type: external}\n";
    start_with("{above_cards: 2, blocking: true}");
    const std::string card = subscriber(0).iccid;
    EXPECT_THAT(refusal("POST", "/jobs", cat("{", cards(3), ", ", script, "}")), HasSubstr("3 cards, more than 2"));
    for (const char* route : {"/jobs", "/packets"}) {
        EXPECT_THAT(refusal("POST", route, cat("{card: ", card, ", allow_blocking: true, ", script, "}")),
                    HasSubstr("409: request: needs a second token's approval"));
    }
    const std::string counter = cat("/cards/", card, "/counters/1");
    const std::string last = "counter: 1099511627773, allow_blocking: true";
    EXPECT_THAT(refusal("PUT", counter, "{" + last + "}"), HasSubstr("Have an admin"));
    EXPECT_THAT(refusal("PATCH", "/cards/" + card, "{drop_pending_keys: true, allow_blocking: true}"),
                HasSubstr("Have an admin"));
    EXPECT_THAT(refusal("PUT", "/broadcast-groups/all", "{allow_blocking: true}"), HasSubstr("Have an admin"));
    EXPECT_THAT(call("GET", "/jobs")["jobs"].items(), IsEmpty());
    EXPECT_EQ(counter_of(0), 0);
    call("PUT", counter, parse_yaml("{" + last + "}", "").root);
    EXPECT_EQ(refusal("POST", "/jobs", cat("{", cards(2), ", allow_blocking: false, ", script, "}")), "no error");
}

TEST_F(Approval, ABroadcastWaitsAsACampaign) {
    start_with("{above_cards: 1000}");
    write("config.yaml", read_text(directory() / "config.yaml") +
                             cat("  bsc: {type: cbsp, address: '", network->bsc_address().text(), "'}"));
    restart();
    network->phones().switch_on(subscriber(1).msisdn);
    call("PUT", "/broadcast-groups/all", Value::Map{{"key_set", reveal(network->group_keys())}});
    const std::string request =
        "{broadcast_group: all, bearer: bsc, timeout: 1, script: {steps: [{increase: EF_ACM, by: 1}]}}";
    EXPECT_THAT(refusal("POST", "/jobs", request), HasSubstr("it is a broadcast"));
    const Value campaign = start_campaign(request);
    expect_held(campaign);
    EXPECT_EQ(call("GET", path(campaign, "/script"))["preview"]["example"], Value("group:all"));
    approve(campaign);
    EXPECT_EQ(await(campaign)["jobs"]["unconfirmed"], Value(1));
    eventually([&] { return network->read_file(subscriber(1), "EF_ACM").back() == 1; });
}

TEST_F(Approval, TheCommandLineSaysHowToGoOnAndShowsNoKey) {
    start_with("{above_cards: 1}");
    const std::string key = "C0C1C2C3C4C5C6C7C8C9CACBCCCDCECF";
    write("keys.yaml",
          cat("steps: [{put_key: 5, add: true, algorithm: aes, kic: ", key, ", kid: ", key, ", kik: ", key, "}]"));
    EXPECT_THAT(ota("campaign start keys.yaml --all --dry-run").out, HasSubstr("it is for 4 cards, more than 1"));
    EXPECT_THAT(ota("campaign start keys.yaml --all --detach").err, HasSubstr("'ota campaign approve 1'"));
    EXPECT_THAT(ota("campaign show 1").out, testing::AllOf(HasSubstr("cards: 4"), HasSubstr(R"(kic: "hidden")"),
                                                           HasSubstr(R"(asked_by: "first")")));
    EXPECT_THAT(ota("campaign show 1 --json").out, testing::AllOf(HasSubstr("PUT KEY"), Not(HasSubstr(key))));

    const auto cap = source_file("examples/applets/hello/hello.cap");
    ota(cat("campaign start '", cap.string(), "' --all --detach"));
    EXPECT_THAT(ota("campaign show 2").out, HasSubstr(to_hex(sha256(load_cap(cap).content))));

    write("read.yaml", "steps: [read: EF_AD]");
    const Ran both = ota(R"sh(campaign start read.yaml --all 2>start.log &
        for i in $(seq 600); do grep -q 'waits for approval' start.log && break; sleep 0.1; done
        ota campaign approve 3 --token-file second.token >&2 || ota campaign cancel 3; wait $!)sh");
    EXPECT_EQ(both.exit_code, 0) << both.err;
    EXPECT_EQ(both.out, "Campaign 3 is finished.\n");
    EXPECT_THAT(read_text(directory() / "start.log"),
                testing::AllOf(StartsWith("Campaign 3 waits"), Not(HasSubstr("has started"))));
}

TEST_F(Approval, ItHoldsOnAServerWithoutTheRules) {
    if (!tests_use_postgres()) {
        GTEST_SKIP() << "interop.postgres_test runs it";
    }
    start_with("{above_cards: 1}");
    std::string config = read_text(directory() / "config.yaml");
    write("other.yaml", config.erase(config.find(extra_config), extra_config.size()));
    const demo::ServerProcess other(directory() / "other.yaml");
    const Value campaign = start_campaign(cat("{all: true, ", script, "}"));
    EXPECT_EQ(other.client().send("POST", path(campaign, "/resume")).status, 409U);
    EXPECT_EQ(other.client().send("POST", path(campaign, "/approve")).status, 403U);
    expect_held(campaign);
    ApiClient(other.url(), text_of(second["token"])).call("POST", path(campaign, "/approve"));
    EXPECT_EQ(await(campaign)["jobs"]["done"], Value(4));
}

}  // namespace
}  // namespace ota::test
