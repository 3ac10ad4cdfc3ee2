#include <csignal>
#include <iostream>
#include <random>
#include <thread>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/database.hpp>
#include <tests/support/event_follower.hpp>
#include <tests/support/server_bench.hpp>
#include <tools/card/hooks.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;

/// Campaigns on a bad network while servers are killed. OTA_TEST_KILLS sets how often.
class Crashes : public ServerBench {
public:
    static constexpr std::size_t cards = 60;

    /// What each card has itself seen, of campaigns that write their number to a file.
    void watch_cards() {
        hooks.receive = [this](ByteView packet, card::Memory& memory, const card::Hooks::Receive& normal) {
            const OpenedCommand opened = open_command(packet, *memory.key_set(1));
            if (opened.check == Check::valid) {
                const Bytes& first =
                    payloads.try_emplace({&memory, opened.header.counter.value()}, must(opened.content).data)
                        .first->second;
                reused_counters += first != must(opened.content).data ? 1 : 0;
            }
            return normal(packet);
        };
        hooks.remote_command = [this](const Apdu& apdu, card::Memory& memory, const card::Executor& normal) {
            if (apdu.ins == ins::update_binary) {
                ++runs[{&memory, from_big_endian(apdu.data)}];
            }
            return normal(apdu);
        };
        for (const demo::Subscriber& each : network->subscribers()) {
            each.card->memory().use_hooks(hooks);
        }
    }

    /// The shell commands of `upheavals` are run between the kills, evenly spaced.
    void run_with_kills(bool beside_another, const std::vector<std::string>& upheavals = {}) {
        const char* setting = ::secure_getenv("OTA_TEST_KILLS");
        const std::uint64_t kills = parse_unsigned(setting != nullptr ? setting : "").value_or(25);
        start(cards,
              {.faults = {.seed = 7,
                          .delay = 3ms,
                          .drop = 0.08,
                          .repeat = 0.15,
                          .reorder = 0.2,
                          .throttle = 0.1,
                          .disconnect = 0.01,
                          .lose_ack = 0.08,
                          .spread = 30ms,
                          .off = 0.2,
                          .off_for = 300ms},
               .licence = 300},
              "max_jobs: 20, rate: 300");
        watch_cards();
        const auto other =
            beside_another ? std::make_unique<demo::ServerProcess>(directory() / "config.yaml") : nullptr;
        EventFollower follower;
        follower.follow(*server);
        if (other) {
            follower.follow(*other);
        }
        std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test repeats.
        std::vector<Value> campaigns;
        std::int64_t busy_kills = 0;
        for (std::uint64_t kill = 0; kill < kills; ++kill) {
            if (const Value jobs = call("GET", "/status")["jobs"]; number_of(jobs["queued"]) < 30) {
                // Two packets, so that a kill can also fall between them.
                const std::string number = hex_number(2 * campaigns.size(), 2);
                campaigns.push_back(
                    start_campaign(cat("{all: true, validity: ", campaigns.size() % 2,
                                       ", timeout: 0.15, retry_delay: 0.02, resends: 3, retries: 2, "
                                       "retry_after: 0.05, halt_percent: 100, script: {steps: [",
                                       "{update: EF_SPN, hex: '", number, "'}, read: EF_AD, {update: EF_SPN, hex: '",
                                       hex_number(2 * campaigns.size() + 1, 2), "'}]}}")));
            }
            std::this_thread::sleep_for(std::chrono::microseconds(random() % 250'000));
            busy_kills += number_of(call("GET", "/status")["jobs"]["running"]) > 0 ? 1 : 0;
            for (std::size_t i = 0; i < upheavals.size(); ++i) {
                ASSERT_TRUE(kill != (i + 1) * kills / (upheavals.size() + 1) || run(upheavals[i]).exit_code == 0)
                    << upheavals[i];
            }
            follower.redirect(std::nullopt);
            server->stop(SIGKILL);
            restart();
            follower.redirect(server->client());
        }
        std::map<std::string, std::size_t> outcomes;
        for (const auto& campaign : campaigns) {
            // A server that starts just after a failover cannot know that nothing was lost.
            if (!upheavals.empty() && text_of(await(campaign)["reason"]).starts_with("The database went back")) {
                call("POST", cat("/campaigns/", number_of(campaign["id"]), "/resume"));
            }
            ASSERT_EQ(await(campaign)["state"], Value("finished"));
        }
        for (std::size_t i = 0; i < campaigns.size(); ++i) {
            const Value jobs = call("GET", cat("/jobs?campaign=", i + 1))["jobs"];
            ASSERT_THAT(jobs.items(), SizeIs(cards));
            network->phones().inspect([&] { judge(jobs.items(), i, outcomes); });
        }
        judge_events(follower, campaigns.size());
        network->phones().inspect([&] { EXPECT_EQ(reused_counters, 0); });
        // About 70% are done, and a slow machine gets through so few jobs that chance counts.
        EXPECT_GT(outcomes["done"], campaigns.size() * cards * 2 / 5);
        EXPECT_GT(busy_kills, static_cast<std::int64_t>(kills / 2));
        std::cout << kills << " kills, " << campaigns.size() * cards << " jobs, " << outcomes["done"] << " done\n";
    }

    void judge(const Value::List& jobs, std::size_t campaign, std::map<std::string, std::size_t>& outcomes) {
        for (std::size_t i = 0; i < cards; ++i) {
            const std::string outcome = text_of(jobs[i]["outcome"]);
            ++outcomes[outcome];
            EXPECT_NE(outcome, "");
            for (const std::uint64_t step : {0, 1}) {
                const int count = runs[{&subscriber(i).card->memory(), 2 * campaign + step}];
                const bool cannot_have_run = outcome == "undelivered" && jobs[i]["may_have_run"] == Value(false);
                EXPECT_LE(count, cannot_have_run && step == 1 ? 0 : 1) << to_json(jobs[i]);
                EXPECT_GE(count, outcome == "done" ? 1 : 0) << to_json(jobs[i]);
            }
        }
    }

    /// The consumer saw exactly what the feed now holds, and that leads to the jobs and campaigns as they now are.
    void judge_events(EventFollower& follower, std::size_t campaigns) const {
        Value::List events;
        std::map<std::int64_t, Value> outcomes;
        // Late news may still come, so the jobs count only if no event came while they were read.
        do {
            events = all_events(*server);
            for (std::size_t i = 1; i <= campaigns; ++i) {
                const Value jobs = call("GET", cat("/jobs?campaign=", i))["jobs"];
                for (const Value& job : jobs.items()) {
                    outcomes[number_of(job["id"])] = job["outcome"];
                }
            }
        } while (call("GET", "/events?limit=1")["newest"] != events.back()["id"]);
        follower.expect_to_have_seen(events);
        std::map<std::int64_t, Value> told;
        std::map<std::string, std::size_t> types;
        for (const Value& event : events) {
            ++types[text_of(event["type"])];
            if (event.find("job") != nullptr) {
                Value& outcome = told[number_of(event["job"])];
                EXPECT_EQ(event["previous_outcome"], outcome) << "one is lost or doubled before " << to_json(event);
                outcome = event["outcome"];
            }
        }
        EXPECT_EQ(told, outcomes);
        EXPECT_EQ(types["campaign.started"], campaigns);
        EXPECT_LE(types["campaign.finished"], campaigns + types["campaign.reopened"]);
        EXPECT_GE(types["campaign.finished"], campaigns);
    }

    void TearDown() override {
        server.reset();
        network.reset();
    }

    card::Hooks hooks;
    std::map<std::pair<const card::Memory*, std::uint64_t>, Bytes> payloads;
    std::map<std::pair<const card::Memory*, std::uint64_t>, int> runs;
    int reused_counters = 0;
};

TEST_F(Crashes, NoJobIsLostNoScriptRunsTwiceAndNoDoneIsUntrue) {
    run_with_kills(false);
}

class TwoServers : public Crashes {
public:
    void SetUp() override {
        if (!tests_use_postgres()) {
            GTEST_SKIP() << "interop.postgres_test runs it";
        }
    }
};

TEST_F(TwoServers, OneOfThemIsKilledOverAndOver) {
    run_with_kills(true);
}

class Failover : public Crashes {};

TEST_F(Failover, OneOfTwoServersIsKilledWhileTheDatabaseIsRestartedAndFailedOver) {
    if (::secure_getenv("OTA_TEST_FAIL_OVER") == nullptr) {
        GTEST_SKIP() << "interop.failover_test runs it";
    }
    run_with_kills(true, {"$OTA_TEST_RESTART_DATABASE", "$OTA_TEST_FAIL_OVER"});
}

TEST_F(TwoServers, APorOrItsPartsMayComeToEither) {
    start(40, {}, "max_jobs: 5");
    const demo::ServerProcess other(directory() / "config.yaml");
    const Value campaign = await(start_campaign(
        "{all: true, resends: 0, timeout: 20, security: {por_route: submit}, script: {steps: [read: EF_OPLMNwAcT]}}"));
    EXPECT_EQ(campaign["jobs"]["done"], Value(40)) << to_json(call("GET", "/jobs?outcome=unconfirmed&limit=1"));
}

TEST_F(TwoServers, ShareALinksRate) {
    start(300, {.licence = 100}, "rate: 100");
    const demo::ServerProcess other(directory() / "config.yaml");
    // A server takes the whole rate until the other has told the database of its link.
    const auto watcher = store::open_database(database, store::Access::visitor);
    eventually([&] { return watcher->number("SELECT count(*) FROM servers WHERE links <> '{}'") == 2; });
    EXPECT_EQ(await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"))["jobs"]["done"], Value(300));
    EXPECT_EQ(network->centre().statistics().throttled, 0U);
}

TEST_F(TwoServers, AFrozenOneDoesNotStopTheOther) {
    start(400, {}, "max_jobs: 5");
    const demo::ServerProcess other(directory() / "config.yaml");
    const Value campaign = start_campaign("{all: true, script: {steps: [read: EF_AD]}, halt_percent: 100, timeout: 1}");
    eventually([&] { return network->centre().statistics().accepted > 20; });
    ::kill(other.process_id(), SIGSTOP);
    eventually([&] { return network->centre().statistics().accepted > 350; });
    ::kill(other.process_id(), SIGCONT);
    EXPECT_EQ(await(campaign)["state"], Value("finished"));
}

TEST_F(TwoServers, ADeadOnesJobsAreTakenOver) {
    start(20, {.faults = {.delay = 300ms}});
    const Value campaign = start_campaign("{all: true, script: {steps: [read: EF_AD]}}");
    while (number_of(call("GET", "/status")["jobs"]["queued"]) > 0) {
    }
    auto other = std::make_unique<demo::ServerProcess>(directory() / "config.yaml");
    std::swap(other, server);
    other->stop(SIGKILL);
    EXPECT_EQ(await(campaign)["jobs"]["done"], Value(20));
}

}  // namespace
}  // namespace ota::test
