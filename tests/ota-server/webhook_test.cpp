#include <csignal>

#include <ota-server/http/server.hpp>
#include <ota-server/webhooks/signature.hpp>
#include <tests/support/event_follower.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

/// The example that the libraries of the Standard Webhooks specification are tested with.
constexpr const char* example_webhook_secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";

TEST(WebhookSignature, IsThatOfThePublishedExample) {
    EXPECT_EQ(webhooks::signature_of(webhooks::parse_secret(example_webhook_secret), "msg_p5jXN8AQM9LWM0D4loKWxJek",
                                     1614265330, R"({"test": 2432232314})"),
              "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=");
    const std::string digits(32, 'A');
    EXPECT_THAT(webhooks::parse_secret("whsec_" + digits + "AA=="), SizeIs(25));
    for (const std::string& bad :
         {digits, std::string("whsec_"), std::string("whsec_AAAA"), "whsec_" + digits + "A", "whsec_A=AA" + digits,
          "whsec_!AAA" + digits, cat("whsec_", digits, digits, digits)}) {
        EXPECT_THAT(error_of([&] { webhooks::parse_secret(bad); }), HasSubstr("24 to 64 octets")) << bad;
    }
}

/// A server with a webhook to a receiver on loopback.
class Webhook : public ServerBench {
public:
    struct Received {
        http::Request head;
        std::string body;
        unsigned answer = 0;
    };

    void start_with(std::size_t cards, const std::string& settings, const std::optional<net::Tls>& tls = std::nullopt) {
        receiver.emplace(net::Endpoint(), tls, http::ServerLimits(),
                         [this](const http::Request& request) { return receive(request); });
        run(cat("umask 077; echo ", example_webhook_secret, " >hook.secret"));
        extra_config += cat("webhooks: {crm: {url: '", tls ? "https" : "http", "://", receiver->address().text(),
                            "/in?a=b', secret_file: hook.secret, retry_delay: 10ms, ", settings, "}}\n");
        start(cards);
    }
    http::Response receive(const http::Request& request) {
        const Received call{request, request.body(1U << 20U), answer};
        {
            const std::scoped_lock lock(mutex);
            calls.push_back(call);
        }
        overlaps += at_once++ > 0 ? 1 : 0;
        while (hangs) {
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
        }
        --at_once;
        return {call.answer, {{"location", "/elsewhere"}}};
    }
    std::vector<Received> received() {
        const std::scoped_lock lock(mutex);
        return calls;
    }
    /// As a receiver takes them: it passes over an id that is not above the last.
    Value::List taken() {
        Value::List events;
        for (const Received& call : received()) {
            const Value body = parse_json(call.body, "body");
            for (const Value& event : body["events"].items()) {
                if (call.answer == 200 && (events.empty() || number_of(event["id"]) > number_of(events.back()["id"]))) {
                    events.push_back(event);
                }
            }
        }
        return events;
    }
    Value status() const { return call("GET", "/status")["webhooks"].items().at(0); }
    void await_delivery() const {
        const Value newest = call("GET", "/events")["newest"];
        eventually([&] { return status()["delivered"] == newest; });
    }
    void TearDown() override {
        hangs = false;
        server.reset();
    }

    std::mutex mutex;
    std::vector<Received> calls;
    std::atomic<unsigned> answer = 200;
    std::atomic<bool> hangs = false;
    std::atomic<int> at_once = 0;
    std::atomic<int> overlaps = 0;
    std::optional<http::Server> receiver;
};

TEST_F(Webhook, DeliversItsTypesInOrderAndSigned) {
    start_with(5, "batch: 2, types: [job.*, campaign.finished]");
    await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"));
    await_delivery();
    EXPECT_THAT(taken(), SizeIs(6));
    EXPECT_EQ(taken(), all_events(*server, "&type=job.*,campaign.finished"));
    const auto [head, body, answered] = received().at(0);
    EXPECT_EQ(head.target, "/in?a=b");
    EXPECT_LE(parse_json(body, "body")["events"].items().size(), 2U);
    write("signed", cat(head.header("webhook-id"), ".", head.header("webhook-timestamp"), ".", body));
    EXPECT_EQ(
        head.header("webhook-signature"),
        "v1," + run("key=$(cut -d_ -f2 hook.secret | base64 -d | od -An -v -tx1 | tr -d ' \\n'); openssl dgst -sha256 "
                    "-mac HMAC -macopt hexkey:$key -binary signed | base64 -w0")
                    .out);
}

TEST_F(Webhook, FailsVisiblyFollowsNoRedirectAndGoesOnAfterAKill) {
    answer = 307;
    start_with(1, "");
    eventually([&] { return received().size() >= 2; });
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
    const Value failing = status();
    EXPECT_EQ(failing["delivered"], Value(0));
    EXPECT_FALSE(failing["failing_since"].is_null());
    EXPECT_THAT(text_of(failing["problem"]), HasSubstr("307"));
    EXPECT_THAT(server->client().send("GET", "/metrics").body, HasSubstr("ota_webhook_up{webhook=\"crm\"} 0"));
    EXPECT_EQ(received().at(1).head.target, "/in?a=b");
    EXPECT_EQ(received().at(1).head.header("webhook-id"), received().at(0).head.header("webhook-id"));
    server->stop(SIGKILL);
    answer = 200;
    restart();
    await_delivery();
    EXPECT_EQ(taken(), all_events(*server));
    EXPECT_TRUE(status()["problem"].is_null());
}

TEST_F(Webhook, AReceiverThatHangsHoldsUpNeitherJobsNorAStop) {
    hangs = true;
    start_with(1, "timeout: 60");
    eventually([&] { return at_once > 0; });
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
    EXPECT_EQ(server->stop(SIGTERM), 0);
    std::string config = read_text(directory() / "config.yaml");
    write("config.yaml", config.replace(config.find("timeout: 60"), 11, "timeout: 0.05"));
    restart();
    eventually([&] { return text_of(status()["problem"]).ends_with("did not answer in time"); });
    EXPECT_EQ(status()["delivered"], Value(0));
}

TEST_F(Webhook, TheReceiverIsToldOfEventsThatExpired) {
    answer = 503;
    extra_config = "event_retention: 1s\n";
    start_with(1, "");
    eventually([&] { return call("GET", "/events")["events"].items().empty(); });
    server.reset();
    answer = 200;
    restart();
    await_delivery();
    EXPECT_EQ(received().back().body, R"({"events":[],"missed":true})");
}

TEST_F(Webhook, ChecksTheReceiversCertificateAndTakesNewSettingsOnSighup) {
    ASSERT_EQ(run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=hook -addext "
                  "subjectAltName=IP:127.0.0.1 -keyout key.pem -out hook.pem")
                  .exit_code,
              0);
    start_with(1, "",
               net::Tls(net::Tls::Side::server,
                        {.certificate_file = directory() / "hook.pem", .key_file = directory() / "key.pem"}));
    eventually([&] { return text_of(status()["problem"]).find("certificate is refused") != std::string::npos; });
    EXPECT_THAT(received(), IsEmpty());
    run("sed -i 's/secret_file/tls: {ca_file: hook.pem}, &/' config.yaml");
    ::kill(server->process_id(), SIGHUP);
    await_delivery();
    EXPECT_THAT(taken(), SizeIs(1));
}

TEST_F(Webhook, OneOfTwoServersDeliversAtATime) {
    if (!tests_use_postgres()) {
        GTEST_SKIP() << "interop.postgres_test runs it";
    }
    hangs = true;
    start_with(20, "batch: 1, timeout: 60");
    eventually([&] { return at_once > 0; });
    auto other = std::make_unique<demo::ServerProcess>(directory() / "config.yaml");
    await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"));
    EXPECT_EQ(overlaps, 0);
    std::swap(other, server);
    other->stop(SIGKILL);
    hangs = false;
    await_delivery();
    EXPECT_EQ(taken(), all_events(*server));
}

TEST_F(Webhook, BadSettingsAreRefusedWithTheirLine) {
    run(cat("umask 077; echo ", example_webhook_secret, " >good; echo short >bad; (cat good; echo more text) >longer"));
    for (const auto& [settings, message] :
         {std::pair{"url: 'http://crm.example/', secret_file: good", "without TLS"},
          {"url: 'https://a.example/x@b.example', secret_file: good", "%40"},
          {"url: 'ftp://localhost/', secret_file: good", "not an HTTP URL"},
          {"url: 'http://localhost/', secret_file: bad", "whsec_"},
          {"url: 'http://localhost/', secret_file: longer", "whsec_"},
          {"url: 'http://localhost/', secret_file: good, types: [job]", "job.finished"},
          {"url: 'http://localhost/', secret_file: good, timeout: 1h", "60 s"}}) {
        write("bad.yaml", cat("bearers: {a: {type: pcsc}}\nwebhooks: {crm: {", settings, "}}\n"));
        EXPECT_THAT(run("ota-server --check bad.yaml").err,
                    testing::AllOf(HasSubstr("bad.yaml:2"), HasSubstr(message)));
    }
}

}  // namespace
}  // namespace ota::test
