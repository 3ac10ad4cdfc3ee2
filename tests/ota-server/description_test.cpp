#include <gtest/gtest-spi.h>

#include <ota-server/bearers/terminal.hpp>
#include <tests/support/api_description.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

/// The calls here assert little themselves: what counts is that each reply is held against openapi.yaml.
class Description : public ServerBench {
protected:
    /// `body` is in YAML's flow style.
    Value ask(std::string_view method, const std::string& path, const std::string& body = "") const {
        return call(method, path, parse_yaml(body, "request").root);
    }
    Value upload(const std::string& path, const std::string& file) const {
        return value_of(server->client().send("POST", path, file, {{"content-type", "application/octet-stream"}}));
    }

    void visit_server() const {
        for (const char* path : {"/status", "/history", "/profiles"}) {
            ask("GET", path);
        }
        server->client().send("GET", "/metrics");
        EXPECT_EQ(server->client().send("GET", "/openapi.yaml").body,
                  read_text(source_file("ota-server/api/openapi.yaml")));
        for (const char* path : {"/healthz", "/readyz"}) {
            const Ran ran =
                run(cat("curl -s --noproxy '*' -o reply -w '%{http_code} %{content_type}' ", server->url(), path));
            check_api_call({"GET", path}, "",
                           {static_cast<unsigned>(std::stoul(ran.out)),
                            {{"content-type", ran.out.substr(4)}},
                            read_text(directory() / "reply")});
        }
    }

    void visit_tokens() const {
        const Value token = ask("POST", "/tokens", "{name: guest, role: viewer}");
        ask("DELETE", "/tokens/" + to_text(token["id"]));
        for (const char* path : {"/me", "/tokens?limit=1", "/audit"}) {
            ask("GET", path);
        }
    }

    void visit_cards() const {
        const std::string key(32, '1');
        const std::string keys = cat("{version: 1, domain: 2, algorithm: aes, kic: '", key,
                                     "', kid: {algorithm: 3des2, key: 0123456789ABCDEFFEDCBA9876543210}, counter: 7}");
        const std::string card = "/cards/8999911111111111119";
        ask("POST", "/cards", cat("{iccid: 8999911111111111119, key_sets: [", keys, "]}"));
        ask("PATCH", card, "{group: spare, label: Spare, imsi: '001010000000001'}");
        ask("PUT", card + "/counters/1", "{counter: 8, domain: 2}");
        ask("PUT", "/broadcast-groups/all", cat("{key_set: ", keys, "}"));
        for (const char* path : {"/cards?limit=1", "/groups", "/broadcast-groups", card.c_str()}) {
            ask("GET", path);
        }
        ask("DELETE", "/broadcast-groups/all");
        ask("DELETE", card);
        const std::string file = read_text(source_file("examples/server/cards.csv"));
        upload("/imports?algorithm=aes&dry_run=true", file);
        ask("POST",
            cat("/cards/", to_text(upload("/imports?algorithm=aes", file)["sample"].items().at(0)["iccid"]), "/erase"));
    }

    void visit_jobs() const {
        const Value job = run_job(0, read_job);
        ask("GET", "/jobs/" + to_text(job["id"]));
        ask("GET", cat("/jobs/", to_text(job["id"]), "/packets"));
        ask("GET", "/jobs");
        ask("POST", "/decode", cat("{text: '", to_text(job["packets"].items().at(0)["packet"]), "'}"));
    }

    void visit_packets() const {
        const std::string request =
            cat("{card: ", subscriber(1).iccid, ", timeout: 1h, script: {steps: [read: EF_AD]}}");
        const std::string answered = "/packets/" + to_text(ask("POST", "/packets", request)["job"]["id"]);
        const Bytes tpdu = from_hex(to_text(ask("GET", answered)["packet"]["tpdus"].items().at(0)));
        Terminal terminal(*subscriber(1).card, CommandSet::uicc);
        terminal.start();
        const Download download = terminal.download(SmsPpDownload{.tpdu = parse_sms_deliver(tpdu)});
        ask("POST", answered + "/por", cat("{user_data: [", to_hex(download.report), "]}"));
        ask("POST", cat("/packets/", to_text(ask("POST", "/packets", request)["job"]["id"]), "/no-por"), "{number: 1}");
    }

    void visit_campaigns() const {
        const std::string list = to_text(upload("/lists", cat("iccid\n", subscriber(1).iccid, "\n"))["id"]);
        const std::string failing = cat("{script: {steps: [read: 6F99]}, list: ", list, "}");
        ask("POST", "/previews", failing);
        const std::string ended = "/campaigns/" + to_text(await(start_campaign(failing))["id"]);
        EXPECT_THAT(ask("GET", ended + "/failures")["failures"].items(), SizeIs(1));
        server->client().send("GET", ended + "/results.csv");
        const std::string later =
            to_text(ask("POST", ended + "/retry",
                        "{outcomes: [script-failed], start: '2200-01-01T00:00:00Z', window: '01:00-02:00'}")["id"]);
        ask("GET", "/campaigns");
        ask("GET", "/events");
        ask("POST",
            cat("/jobs/", to_text(ask("GET", "/jobs?campaign=" + later)["jobs"].items().at(0)["id"]), "/cancel"));
        const std::string waiting =
            to_text(start_campaign("{script: {steps: [read: EF_AD]}, all: true, start: '2200-01-01T00:00:00Z'}")["id"]);
        for (const char* change : {"/pause", "/resume", "/cancel"}) {
            ask("POST", cat("/campaigns/", waiting, change));
        }
        const Value held = start_campaign(
            "{script: {steps: [read: EF_AD]}, all: true, allow_blocking: true, start: '2200-01-01T00:00:00Z'}");
        const std::string path = "/campaigns/" + to_text(held["id"]);
        ask("GET", path + "/script");
        ApiClient(server->url(), text_of(ask("POST", "/tokens", "{name: second, role: operator}")["token"]))
            .call("POST", path + "/approve");
    }
};

// For a new route, add a call to one of the visits, or a visit of its own.
TEST_F(Description, EverySuccessfulReplyIsCheckedOnce) {
    extra_config = "approval: {blocking: true}\n";
    extra_bearers = "  gateway: {type: external}\n";
    start(2);
    take_checked_replies();
    visit_jobs();
    visit_campaigns();
    visit_packets();
    visit_cards();
    visit_tokens();
    visit_server();
    std::set<std::string> unchecked = described_replies();
    for (const std::string& reply : take_checked_replies()) {
        EXPECT_EQ(unchecked.erase(reply), 1U) << reply;
    }
    EXPECT_THAT(unchecked, IsEmpty());
}

TEST_F(Description, EachKindOfFaultInAReplyIsFound) {
    start(1);
    const Value job = run_job(0, read_job);
    const auto mismatch = [](const Value& reply, unsigned status = 200) {
        return api_mismatch({"GET", "/api/v1/jobs/1"}, "", http::json_response(reply, status));
    };
    const auto with = [&](const char* name, Value value) { return mismatch(Value(job).set(name, std::move(value))); };
    EXPECT_EQ(mismatch(job), "");
    EXPECT_EQ(with("por", {}), "");
    EXPECT_THAT(with("colour", "red"), HasSubstr("colour"));
    EXPECT_THAT(with("id", "1"), HasSubstr("[id]"));
    EXPECT_THAT(with("bearer", {}), HasSubstr("[bearer]"));
    EXPECT_THAT(with("outcome", "fine"), HasSubstr("[outcome]"));
    EXPECT_THAT(with("por", Value(job["por"]).set("colour", "red")), HasSubstr("colour"));
    EXPECT_THAT(with("timeline", Value::List{Value::Map{{"event", "sent"}}}), HasSubstr("'time'"));
    EXPECT_THAT(mismatch(job, 202), HasSubstr("not described"));
    EXPECT_THAT(mismatch(job, 404), HasSubstr("'error'"));
    EXPECT_THAT(api_mismatch({"GET", "/api/v1/jobs/1"}, "", {200, {{"content-type", "text/csv"}}}),
                HasSubstr("text/csv"));
    EXPECT_THAT(api_mismatch({"GET", "/api/v1/new"}, "", http::json_response(job)), HasSubstr("not described"));

    // A schema that is made of others is closed as a whole, and nullable only if they all are.
    const Value card = call("GET", "/cards/" + subscriber(0).iccid);
    for (const Value& keys : {Value(card["key_sets"].items().at(0)).set("kic", "00"), Value()}) {
        EXPECT_THAT(api_mismatch({"GET", "/api/v1/cards/1"}, "",
                                 http::json_response(Value(card).set("key_sets", Value::List{keys}))),
                    HasSubstr("[key_sets][0]"));
    }
}

TEST_F(Description, AnAcceptedRequestMustBeDescribedToo) {
    const http::Response accepted = http::json_response(Value::Map{{"jobs", Value::List{1}}}, 201);
    const auto mismatch = [&](const std::string& query, std::string_view body) {
        return api_mismatch({"POST", "/api/v1/jobs" + query}, body, accepted);
    };
    EXPECT_EQ(mismatch("?wait=1", R"({"cards": ["1"], "resends": "3", "tar": null})"), "");
    EXPECT_THAT(mismatch("?hurry=1", "{}"), HasSubstr("hurry"));
    EXPECT_THAT(mismatch("", R"({"colour": "red"})"), HasSubstr("colour"));
    EXPECT_THAT(mismatch("", R"({"resends": 101})"), HasSubstr("[resends]"));
    EXPECT_THAT(mismatch("", ""), HasSubstr("required"));
}

TEST_F(Description, AMismatchFailsTheTestThatMadeTheCall) {
    start(1);
    // A route without parameters ignores the query.
    EXPECT_NONFATAL_FAILURE(call("GET", "/me?colour=red"), "the parameter colour is not described");
}

}  // namespace
}  // namespace ota::test
