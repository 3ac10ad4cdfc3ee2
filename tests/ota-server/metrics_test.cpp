#include <numeric>

#include <ota-server/api/metrics_text.hpp>
#include <tests/support/engine_bench.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

TEST(MetricsText, AHistogramIsCumulativeAndItsLabelsAreEscaped) {
    constexpr Duration bounds[] = {500us, 24h};
    Histogram durations(bounds);
    for (const Duration each : std::initializer_list<Duration>{-1s, 500us, 501us, 25h}) {
        durations.add(each);
    }
    api::MetricsText metrics;
    metrics.histogram("x_seconds", "Help.");
    metrics.add(durations, {{"a", "\"\\\n"}});
    EXPECT_EQ(metrics.text(), R"(# HELP x_seconds Help.
# TYPE x_seconds histogram
x_seconds_bucket{a="\"\\\\x0A",le="0.0005"} 2
x_seconds_bucket{a="\"\\\\x0A",le="86400"} 3
x_seconds_bucket{a="\"\\\\x0A",le="+Inf"} 4
x_seconds_sum{a="\"\\\\x0A"} 90000.001001
x_seconds_count{a="\"\\\\x0A"} 4
)");
}

TEST(LinkCounts, AnSmscCannotMakeEndlessStatuses) {
    LinkCounts counts;
    for (std::uint32_t status = 0x400; status < 0x500; ++status) {
        counts.add_refusal(status);
    }
    counts.add_refusal(0x400);
    counts.add_refusal(0x58);
    EXPECT_EQ(counts.sms_refused.size(), 32U);
    EXPECT_EQ(counts.sms_refused.at(0x400), 2);
    EXPECT_EQ(counts.sms_refused.at(0x58), 1);
    EXPECT_EQ(counts.sms_refused_otherwise, 256 - 26);
}

class EngineMetrics : public EngineBench {
public:
    /// It can fail when all the work of a tick is done.
    struct FragileJobs : dispatch::StoredJobs {
        using StoredJobs::StoredJobs;
        void in_transaction(const std::function<void()>& work) override {
            StoredJobs::in_transaction([&] {
                work();
                if (fails) {
                    throw Error(ErrorCode::io, "database", "is away", "");
                }
            });
        }
        bool fails = false;
    };

    EngineMetrics() { engine = std::make_unique<Engine>(fragile, bearers); }

    LinkCounts link() const { return bearer->meter().read(); }
    void por_while_the_database_fails() {
        fragile.fails = true;
        EXPECT_THROW(por(answer()), Error);
        EXPECT_THROW(pass(100s), Error);
        EXPECT_THAT(link().pors, ElementsAre(0, 0, 0));
        fragile.fails = false;
        tick();
        tick();
    }

    FragileJobs fragile{store.connect_again(), profiles};
};

TEST_F(EngineMetrics, APorThatFailedTicksTookIsCountedOnce) {
    const JobId id = submit();
    report(Kind::accepted);
    pass(7s);
    por_while_the_database_fails();
    por(answer());
    EXPECT_EQ(outcome(id), "done");
    EXPECT_THAT(link().pors, ElementsAre(1, 0, 0));
    EXPECT_EQ(link().por_delay.sum(), 7);
    EXPECT_EQ(fragile.database_counts().failures, 2);
}

TEST_F(EngineMetrics, ALatePorIsCountedOnceWithItsDelayFromTheFirstAttempt) {
    const JobId id = submit("{data: 00A4000C023F00, resends: 1}");
    time_out();
    time_out();
    pass(80s);
    ASSERT_EQ(outcome(id), "unconfirmed");
    por_while_the_database_fails();
    por(answer());
    EXPECT_EQ(outcome(id), "done");
    EXPECT_THAT(link().pors, ElementsAre(1, 0, 0));
    EXPECT_EQ(link().por_delay.sum(), 200);
}

TEST_F(EngineMetrics, RepeatedAndForgedPorsCountOnceForAPacket) {
    submit();
    report(Kind::accepted);
    Bytes forged = answer();
    forged.back() ^= 1U;
    for (const Bytes& packet :
         {forged, forged, answer(ResponseStatus::counter_low, ""), forged, answer(ResponseStatus::counter_low, "")}) {
        por(packet);
    }
    EXPECT_THAT(link().pors, ElementsAre(0, 1, 1));
}

TEST_F(EngineMetrics, OnlyTicksWithJobsTimeTheirCommit) {
    const auto count = [](const Histogram& times) { return std::reduce(times.counts().begin(), times.counts().end()); };
    tick();
    EXPECT_EQ(count(fragile.database_counts().read), 1);
    EXPECT_EQ(count(fragile.database_counts().commit), 0);
    submit();
    EXPECT_EQ(count(fragile.database_counts().commit), 1);
}

using Monitoring = ServerBench;

// Under TSan, this is where the counts are read while they change.
TEST_F(Monitoring, ScrapesDuringACampaignEndAtTheSimulatorsCount) {
    start(40);
    const auto scrape = [&] {
        return run(cat("curl -sS --noproxy '*' -H 'Authorization: Bearer ", server->token(), "' ", server->url(),
                       "/api/v1/metrics"))
            .out;
    };
    const Value campaign = start_campaign("{all: true, script: {steps: [read: EF_AD]}}");
    for (int i = 0; i < 5; ++i) {
        EXPECT_THAT(scrape(), HasSubstr("\nota_cards 40\n"));
    }
    await(campaign);
    EXPECT_THAT(scrape(), HasSubstr(cat("\nota_sms_accepted_total{bearer=\"smsc\"} ",
                                        network->centre().statistics().accepted, "\n")));
}

}  // namespace
}  // namespace ota::test
