#include <future>

#include <ota-server/store/event_feed.hpp>
#include <ota-server/store/purge.hpp>
#include <tests/support/event_follower.hpp>
#include <tests/support/server_bench.hpp>
#include <tests/support/waiting_bench.hpp>

namespace ota::test {
namespace {

/// Each as its type and those of these fields that it has.
std::vector<std::string> event_lines(const Value::List& events, const std::vector<const char*>& fields = {}) {
    std::vector<std::string> lines;
    for (const Value& event : events) {
        std::string& line = lines.emplace_back(text_of(event["type"]));
        for (const char* field : fields) {
            line += event[field].is_null() ? "" : " " + to_text(event[field]);
        }
    }
    return lines;
}

class Events : public Waiting {
public:
    /// Since the last call.
    std::vector<std::string> news(const store::EventTypes& types = {}) {
        const store::EventPage page = feed.read(cursor, 1000, types);
        cursor = page.next;
        return event_lines(page.events, {"job", "outcome", "previous_outcome", "state", "key_set"});
    }
    void SetUp() override {
        store.in_transaction([] {});
        news();
    }
    static void add_events(store::Store& to, int count, const char* type = "card.changed") {
        for (int i = 0; i < count; ++i) {
            to.events().add(type, {cat(i)});
        }
    }

    store::EventFeed feed{store.database()};
    std::int64_t cursor = 0;
};

TEST_F(Events, AJobsEndIsToldAndSoIsLateNews) {
    submit("{data: 00A4000C023F00, resends: 0}");
    accept();
    cancel_job(submit());
    EXPECT_THAT(news(), ElementsAre("job.cancelled 2"));
    pass(62s);
    receipt(Kind::missed);
    receipt(Kind::missed);
    EXPECT_THAT(news(), ElementsAre("job.finished 1 unconfirmed", "job.finished 1 undelivered unconfirmed"));
}

TEST_F(Events, ALatePorReopensAJobAndItsCampaign) {
    start_campaign("{}", two_packets);
    time_out();
    pass(10min);
    EXPECT_THAT(news(),
                ElementsAre("campaign.started running", "job.finished 1 unconfirmed", "campaign.finished finished"));
    por(answer(ResponseStatus::ok, "02900001"));
    por(answer(ResponseStatus::ok, "02900002"));
    EXPECT_THAT(news(), ElementsAre("job.reopened 1 unconfirmed", "campaign.reopened running", "job.finished 1 done",
                                    "campaign.finished finished"));
}

TEST_F(Events, FollowACampaignsStateButNotAStaleChange) {
    add_cards(3);
    news();
    start_campaign("{trial: 1}", "{data: 00A4000C023F00}");
    Campaign stale = store::Campaigns(store).get(1);
    change_campaign(pause);
    change_campaign(pause);
    cancel(stale);
    store.in_transaction([&] { store::Campaigns(store).update(stale); });
    change_campaign(resume);
    por(answer(ResponseStatus::ok, "016A82"));
    EXPECT_THAT(news(), ElementsAre("campaign.started running", "campaign.paused paused", "campaign.resumed running",
                                    "job.finished 1 script-failed", "campaign.halted halted"));
    store.in_transaction([&] { store::erase_traces_of(store, "8999900000000001102"); });
    change_campaign(cancel);
    EXPECT_THAT(news(), ElementsAre("job.cancelled 3", "card.erased", "campaign.cancelled cancelled", "job.cancelled 2",
                                    "campaign.finished cancelled"));
}

TEST_F(Events, JobsThatExpireAreToldOf) {
    start_campaign("{start: '2100-01-01T00:00Z', expires: '2100-01-02T00:00Z'}", two_packets);
    now = parse_time("2100-01-03T00:00Z");
    tick();
    EXPECT_THAT(event_lines(feed.read(cursor, 9).events, {"card", "campaign", "outcome", "cause"}),
                ElementsAre("campaign.started 1", cat("job.finished ", iccid, " 1 undelivered expired"),
                            "campaign.finished 1"));
}

TEST_F(Events, KeysHaveChangedOnlyOnceTheCardHasTakenThem) {
    store::Card card = store::Cards(store).get(iccid);
    KeySet next = test_keys().at(10);
    next.version = 9;
    store.in_transaction([&] { store::Cards(store).save_keys(card, {{9, keys}}, PendingKeys{next}); });
    EXPECT_THAT(news(), IsEmpty());
    store.in_transaction([&] { store::Cards(store).save_keys(card, {{9, next}}, std::nullopt); });
    EXPECT_THAT(news(), ElementsAre("card.keys_changed 9"));
}

TEST_F(Events, NothingIsToldOfATransactionThatFails) {
    const auto add_twice = [&] {
        add_card("8999900000000000002", "");
        add_card("8999900000000000002", "");
    };
    EXPECT_THAT(error_of([&] { store.in_transaction(add_twice); }), HasSubstr("exists already"));
    store.in_transaction([] {});
    EXPECT_THAT(news(), IsEmpty());
}

TEST_F(Events, PagesCutThroughBatchesAndAFilterMovesTheCursor) {
    store.in_transaction([&] { add_events(store, 1001); });
    store.in_transaction([&] { add_events(store, 2, "card.deleted"); });
    for (std::int64_t after = cursor; after < cursor + 999; after += 333) {
        const store::EventPage page = feed.read(after, 333);
        ASSERT_THAT(page.events, SizeIs(333));
        EXPECT_EQ(page.events.back()["id"], Value(after + 333));
        EXPECT_EQ(page.events.back()["card"], Value(cat(after - cursor + 332)));
        EXPECT_EQ(page.next, after + 333);
    }
    EXPECT_EQ(feed.read(cursor, 1, {"card.deleted"}).next, cursor + 1002);
    EXPECT_EQ(feed.read(cursor, 1, {"job.finished"}).next, cursor + 1003);
}

TEST_F(Events, OneThatCommitsLateIsNotSkipped) {
    if (!tests_use_postgres()) {
        GTEST_SKIP() << "SQLite's writers take turns";
    }
    store::Store slow = store.connect_again();
    slow.in_transaction([&] {
        slow.database().run("SET LOCAL idle_in_transaction_session_timeout = 0");
        add_events(slow, 1, "card.deleted");
        slow.events().write(slow.database());
        slow.database().flush();
        store.in_transaction([&] { add_events(store, 1); });
        EXPECT_THAT(news(), ElementsAre("card.changed"));
    });
    EXPECT_THAT(news(), ElementsAre("card.deleted"));
}

TEST_F(Events, AfterAFailoverNoIdIsGivenOutUntilAnEngineHasLooked) {
    if (!tests_use_postgres()) {
        GTEST_SKIP() << "SQLite has no failover";
    }
    tick();
    store.in_transaction([&] {
        store.database().run("UPDATE ota_meta SET history = 'another'");
        add_events(store, 1);
    });
    EXPECT_THAT(news(), IsEmpty());
    EXPECT_THAT(error_of([&] { feed.read(cursor + 1, 1); }), HasSubstr("was failed over"));
    restart();
    tick();
    EXPECT_THAT(event_lines(feed.read(cursor + 1, 9).events, {"last_kept"}),
                ElementsAre(cat("database.went_back ", cursor), "card.changed"));
}

class EventsApi : public ServerBench {};

TEST_F(EventsApi, TellsOfCardsImportsAndJobs) {
    start(1);
    const std::string card = subscriber(0).iccid;
    auto waiting = std::async(std::launch::async, [&] { return call("GET", "/events?type=job.*&wait=100"); });
    const Value job = run_job(0, read_job);
    const Value page = waiting.get();
    EXPECT_THAT(event_lines(page["events"].items(), {"id", "job", "card", "outcome"}),
                ElementsAre(cat("job.finished 2 1 ", card, " done")));
    EXPECT_EQ(call("GET", "/events?after=2&wait=0.01"),
              Value(Value::Map{{"events", Value::List()}, {"next", 2}, {"newest", 2}}));
    const std::string key(32, 'A');
    const Value keys =
        parse_yaml(cat("key_sets: [{version: 7, algorithm: aes, kic: ", key, ", kid: ", key, "}]"), "").root;
    call("PATCH", "/cards/" + card, keys);
    write("keys.csv", cat("ICCID,KIC1,KID1\n8999900000000123477,", key, ",", key, "\n"));
    ASSERT_EQ(ota("cards import keys.csv --algorithm aes").exit_code, 0);
    call("POST", "/cards/" + card + "/erase");
    const Ran listed = ota("server events --json --after 2");
    EXPECT_THAT(event_lines(json_lines(listed.out), {"key_set", "added"}),
                ElementsAre("card.changed", "card.keys_changed 7", "import.finished 1", "card.deleted", "card.erased"));
    EXPECT_EQ(all_events(*server).size(), 7U);
    EXPECT_THAT(call("GET", "/events?type=job.finished&type=import.*")["events"].items(), SizeIs(2));
    EXPECT_THAT(ota("server events --type card.added").out, testing::EndsWith(cat("card.added  card: ", card, "\n")));
    EXPECT_THAT(error_of([&] { call("GET", "/events?type=job.finishd"); }), HasSubstr("job.finished"));
    EXPECT_THAT(error_of([&] { call("GET", "/events?after=8"); }), HasSubstr("409"));
}

TEST_F(EventsApi, ACursorOlderThanWhatIsKeptIsRefused) {
    extra_config = "event_retention: 1s\n";
    start(2);
    eventually([&] { return call("GET", "/events")["events"].items().empty(); });
    EXPECT_THAT(error_of([&] { call("GET", "/events?after=1"); }), HasSubstr("410"));
    EXPECT_EQ(call("GET", "/events")["next"], Value(2));
    EXPECT_EQ(call("GET", "/events?after=2")["next"], Value(2));
}

TEST_F(EventsApi, ARestoreIsToldOfAndReusesNoId) {
    start(1);
    start_campaign(cat("{all: true, data: A0A40000023F00, window: '", to_text(clock_now() + 2h).substr(11, 5), "-",
                       to_text(clock_now() + 3h).substr(11, 5), "'}"));
    const Value::List kept = all_events(*server);
    ASSERT_EQ(run("ota-server backup -c config.yaml backup.db").exit_code, 0);
    run_job(0, read_job);
    const std::int64_t seen = number_of(all_events(*server).back()["id"]);
    ASSERT_EQ(seen, 3);
    server.reset();
    point_at(tests_use_postgres() ? new_database(directory()) : "restored.db");
    ASSERT_EQ(run("ota-server restore -c config.yaml backup.db").err, "");
    restart();
    await(Value::Map{{"id", 1}});
    EXPECT_THAT(event_lines(call("GET", cat("/events?after=", seen))["events"].items(), {"last_kept", "job", "cause"}),
                ElementsAre("database.went_back 2", "job.finished 1 restored", "campaign.finished"));
    EXPECT_EQ(call("GET", "/events?limit=2")["events"], Value(kept));
}

}  // namespace
}  // namespace ota::test
