#include <csignal>

#include <ota-server/bearers/terminal.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

/// The test is the gateway: it carries TPDUs between the server and a virtual USIM.
class OwnGateway : public ServerBench {
public:
    void SetUp() override {
        network = std::make_unique<demo::TestNetwork>(2, false);
        database = new_database(directory());
        configure("gateway: {type: external, source: '+4412'}");
        call("POST", "/cards", Value::Map{{"cards", Value::List{network->record_of(card()).set("msisdn", {})}}});
    }
    void configure(const std::string& bearers) {
        write("config.yaml", cat("listen: 0\ndatabase: '", database, "'\nlog_level: off\nbearers: {", bearers, "}\n"));
        restart();
    }
    const demo::Subscriber& card() const { return subscriber(1); }
    Value stored_card() const { return call("GET", "/cards/" + card().iccid); }

    /// `fields` are in YAML's flow style. Unless they say otherwise, no job times out however slow the machine is.
    Value request(const std::string& fields) const {
        Value body = parse_yaml("{" + fields + "}", "request").root.set("card", card().iccid);
        return body.find("timeout") != nullptr ? body : body.set("timeout", "1h");
    }
    Value make(const std::string& fields) const { return call("POST", "/packets", request(fields)); }
    std::string refusal_of(const std::string& path, const Value& body) const {
        const http::Response response = server->client().send("POST", path, to_json(body));
        return cat(response.status, " ", response.body);
    }
    static std::string path_of(const Value& reply, std::string_view rest = "") {
        return cat("/packets/", number_of(reply["job"]["id"]), rest);
    }
    Value ended_job(const Value& reply) const {
        return call("GET", cat("/jobs/", number_of(reply["job"]["id"]), "?wait=120"));
    }

    Download deliver(const Value& reply) const {
        Terminal terminal(*card().card, CommandSet::uicc);
        terminal.start();
        Download last;
        for (const Value& tpdu : reply["packet"]["tpdus"].items()) {
            last = terminal.download(SmsPpDownload{.tpdu = parse_sms_deliver(from_hex(text_of(tpdu)))});
        }
        return last;
    }
    /// Delivers the packet, and returns the body with the TPDUs that the phone would send back.
    Value answer_to(const Value& reply) const {
        const Download download = deliver(reply);
        Value::List tpdus;
        for (const SmsSubmit& sms : download.short_messages()) {
            tpdus.insert(tpdus.begin(), to_hex(encode(sms)));
        }
        if (tpdus.empty()) {
            tpdus.emplace_back(to_hex(encode(SmsDeliverReport{.message = {.user_data = download.report}})));
        }
        return Value::Map{{"tpdus", tpdus}};
    }
    Value post_por(const Value& reply, const Value& por) const { return call("POST", path_of(reply, "/por"), por); }
    Value give_up(const Value& reply) const {
        return call("POST", path_of(reply, "/no-por"),
                    Value::Map{{"number", reply["packet"]["number"]}, {"reason", "absent subscriber"}});
    }
    /// The loop of a gateway. Returns the job.
    Value carry(Value reply) const {
        while (!reply["packet"].is_null()) {
            const auto response = server->client().send("POST", path_of(reply, "/por"), to_json(answer_to(reply)));
            reply = response.status == 422 ? give_up(reply) : value_of(response);
        }
        return reply["job"];
    }

    const std::string read = "script: {steps: [read: EF_AD]}";
    const std::string rename = "script: {steps: [{update: EF_SPN, value: New}]}";
    /// Each read needs a packet of its own.
    const std::string two_reads = "script: {steps: [read: EF_AD, read: EF_SPN]}";
    const std::string new_keys = "script: {steps: [{put_key: 1, generate: true}]}";
};

TEST_F(OwnGateway, APacketIsTheSameUntilItsPorSettlesTheJob) {
    const auto post = [&] {
        return server->client().call("POST", "/packets", request(rename), {{"idempotency-key", "one"}});
    };
    const Value first = post();
    EXPECT_EQ(first["job"]["state"], Value("running"));
    EXPECT_EQ(first["packet"]["user_data"], Value(Value::List{"027000" + text_of(first["packet"]["packet"])}));
    EXPECT_THAT(refusal_of("/packets", request(read)), StartsWith("409"));
    server->stop(SIGKILL);
    restart();
    EXPECT_EQ(counter_of(1), 1);
    EXPECT_EQ(post()["packet"], first["packet"]);
    EXPECT_EQ(call("GET", path_of(first))["packet"], first["packet"]);
    const Bytes report = deliver(first).report;
    for (const Value& form : {Value(Value::Map{{"packet", to_hex(ByteView(report).subspan(3))}}),
                              Value(Value::Map{{"user_data", Value::List{to_hex(report)}}})}) {
        const Value settled = post_por(first, form);
        EXPECT_EQ(settled["job"]["outcome"], Value("done"));
        EXPECT_EQ(settled["packet"], Value());
    }
    EXPECT_THAT(to_hex(network->read_file(card(), "EF_SPN")), StartsWith("004E6577FF"));
    EXPECT_THAT(call("GET", "/jobs")["jobs"].items(), SizeIs(1));
}

TEST_F(OwnGateway, AScriptOfSeveralPacketsAndPartsGoesThroughAnyServer) {
    const Value first =
        make(cat("security: {por_route: submit}, script: {steps: [{update: EF_OPLMNwAcT, hex: ", std::string(300, 'F'),
                 "}, read: EF_OPLMNwAcT, read: EF_AD]}"));
    EXPECT_THAT(first["packet"]["tpdus"].items(), SizeIs(2));
    std::unique_ptr<demo::ServerProcess> other;
    if (tests_use_postgres()) {
        other = std::exchange(server, std::make_unique<demo::ServerProcess>(directory() / "config.yaml"));
    }
    const Value por = answer_to(first);
    ASSERT_GT(por["tpdus"].items().size(), 1U);
    EXPECT_THAT(refusal_of(path_of(first, "/por"), Value::Map{{"tpdus", Value::List{por["tpdus"].items()[0]}}}),
                HasSubstr("no whole response packet"));
    const Value second = post_por(first, por);
    EXPECT_EQ(second["packet"]["counter"], Value(2));
    // Neither a repeat nor late news of the first packet touches the second.
    EXPECT_EQ(post_por(first, por)["packet"], second["packet"]);
    EXPECT_EQ(give_up(first)["packet"], second["packet"]);
    EXPECT_EQ(carry(second)["outcome"], Value("done"));
}

TEST_F(OwnGateway, OnlyTheCardsOwnAnswerToThisPacketCounts) {
    const Value earlier = make(read);
    const Value earlier_por = answer_to(earlier);
    give_up(earlier);
    const Value reply = make(read);
    const Value por = answer_to(reply);
    std::string changed = text_of(por["tpdus"].items().at(0));
    changed.back() = changed.back() == '0' ? '1' : '0';
    const std::string tar = text_of(reply["job"]["packets"].items().at(0)["tar"]);
    const Value bare_refusal = Value::Map{{"packet", cat("000B0A", tar, "00000000020001")}};
    for (const Value& wrong : {earlier_por, Value(Value::Map{{"tpdus", Value::List{changed}}}), bare_refusal,
                               Value(Value::Map{{"packet", cat("000B0A", tar, "00000000020000")}})}) {
        EXPECT_THAT(refusal_of(path_of(reply, "/por"), wrong), StartsWith("422")) << to_json(wrong);
    }
    EXPECT_THAT(refusal_of(path_of(reply, "/por"), bare_refusal), HasSubstr("claims status 01"));
    for (const char* malformed : {"{}", "{packet: '00'}", "{tpdus: ['0100']}", "{tpdus: []}", "{user_data: [xy]}"}) {
        EXPECT_THAT(refusal_of(path_of(reply, "/por"), parse_yaml(malformed, "body").root), StartsWith("400"));
    }
    EXPECT_EQ(call("GET", path_of(reply)), reply);
    EXPECT_EQ(ended_job(earlier)["outcome"], Value("unconfirmed"));
    EXPECT_EQ(post_por(reply, por)["job"]["outcome"], Value("done"));
}

TEST_F(OwnGateway, WithoutAPorNothingIsKnownUntilALateOneComes) {
    const Value given_up = give_up(make(read));
    EXPECT_THAT(text_of(given_up["job"]["detail"]), HasSubstr("absent subscriber"));
    const Value cancelled = make(read);
    call("POST", cat("/jobs/", number_of(cancelled["job"]["id"]), "/cancel"));
    EXPECT_EQ(call("GET", path_of(cancelled))["packet"], Value());
    ended_job(cancelled);
    const Value timed_out = make(read + ", timeout: 0.05");
    ended_job(timed_out);
    EXPECT_EQ(call("GET", path_of(timed_out))["packet"], Value()) << "the card may be another job's by now";
    const Value late = make(two_reads);
    give_up(late);
    for (const Value& job : {given_up["job"], ended_job(cancelled), ended_job(timed_out), ended_job(late)}) {
        EXPECT_EQ(job["outcome"], Value("unconfirmed"));
        EXPECT_EQ(job["packets"].items().at(0)["attempts"], Value(1));
    }
    EXPECT_EQ(carry(late)["outcome"], Value("done"));
    EXPECT_EQ(counter_of(1), 5);
}

TEST_F(OwnGateway, AKeyChangeKeepsBothKeysUntilTheCardHasAnswered) {
    for (const bool arrives : {true, false}) {
        const Value before = stored_card()["key_sets"].items().at(0);
        const Value change = make(new_keys);
        if (arrives) {
            deliver(change);
        }
        const Value ended = give_up(change);
        EXPECT_EQ(ended["job"]["outcome"], Value("unconfirmed"));
        EXPECT_EQ(ended["packet"], Value());
        EXPECT_THAT(refusal_of("/packets", request(rename + ", single_sms: true")), HasSubstr("which keys it holds"));
        EXPECT_THAT(ended_job(make(read + ", timeout: 0"))["packets"].items(), SizeIs(1));
        ASSERT_FALSE(stored_card()["pending_key_set"].is_null());
        const Value next = make(read);
        EXPECT_EQ(next["packet"]["probe"], Value(true));
        EXPECT_EQ(carry(next)["outcome"], Value("done"));
        EXPECT_TRUE(stored_card()["pending_key_set"].is_null());
        EXPECT_EQ(stored_card()["key_sets"].items().at(0)["kid_kcv"] != before["kid_kcv"], arrives);
    }
    const Value change = make(new_keys);
    const Value por = answer_to(change);
    EXPECT_EQ(post_por(change, por)["job"]["outcome"], Value("done"));
    EXPECT_EQ(post_por(change, por)["job"]["outcome"], Value("done"));
    EXPECT_EQ(carry(make(read + ", recover_counter: true"))["outcome"], Value("done"));
}

TEST_F(OwnGateway, ACoreGetsOneSmsOrSpendsNoCounter) {
    for (const auto& [fields, cause] : std::map<std::string, std::string>{
             {two_reads + ", single_sms: true", "several packets"},
             {cat("single_sms: true, script: {steps: [{update: EF_OPLMNwAcT, hex: ", std::string(300, 'F'), "}]}"),
              "one SMS takes 137"},
             {new_keys + ", single_sms: true", "key change"},
             {read + ", resends: 1", "resends"},
             {read + ", validity: 1h", "validity"},
             {"data: '0020000108313233FFFFFFFFFF'", "allow_blocking"}}) {
        EXPECT_THAT(refusal_of("/packets", request(fields)), AllOf(StartsWith("400"), HasSubstr(cause)));
    }
    EXPECT_THAT(call("GET", "/jobs")["jobs"].items(), IsEmpty());
    const Value body = request(
                           "single_sms: true, security: {por: none}, script: {steps: [{refresh: steering-of-roaming, "
                           "networks: [{plmn: 262-01, access: [ng-ran]}]}]}")
                           .set("timeout", {});
    for (const int counter : {1, 2}) {
        const Value reply = call("POST", "/packets", body);
        EXPECT_EQ(reply["job"]["outcome"], Value("unconfirmed"));
        EXPECT_EQ(reply["packet"]["counter"], Value(counter));
        EXPECT_EQ(call("GET", path_of(reply))["packet"], reply["packet"]);
        EXPECT_THAT(deliver(reply).proactive,
                    Contains(testing::Field(&ProactiveCommand::type, ProactiveType::refresh)));
    }
}

TEST_F(OwnGateway, ACallerThatStopsWaitingLeavesNothingBehind) {
    // With no wait at all, the engine comes first at some times and last at others.
    std::int64_t made = 0;
    const auto post = [&](std::string_view path) {
        return server->client().send("POST", path, to_json(request(read)), {{"idempotency-key", cat("key ", made)}});
    };
    for (int i = 0; i < 10; ++i, ++made) {
        http::Response response = post("/packets?wait=0");
        if (response.status != 201) {
            ASSERT_EQ(response.status, 503U) << response.body;
            EXPECT_EQ(call("GET", "/jobs?newest_first=true")["jobs"].items().at(0)["state"], Value("cancelled"));
            response = post("/packets");
        }
        EXPECT_EQ(value_of(response)["packet"]["counter"], Value(made + 1));
        give_up(value_of(response));
    }
}

TEST_F(OwnGateway, ItsBearerAndTheOthersKeepToTheirOwnRoutes) {
    EXPECT_THAT(refusal_of("/jobs", request(read)), HasSubstr("POST /packets"));
    EXPECT_THAT(refusal_of("/campaigns", parse_yaml("{all: true, " + read + "}", "body").root),
                HasSubstr("POST /packets"));
    const std::string smsc = cat("smsc: {type: smpp, address: '", network->smsc_address().text(), "'}");
    configure("gateway: {type: external}, " + smsc);
    call("POST", "/cards", Value::Map{{"cards", Value::List{network->record_of(subscriber(0))}}});
    const Value sent = run_job(0, read_job);
    EXPECT_EQ(sent["bearer"], Value("smsc"));
    EXPECT_THAT(refusal_of(cat("/packets/", number_of(sent["id"]), "/no-por"), Value::Map{{"number", 1}}),
                StartsWith("409"));
    EXPECT_THAT(refusal_of("/packets", request(read + ", bearer: smsc")), HasSubstr("not of type external"));
    configure(smsc);
    EXPECT_THAT(refusal_of("/packets", request(read)), HasSubstr("{type: external}"));
    write("pooled.yaml", "bearers: {gateway: {type: external, pool: sms}}");
    EXPECT_THAT(run("ota-server --check pooled.yaml").err, HasSubstr("pool"));
}

}  // namespace
}  // namespace ota::test
