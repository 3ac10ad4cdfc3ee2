#include <csignal>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/api/api.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using Api = ServerBench;

constexpr const char* name_job = "{script: {steps: [{update: EF_SPN, value: New}, read: EF_SPN]}}";

TEST_F(Api, AJobReturnsItsDecodedOutcome) {
    start();
    for (std::size_t i = 0; i < 4; ++i) {
        const Value job = run_job(i, name_job);
        EXPECT_EQ(job["outcome"], Value("done"));
        EXPECT_EQ(job["por"]["check"], Value("valid"));
        EXPECT_EQ(job["steps"].items().at(1)["value"]["name"], Value("New"));
        EXPECT_THAT(to_hex(network->read_file(subscriber(i), "EF_SPN")), StartsWith("004E6577FF"));
    }
    EXPECT_EQ(run_job(1, "{script: 'steps: [read: 6F99]'}")["outcome"], Value("script-failed"));
    EXPECT_EQ(run_job(1, "{data: 00A4000C023F00, tar: B000FF}")["outcome"], Value("refused"));
    const Value page = call("GET", "/jobs?outcome=done&limit=3");
    EXPECT_THAT(call("GET", cat("/jobs?outcome=done&after=", number_of(page["next"])))["jobs"].items(), SizeIs(1));
}

TEST_F(Api, EveryRouteIsDescribedAndNeedsATokenOfItsRole) {
    start();
    std::map<std::string, std::string> tokens;
    for (const char* role : {"viewer", "operator"}) {
        tokens[role] = text_of(call("POST", "/tokens", Value::Map{{"name", role}, {"role", role}})["token"]);
    }
    const Value paths = parse_yaml(server->client().send("GET", "/openapi.yaml").body, "openapi.yaml").root["paths"];
    std::set<std::string> described;
    std::map<std::string, std::string> roles;
    for (const auto& [path, methods] : *paths.get_if<Value::Map>()) {
        std::vector<std::string> parts;
        for (const std::string_view part : split(path, '/')) {
            parts.emplace_back(part.starts_with('{') ? "*" : part);
        }
        for (const auto& [method, description] : *methods.get_if<Value::Map>()) {
            // A path with servers of its own is outside the API, and needs no token.
            if (method != "parameters" && methods["servers"].is_null()) {
                described.insert(cat(method, " ", join(parts, "/")));
                roles[cat(method, " ", join(parts, "/"))] = description["x-role"].is_null()
                                                                ? (method == "get" ? "viewer" : "operator")
                                                                : text_of(description["x-role"]);
            }
        }
    }
    std::set<std::string> served;
    for (const api::Route& route : api::routes()) {
        served.insert(cat(to_lower(route.method), " ", route.path));
        for (const std::string& token : {std::string(), server->token() + "0"}) {
            EXPECT_EQ(ApiClient(server->url(), token).send(route.method, route.path).status, 401U) << route.path;
        }
        // By the description, and not by the table under test.
        const std::string needed = roles.at(cat(to_lower(route.method), " ", route.path));
        for (const auto& [role, token] : tokens) {
            EXPECT_EQ(ApiClient(server->url(), token).send(route.method, route.path).status == 403U,
                      role != needed && needed != "viewer")
                << role << route.path;
        }
    }
    EXPECT_EQ(served, described);
}

TEST_F(Api, BadRequestsGetTheirStatusAndChangeNothing) {
    start();
    const Value before = call("GET", "/cards");
    const std::string card = subscriber(0).iccid;
    const std::string fresh = to_json(network->record_of(subscriber(0)).set("iccid", "89999111111"));
    const std::vector<std::tuple<std::string, std::string, std::string, unsigned>> cases{
        {"POST", "/cards", "{", 400},
        {"POST", "/cards", "[]", 400},
        {"POST", "/cards", std::string(1000, '['), 400},
        {"POST", "/cards", std::string(5U << 20U, ' '), 413},
        {"POST", "/cards", R"({"iccid": "1", "iccid": "2"})", 400},
        {"POST", "/cards", cat(R"({"cards": [)", fresh, ",", fresh, "]}"), 409},
        {"GET", "/cards/89999111111", "", 404},
        {"PATCH", "/cards/" + card, R"({"label": "x", "profile": "none"})", 400},
        {"PUT", "/cards", "", 405},
        {"GET", "/nothing", "", 404},
        {"GET", "/cards?limit=0", "", 400},
        {"GET", "/jobs/x", "", 400},
        {"GET", "/jobs/1", "", 404},
        {"POST", "/jobs", cat(R"({"cards": [")", card, R"(", "89999111111"], "data": "A0A40000023F00"})"), 404},
        {"POST", "/jobs", cat(R"({"card": ")", card, R"(", "script": {"steps": [{"read": "EF_UST"}]}})"), 400},
        {"POST", "/jobs", cat(R"({"card": ")", card, R"(", "data": "A02000010831313131FFFFFFFF"})"), 400},
        {"POST", "/jobs", cat(R"({"card": ")", card, R"(", "data": "A0A40000023F00", "bearer": "other"})"), 400},
        {"PUT", "/cards/" + card + "/counters/1", R"({"counter": 1099511627775})", 400}};
    for (const auto& [method, path, body, status] : cases) {
        const http::Response response = server->client().send(method, path, body);
        EXPECT_EQ(response.status, status) << method << ' ' << path << ' ' << response.body;
        EXPECT_NE(parse_json(response.body, "reply")["error"]["message"], Value());
    }
    EXPECT_EQ(call("GET", "/cards"), before);
    EXPECT_THAT(call("GET", "/jobs")["jobs"].items(), IsEmpty());
}

TEST_F(Api, WhatIsNotHttpIsRefused) {
    start();
    const Time deadline = clock_now() + std::chrono::seconds(10);
    for (const std::string& junk :
         {std::string("\x16\x03\x01 hello\r\n\r\n"), "GET / HTTP/1.1\r\nx: " + std::string(20'000, 'a') + "\r\n\r\n"}) {
        net::Connection connection(net::Endpoint::parse(net::Url::parse(server->url()).authority), nullptr, deadline);
        connection.write(as_bytes(junk), deadline);
        if (connection.input().empty()) {
            connection.read_more(deadline);
        }
        EXPECT_THAT(std::string(as_text(connection.input())), StartsWith("HTTP/1.1 400"));
    }
}

TEST_F(Api, ACounterIsNeverLoweredEvenByAddingTheCardAgain) {
    start();
    const std::string path = "/cards/" + subscriber(0).iccid;
    call("PUT", path + "/counters/1", Value::Map{{"counter", 70}});
    EXPECT_EQ(server->client().send("PUT", path + "/counters/1", R"({"counter": 69})").status, 409U);
    call("DELETE", path);
    call("POST", "/cards", network->record_of(subscriber(0)));
    EXPECT_EQ(run_job(0, name_job)["por"]["counter"], Value(71));
}

TEST_F(Api, AServerStartsOnlyAloneAndWithItsOwnMasterKey) {
    start();
    if (!tests_use_postgres()) {
        EXPECT_THAT(run("ota-server config.yaml").err, HasSubstr("in use by another server"));
    }
    EXPECT_EQ(server->stop(SIGTERM), 0);
    write("master.key", std::string(64, '1'));
    EXPECT_THAT(run("ota-server config.yaml").err, HasSubstr("Use the master key"));
    EXPECT_THAT(run("rm master.key; ota-server config.yaml").err, HasSubstr("master.key: cannot be read"));
}

TEST_F(Api, AJobWaitsWhileItsBearerIsDownAndCanBeCancelled) {
    extra_bearers = "  dead: {type: smpp, address: '127.0.0.1:1'}";
    start();
    const Value job = call("POST", "/jobs?wait=0.1",
                           Value::Map{{"card", subscriber(0).iccid}, {"data", "A0A40000023F00"}, {"bearer", "dead"}});
    EXPECT_EQ(job["state"], Value("queued"));
    submit_to_all(name_job);
    EXPECT_EQ(call("POST", "/jobs/1/cancel")["state"], Value("cancelled"));
    EXPECT_EQ(call("GET", "/status?wait=30")["jobs"]["done"], Value(4));
}

}  // namespace
}  // namespace ota::test
