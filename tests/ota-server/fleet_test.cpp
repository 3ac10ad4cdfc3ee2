#include <csignal>

#include <sys/resource.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/schema.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

class Fleet : public ServerBench {
public:
    static std::string key_row(std::string_view iccid, char digit, std::string_view rest = "") {
        return cat(iccid, ",A", std::string(31, digit), ",B", std::string(31, digit), rest, "\n");
    }
};

TEST_F(Fleet, AnImportIsAllOrNothingAndNeverLowersACounter) {
    start(1);
    const std::string import = "cards import keys.csv --algorithm aes --group batch";
    write("keys.csv",
          "ICCID,KIC1,KID1,COUNTER1\n" + key_row("8999900000000123451", '1', ",50") + key_row("8.9999E+18", '2'));
    const Ran bad = ota(import);
    EXPECT_EQ(bad.exit_code, 2);
    EXPECT_THAT(bad.err, StartsWith("keys.csv:3: column ICCID: "));
    write("keys.csv", "ICCID,KIC1,KID1,COUNTER1\n" + key_row("8999900000000123451", '1', ",50") +
                          key_row(subscriber(0).iccid, '2', ",70"));
    EXPECT_THAT(ota(import).err, HasSubstr("keys.csv:3: column KIC1: the card is stored with other keys"));
    EXPECT_EQ(ota(import + " --replace-keys --dry-run").exit_code, 0);
    EXPECT_EQ(call("GET", "/status")["cards"], Value(1));
    EXPECT_EQ(counter_of(0), 0);
    EXPECT_EQ(ota(import + " --replace-keys").out, "Imported: 1 new, 1 changed and 0 unchanged cards.\n");
    write("keys.csv", cat("ICCID,MSISDN,Label,COUNTER1\n", subscriber(0).iccid, ",+4917012345,Meter 7,3"));
    EXPECT_EQ(ota(import).exit_code, 0);
    EXPECT_EQ(counter_of(0), 70);
    for (const std::string& search :
         {std::string("Meter"), std::string("017012345"), subscriber(0).iccid.substr(0, 17)}) {
        EXPECT_THAT(json_lines(ota("cards list --json --group batch --search " + search).out), SizeIs(1)) << search;
    }
    EXPECT_EQ(to_text(call("GET", "/groups")), "{groups: [{name: batch, cards: 2}]}");
}

TEST_F(Fleet, KeysCheckShowsCheckValues) {
    write("keys.csv",
          "ICCID,KIC1,KID1\n8999900000000123451,0123456789ABCDEFFEDCBA9876543210,0123456789ABCDEFFEDCBA9876543210");
    EXPECT_EQ(run("ota keys check keys.csv --algorithm 3des2 --json").last_line()["key_sets"].items().at(0)["kic_kcv"],
              Value("08D7B4"));
    EXPECT_THAT(run("ota keys check keys.csv").err, HasSubstr("which algorithm"));
}

TEST_F(Fleet, EachCardGetsItsOwnValuesAndTheExportIsSafeToOpen) {
    start(3);
    call("PATCH", "/cards/" + subscriber(0).iccid, Value::Map{{"label", "=cmd|\"x\""}});
    write("name.yaml", "steps: [{update: EF_SPN, value: '${name}'}, read: EF_SPN]");
    write("list.csv",
          cat("iccid;Name\n", subscriber(0).iccid, ";a: b}\n", subscriber(2).iccid, ";", std::string(17, 'x')));
    EXPECT_THAT(ota("campaign start name.yaml --list list.csv").err, HasSubstr("card " + subscriber(2).iccid));
    write("list.csv", cat("iccid;Name\n", subscriber(0).iccid, ";a: b}\n", subscriber(2).iccid, ";Two"));
    EXPECT_EQ(ota("campaign start name.yaml --list list.csv --dry-run --json").last_line()["sms_per_card"], Value(1));
    for (int time = 0; time < 2; ++time) {
        const Ran ran = ota("campaign start name.yaml --list list.csv --idempotency-key once");
        EXPECT_THAT(ran.err, HasSubstr("2/2 finished, 2 done"));
    }
    EXPECT_EQ(counter_of(0), 1);
    EXPECT_EQ(counter_of(1), 0);
    EXPECT_THAT(as_text(network->read_file(subscriber(0), "EF_SPN")), HasSubstr("a: b"));
    EXPECT_THAT(ota("campaign start name.yaml --list list.csv --idempotency-key once --name other").err,
                HasSubstr("another request"));
    write("list.csv", cat("iccid;Name\n", subscriber(0).iccid, ";a: b}\n", subscriber(1).iccid, ";Two"));
    EXPECT_THAT(ota("campaign start name.yaml --list list.csv --idempotency-key once").err,
                HasSubstr("another request"));
    const std::string csv = ota("campaign export 1").out;
    EXPECT_THAT(csv, HasSubstr(cat("\r\n\"'", subscriber(0).iccid, R"(","'999010000000","'=cmd|""x""",1,done,)")));
    EXPECT_THAT(csv, HasSubstr("name: Two"));
    EXPECT_EQ(parse_json(split(ota("campaign export 1 --json").out, '\n').at(1), "line")["outcome"], "done");
    write("typo.yaml", "steps:\n  - update: EF_SPN\n    valeu: x");
    EXPECT_THAT(ota("campaign start typo.yaml --list list.csv").err, HasSubstr("typo.yaml:3"));
}

TEST_F(Fleet, FailedCardsAreRetriedAndTheRestCancelled) {
    start(3);
    call("PATCH", "/cards/" + subscriber(1).iccid, Value::Map{{"msisdn", "123"}});
    write("read.yaml", "steps: [read: EF_AD]");
    const Ran first = ota("campaign start read.yaml --all --resends 0");
    EXPECT_EQ(first.exit_code, 1);
    EXPECT_THAT(first.out, StartsWith("1 card undelivered, such as job 2."));
    call("PATCH", "/cards/" + subscriber(1).iccid, Value::Map{{"msisdn", subscriber(1).msisdn}});
    EXPECT_EQ(ota("campaign retry 1 --json").last_line()["cards"], Value(1));
    EXPECT_EQ(ota("campaign retry 1").exit_code, 2) << "the first retry has settled that card";
    EXPECT_EQ(ota("campaign retry 2").exit_code, 2);
    ota("campaign start read.yaml --all --start 2100-01-01T00:00Z --detach");
    EXPECT_THAT(ota("campaign cancel 3").out, HasSubstr("3/3 cancelled, 3 cancelled"));
    EXPECT_EQ(call("GET", "/status")["jobs"]["done"], Value(3));
}

TEST_F(Fleet, ACounterOutOfStepIsRecoveredOnRequest) {
    start(1);
    network->phones().inspect([&] { subscriber(0).card->memory().set_counter(1, Counter(10)); });
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("refused"));
    EXPECT_EQ(run_job(0, "{script: {steps: [read: EF_AD]}, timeout: 0.5, recover_counter: true}")["outcome"],
              Value("done"));
}

TEST_F(Fleet, ARevokedTokenIsRefusedAndTheAuditLogTellsWhoDidWhat) {
    start(1);
    ApiClient other(server->url(), std::string(trim(ota("server add-token night --role operator").out)));
    other.call("PATCH", "/cards/" + subscriber(0).iccid, Value::Map{{"label", "x"}});
    EXPECT_EQ(other.send("GET", "/audit").status, 403U);
    ota("server revoke-token 2");
    EXPECT_EQ(other.send("GET", "/status").status, 401U);
    EXPECT_THAT(ota("server revoke-token 1").err, HasSubstr("last admin"));
    EXPECT_THAT(ota("server audit").out,
                testing::ContainsRegex(
                    "first .*DELETE /api/v1/tokens/2 +night\n.*night .*refused for its role\n.*night .*PATCH .*label"));
    EXPECT_EQ(ApiClient(server->url(), std::string(trim(run("ota-server add-admin -c config.yaml rescue").out)))
                  .call("GET", "/me")["role"],
              Value("admin"));
}

TEST_F(Fleet, OnlyLoopbackMayGoWithoutTls) {
    write("open.yaml", "listen: 0.0.0.0:0\nbearers: {a: {type: pcsc}}\n");
    EXPECT_THAT(run("ota-server --check open.yaml").err, HasSubstr("without TLS"));
    EXPECT_EQ(run("echo 'allow_plain_http: true' >>open.yaml; ota-server --check open.yaml").exit_code, 0);
    run("openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout tls.key -out tls.pem -subj "
        "/CN=test -addext subjectAltName=IP:127.0.0.1");
    write("config.yaml",
          "listen: 0\nlog_level: off\ntls: {certificate_file: tls.pem, key_file: tls.key}\nbearers: {a: {type: smpp, "
          "address: '127.0.0.1:1'}}");
    restart();
    EXPECT_EQ(ota("server status --ca-file tls.pem").exit_code, 0);
    EXPECT_EQ(ota("server status").exit_code, 3);
    EXPECT_EQ(
        run(cat("for p in healthz readyz; do curl -s --noproxy '*' --cacert tls.pem -o /dev/null -w '%{http_code} ' ",
                server->url(), "/$p; done"))
            .out,
        "200 503 ");
}

TEST_F(Fleet, AFullDiskIsAClearRefusalAndLosesNothing) {
    if (tests_use_postgres()) {
        GTEST_SKIP() << "the limit is on the server's own files";
    }
    start(1);
    rlimit limit{1, RLIM_INFINITY};
    ASSERT_EQ(::prlimit(server->process_id(), RLIMIT_FSIZE, &limit, nullptr), 0);
    EXPECT_THAT(error_of([&] { run_job(0, read_job); }), testing::AllOf(HasSubstr("503"), HasSubstr("free space")));
    limit.rlim_cur = RLIM_INFINITY;
    ::prlimit(server->process_id(), RLIMIT_FSIZE, &limit, nullptr);
    EXPECT_EQ(run_job(0, read_job)["id"], Value(1));
}

TEST_F(Fleet, NoKeyOrTokenIsInTheDatabaseLogMetricsOrReplies) {
    start(1);
    server.reset();
    KeySet keys;
    network->phones().inspect([&] { keys = *subscriber(0).card->memory().key_set(1); });
    const std::string kic = to_hex(keys.kic.material());
    const std::string kid = to_hex(keys.kid.material());
    write("keys.csv",
          cat("ICCID,KIC1,KID1,Ki\n8999900000000123451,", kic, ",", kid, ",", to_hex(keys.kik.material()), "\n"));
    write("bad.csv",
          cat("ICCID,KIC1,KID1,IMSI\n", kic, ",", kid, "0,", kic, "\n8999900000000123451,", kic, ",", kid, ",", kic));
    write("put.yaml", cat("steps: [{put_key: 1, algorithm: 3des2, kic: ", kid, ", kid: ", kic, "}]"));
    write("all.sh", R"sh(sed -i 's/log_level: off/log_level: debug/' config.yaml
        mkfifo up; ota-server config.yaml >up 2>log & read -r _ _ OTA_SERVER <up
        export OTA_SERVER OTA_TOKEN=$(cat api.token)
        ota cards import bad.csv --algorithm aes --json; ota cards import keys.csv --algorithm aes --json
        ota campaign start put.yaml --card "$1" --dry-run; ota campaign start put.yaml --card "$1"
        for path in cards jobs jobs/1/packets campaigns campaigns/1/results.csv audit tokens metrics; do
            curl -s --noproxy '*' -H "Authorization: Bearer $OTA_TOKEN" "$OTA_SERVER/api/v1/$path"
        done
        kill -9 $!; wait; cat log; cat *.db *.db-wal)sh");
    const Ran ran = run("bash all.sh " + subscriber(0).iccid);
    std::string seen = ran.out + ran.err;
    const auto stored = store::open_database(database);
    for (const store::Table& table : store::tables_of(*stored)) {
        stored->run(cat("SELECT * FROM ", table.name), {}, [&](const store::Row& row) {
            for (int column = 0; column < std::ssize(table.columns); ++column) {
                seen += row.text(column);
            }
        });
    }
    EXPECT_THAT(seen, testing::AllOf(HasSubstr(to_hex(keys.kic.check_value())), HasSubstr("ota_jobs{state=\"done\"} 1"),
                                     HasSubstr("bearer")));
    for (const Key& key : {keys.kic, keys.kid, keys.kik}) {
        EXPECT_EQ(seen.find(as_text(key.material())), std::string::npos);
        EXPECT_EQ(to_lower(seen).find(to_lower(to_hex(key.material()))), std::string::npos);
    }
    EXPECT_EQ(seen.find(trim(read_text(directory() / "api.token"))), std::string::npos);
}

}  // namespace
}  // namespace ota::test
