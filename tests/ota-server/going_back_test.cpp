#include <ota-server/store/event_feed.hpp>
#include <tests/support/waiting_bench.hpp>

namespace ota::test {
namespace {

/// The database goes back in time under a running engine.
class GoingBack : public Waiting {
public:
    void copy_tables(const std::string& from, const std::string& to) {
        for (const char* table : {"servers", "counters", "requests", "jobs", "campaigns", "tallies", "messages"}) {
            store.database().run_script(
                to.empty() ? cat("DELETE FROM ", table, "; INSERT INTO ", table, " SELECT * FROM ", from, table)
                           : cat("CREATE TABLE ", to, table, " AS SELECT * FROM ", table));
        }
    }
    void remember() { copy_tables("", "kept_"); }
    void go_back() {
        copy_tables("kept_", "");
        store.database().run_script(tests_use_postgres() ? "ALTER SEQUENCE requests_ids RESTART 2"
                                                         : "UPDATE ids SET next = 2 WHERE name = 'requests'");
        EXPECT_THAT(error_of([&] { tick(); }), HasSubstr("gone back in time"));
    }
};

TEST_F(GoingBack, NoCounterAndNoCachedScriptIsUsedAgain) {
    submit("{data: 00D6000001AA}");
    por(answer());
    remember();
    const JobId lost = submit("{data: 00D6000001BB}");
    por(answer());
    go_back();
    tick();
    EXPECT_GT(submit("{data: 00D6000001CC}"), lost);
    EXPECT_GT(last_header().counter, Counter(1000));
    EXPECT_EQ(to_hex(must(open_command(bearer->sent.back().packet, keys).content).data), "00D6000001CC");
    EXPECT_EQ(store.database().number("SELECT count(*) FROM audit WHERE action = 'database went back'"), 1);
}

TEST_F(GoingBack, AJobThatWasStillLookingForItsCounterDoesNotSendItsScriptAgain) {
    const JobId job = submit("{data: 00D6000001AA, recover_counter: true}");
    accept();
    remember();
    por(answer());
    por(answer());
    ASSERT_EQ(outcome(job), "done");
    go_back();
    tick();
    EXPECT_EQ(store::Jobs(store).get(job).cause, "restored");
}

TEST_F(GoingBack, NoCardGetsACampaignsScriptTwiceAndPacketsInFlightGoOn) {
    add_cards(30);
    start_campaign("{rate: 1}", for_a_day);
    accept_all();
    remember();
    for (int second = 0; second < 4; ++second) {
        pass(1s);
    }
    const std::size_t sent = bearer->sent.size();
    go_back();
    pass(10s);
    EXPECT_EQ(state(), "halted");
    EXPECT_THAT(bearer->sent, SizeIs(sent));
    EXPECT_EQ(counts().at("unconfirmed"), static_cast<std::int64_t>(sent) - 1);
    const Value::List events = store::EventFeed(store.database()).read(0, 1000).events;
    const auto count = [&](const char* field, const char* text) {
        return std::ranges::count(events, Value(text), [&](const Value& event) { return event[field]; });
    };
    EXPECT_THAT((std::vector{count("type", "database.went_back"), count("type", "campaign.halted"),
                             count("cause", "restored")}),
                ElementsAre(1, 1, sent - 1));
    por(answer_to(0));
    EXPECT_EQ(outcome(1), "done");
    change_campaign(resume);
    EXPECT_EQ(job_of(bearer->sent.back().ticket), static_cast<JobId>(sent) + 1);
}

TEST_F(GoingBack, TheApproverIsWarnedThatACampaignMayHaveRun) {
    add_cards(3);
    Campaign campaign{.bearer = "smsc", .request = store::Jobs(store).add_request(parse_yaml(for_a_day, "").root)};
    campaign.trial = 1;
    store::Campaigns(store).add(campaign, {}, now, {}, [&] { campaign.state = CampaignState::awaiting_approval; });
    pass(1h);
    EXPECT_THAT(bearer->sent, IsEmpty());
    remember();
    change_campaign(approve);
    EXPECT_THAT(bearer->sent, SizeIs(1));
    go_back();
    tick();
    EXPECT_EQ(state(), "awaiting-approval");
    EXPECT_THAT(store::Campaigns(store).get(campaign.id).reason, HasSubstr("may have been approved and run"));
}

}  // namespace
}  // namespace ota::test
