#include <csignal>
#include <list>
#include <thread>

#include <fcntl.h>

#include <lib23048/common/wire.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;

class Serving : public ServerBench {
public:
    static bool comes_true(const std::function<bool()>& condition) {
        for (const Time deadline = clock_now() + 60s; clock_now() < deadline; std::this_thread::sleep_for(20ms)) {
            if (condition()) {
                return true;
            }
        }
        return false;
    }
    /// It stays open, and nothing is read from it.
    net::Connection& ask(const std::string& requests) {
        const net::Endpoint address = net::Endpoint::parse(net::Url::parse(server->url()).authority);
        net::Connection& client = clients.emplace_back(address, nullptr, clock_now() + 60s);
        client.write(as_bytes(requests), clock_now() + 60s);
        return client;
    }
    static void read_until(net::Connection& client, std::string_view text) {
        while (as_text(client.input()).find(text) == std::string_view::npos) {
            client.read_more(clock_now() + 60s);
        }
    }
    std::string request(std::string_view method, std::string_view path) const {
        return cat(method, " ", path, " HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ", server->token(), "\r\n\r\n");
    }
    /// 000 if there is no answer.
    std::string status_of(std::string_view path, std::string_view options = "") const {
        return run(cat("curl -s --noproxy '*' -o /dev/null -w '%{http_code}' -H 'Authorization: Bearer ",
                       server->token(), "' ", options, " ", server->url(), path))
            .out;
    }
    /// A call that waits for a job which never ends.
    std::string endless_wait() {
        network->switch_phone(subscriber(0), false);
        const Value job =
            call("POST", "/jobs", parse_yaml(read_job, "").root.set("card", subscriber(0).iccid).set("timeout", 900));
        return request("GET", cat("/api/v1/jobs/", to_text(job["id"]), "?wait=300"));
    }
    std::int64_t database_connections() const {
        const std::string count =
            tests_use_postgres()
                ? cat("psql '", database,
                      "' -Atc 'SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()'")
                : cat("ls -l /proc/", server->process_id(), "/fd | grep -c -- -wal$");
        return static_cast<std::int64_t>(parse_unsigned(trim(run(count).out)).value());
    }

    void make_certificate(const std::string& name, const std::string& options = "") const {
        ASSERT_EQ(
            run(cat("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ", name, ".key -out ",
                    name, ".pem -subj /CN=", name, " -addext subjectAltName=IP:127.0.0.1 ", options))
                .exit_code,
            0);
    }

    std::list<net::Connection> clients;
};

TEST_F(Serving, ClientsThatHangUpFreeTheirPlacesAndHealthChecksAlwaysHaveOne) {
    extra_config = "max_connections: 3\n";
    start(1);
    const std::string wait = endless_wait();
    ASSERT_TRUE(comes_true([&] {
        ask(wait);
        return status_of("/api/v1/me") == "503";
    }));
    EXPECT_TRUE(comes_true([&] { return status_of("/healthz") == "200" && status_of("/readyz") == "200"; }));
    clients.clear();
    EXPECT_TRUE(comes_true([&] { return status_of("/api/v1/me") == "200"; }));
}

TEST_F(Serving, ASilentClientIsTurnedAway) {
    write("config.yaml",
          "listen: 0\nlog_level: off\nclient_timeout: 100ms\nbearers: {a: {type: smpp, address: '127.0.0.1:1'}}");
    restart();
    EXPECT_THAT(error_of([&] { ask("").read_more(clock_now() + 60s); }), HasSubstr("closed"));
}

TEST_F(Serving, CallsThatWaitHoldNoConnectionToTheDatabase) {
    start(1);
    const std::string wait = endless_wait();
    for (int i = 0; i < 40; ++i) {
        read_until(ask(request("GET", "/api/v1/me") + wait), "admin");
    }
    EXPECT_TRUE(comes_true([&] { return database_connections() < 20; }));
    EXPECT_GT(database_connections(), 0);
    network->switch_phone(subscriber(0), true);
    for (net::Connection& client : clients) {
        read_until(client, "\"outcome\":\"done\"");
    }
}

TEST_F(Serving, HeadHasTheHeaderOfGetAndNoBody) {
    start(1);
    await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"));
    std::string requests;
    for (const char* path : {"/healthz", "/", "/api/v1/me", "/api/v1/campaigns/1/results.csv", "/api/v1/none"}) {
        requests += request("HEAD", path);
    }
    net::Connection& client = ask(requests + request("GET", "/healthz"));
    read_until(client, "alive");
    std::string_view rest = as_text(client.input());
    std::vector<std::string_view> headers;
    for (const char* status : {"200", "200", "200", "200", "404", "200"}) {
        ASSERT_THAT(std::string(rest), StartsWith(cat("HTTP/1.1 ", status)));
        headers.push_back(rest.substr(0, rest.find("\r\n\r\n") + 4));
        rest.remove_prefix(headers.back().size());
    }
    EXPECT_EQ(headers.front(), headers.back());
}

TEST_F(Serving, WithACaFileEachClientNeedsACertificateOfThatAuthority) {
    make_certificate("server");
    make_certificate("root");
    make_certificate("authority", "-CA root.pem -CAkey root.key");
    make_certificate("stranger", "-CA root.pem -CAkey root.key");
    make_certificate("client", "-CA authority.pem -CAkey authority.key");
    write(
        "config.yaml",
        "listen: 0\nlog_level: off\ntls: {certificate_file: server.pem, key_file: server.key, ca_file: authority.pem}\n"
        "bearers: {a: {type: smpp, address: '127.0.0.1:1'}}");
    restart();
    EXPECT_EQ(status_of("/api/v1/me", "--cacert server.pem"), "000");
    EXPECT_EQ(status_of("/api/v1/me", "--cacert server.pem --cert stranger.pem --key stranger.key"), "000");
    // The second connection resumes the session.
    EXPECT_EQ(
        status_of("/api/v1/me", cat("--cacert server.pem --cert client.pem --key client.key -H 'Connection: close' ",
                                    "-o /dev/null ", server->url(), "/healthz")),
        "200200");
    EXPECT_EQ(
        ota("server status --ca-file server.pem --client-certificate client.pem --client-key client.key").exit_code, 0);
    const Ran refused = ota("server status --ca-file server.pem");
    EXPECT_EQ(refused.exit_code, 3);
    EXPECT_THAT(refused.err, HasSubstr("client certificate"));
    EXPECT_THAT(ota("server status --client-certificate client.pem --client-key server.key").err,
                HasSubstr("server.key"));
}

class Reload : public Serving {
public:
    void edit(const std::string& from, const std::string& to) const {
        std::string config = read_text(directory() / "config.yaml");
        write("config.yaml", config.replace(config.find(from), from.size(), to));
    }
    /// Returns what the server logged about it.
    std::string reload() const {
        const std::size_t before = read_text(directory() / "server.log").size();
        const auto logged = [&] { return read_text(directory() / "server.log").substr(before); };
        ::kill(server->process_id(), SIGHUP);
        EXPECT_TRUE(comes_true([&] { return logged().find(" reloaded") != std::string::npos; }));
        return logged();
    }
    /// Starts the server anew, with its log in a file.
    void keep_log() {
        edit("log_level: off", "log_level: info");
        const Descriptor own(::dup(STDERR_FILENO));
        const Descriptor file(::creat((directory() / "server.log").c_str(), 0600));
        ::dup2(file.get(), STDERR_FILENO);
        restart();
        ::dup2(own.get(), STDERR_FILENO);
    }
};

TEST_F(Reload, ANewCertificateIsServedAndABadOneIsNot) {
    make_certificate("first");
    make_certificate("second");
    run("cp first.pem tls.pem; cp first.key tls.key");
    write("config.yaml",
          "listen: 0\nlog_level: off\ntls: {certificate_file: tls.pem, key_file: tls.key}\n"
          "bearers: {a: {type: smpp, address: '127.0.0.1:1'}}");
    keep_log();
    run("cp second.pem tls.pem");
    EXPECT_THAT(reload(), AllOf(HasSubstr("not reloaded"), HasSubstr("tls.key")));
    run("cp second.key tls.key; openssl x509 -in second.pem -key second.key -days -1 -out tls.pem");
    EXPECT_THAT(reload(), HasSubstr("has expired"));
    EXPECT_EQ(status_of("/healthz", "--cacert first.pem"), "200");
    run("cp second.pem tls.pem");
    EXPECT_THAT(reload(), HasSubstr("configuration reloaded"));
    EXPECT_EQ(status_of("/healthz", "--cacert second.pem"), "200");
    EXPECT_EQ(status_of("/healthz", "--cacert first.pem"), "000");
}

TEST_F(Reload, ProfilesChangeUnlessCardsWouldLoseTheirs) {
    start(2);
    keep_log();
    run("cp $SRC/keysets/profiles/usim.yaml own.yaml");
    edit("bearers:", "profiles: {own: own.yaml}\nmax_connections: 50\nbearers:");
    EXPECT_THAT(reload(),
                AllOf(HasSubstr("configuration reloaded"), HasSubstr("next start fields=[\"max_connections\"]")));
    call("PATCH", "/cards/" + subscriber(1).iccid, Value::Map{{"profile", "own"}});
    EXPECT_EQ(run_job(1, read_job)["outcome"], Value("done"));
    write("own.yaml", "applications: [");
    EXPECT_THAT(reload(), AllOf(HasSubstr("not reloaded"), HasSubstr("own.yaml")));
    edit("profiles: {own: own.yaml}\n", "");
    EXPECT_THAT(reload(), HasSubstr("cards still have"));
    EXPECT_EQ(run_job(1, read_job)["outcome"], Value("done"));
}

TEST_F(Reload, OnlyALinkThatChangedBindsAgain) {
    write("password", "one\n");
    start(1, {}, "password_file: password");
    keep_log();
    const auto binds = [&] { return run("grep -c ': bound' server.log").out; };
    ASSERT_TRUE(comes_true([&] { return binds() == "1\n"; }));
    reload();
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
    EXPECT_EQ(binds(), "1\n");
    write("password", "two\n");
    reload();
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
    EXPECT_EQ(binds(), "2\n");
}

TEST_F(Reload, ALinkIsReplacedUnderACampaignAndEachCardRunsItsScriptOnce) {
    constexpr std::size_t cards = 60;
    start(cards, {.faults = {.delay = 20ms}}, "rate: 20, window: 5");
    keep_log();
    const Value campaign = start_campaign("{all: true, script: {steps: [{increase: EF_ACM, by: 1}]}, timeout: 20}");
    ASSERT_TRUE(comes_true([&] { return network->centre().statistics().accepted > 0; }));
    edit("rate: 20", "rate: 500");
    edit("bearers:\n", "bearers:\n  other: {type: smpp, address: '127.0.0.1:1'}\n");
    reload();
    EXPECT_EQ(await(campaign)["jobs"]["done"], Value(cards));
    for (std::size_t i = 0; i < cards; ++i) {
        EXPECT_EQ(network->read_file(subscriber(i), "EF_ACM").back(), 1);
    }
    const Value links = call("GET", "/status")["bearers"];
    EXPECT_EQ(links.items().at(0)["name"], Value("other"));
    EXPECT_EQ(links.items().at(1)["licence"], Value(500));
}

}  // namespace
}  // namespace ota::test
