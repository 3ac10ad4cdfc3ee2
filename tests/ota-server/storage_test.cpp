#include <atomic>
#include <csignal>
#include <thread>

#include <ota-server/store/import.hpp>
#include <ota-server/store/schema.hpp>
#include <ota-server/store/store.hpp>
#include <tests/support/server_bench.hpp>

namespace ota::test {
namespace {

using namespace std::chrono_literals;

/// Backups, moves, keys of the store, and what is removed from it.
class Storage : public ServerBench {
public:
    static std::string closed_window() {
        return cat(to_text(clock_now() + 2h).substr(11, 5), "-", to_text(clock_now() + 3h).substr(11, 5));
    }
    /// Every cell of the database.
    std::string stored_text() const {
        std::string text;
        const auto stored = store::open_database(database, store::Access::visitor);
        for (const store::Table& table : store::tables_of(*stored)) {
            stored->run(cat("SELECT * FROM ", table.name), {}, [&](const store::Row& row) {
                for (int column = 0; column < std::ssize(table.columns); ++column) {
                    text += cat(row.text(column), " ");
                }
            });
        }
        return text;
    }
    std::int64_t rows_in(const std::string& table) const {
        return must(store::open_database(database, store::Access::visitor)->number("SELECT count(*) FROM " + table));
    }
    void write_key_file(std::int64_t first, std::int64_t cards) const {
        std::string rows = "ICCID,MSISDN,KIC1,KID1\n";
        for (std::int64_t i = first; i < first + cards; ++i) {
            rows += cat("89888", 100'000'000'000'000 + i * 10 + 1, ",", 777000000 + i, ",A", std::string(31, '1'), ",B",
                        std::string(31, '2'), "\n");
        }
        write("keys.csv", rows);
    }
    /// Kills the server as soon as that table has a row, while `arguments` run. False if the row came and went before.
    bool kill_during(const std::string& arguments, const std::string& table) {
        const auto watcher = store::open_database(database, store::Access::visitor);
        const auto has_row = [&] { return watcher->number("SELECT 1 FROM " + table + " LIMIT 1").has_value(); };
        std::atomic<bool> has_ended = false;
        std::jthread client([&] {
            ota(arguments);
            has_ended = true;
        });
        eventually([&] { return has_ended || has_row(); });
        server->stop(SIGKILL);
        client.join();
        const bool was_in_time = has_row();
        restart();
        return was_in_time;
    }
    /// Returns how many cards that adds. The moment is brief, so after a kill that comes late it tries with new cards.
    std::int64_t cut_import_short(std::int64_t size, bool once_accepted) {
        for (int attempt = 0; attempt < 8; ++attempt) {
            const std::int64_t before = rows_in("cards");
            write_key_file(before, size);
            const bool was_in_time = kill_during("cards import keys.csv --algorithm aes --group big",
                                                 once_accepted ? "accepted_import" : "import_batches");
            const std::int64_t added = rows_in("cards") - before;
            EXPECT_THAT(added, testing::AnyOf(0, size));
            EXPECT_EQ(call("GET", "/status")["cards"], Value(before + added));
            eventually([&] { return rows_in("import_batches") == 0; });
            EXPECT_EQ(rows_in("cards"), before + added);
            if (was_in_time && (once_accepted || added == 0)) {
                return added;
            }
        }
        throw std::runtime_error("no kill cut the import short");
    }
};

TEST_F(Storage, ARestoredStoreReusesNoCounter) {
    start(2);
    run_job(0, read_job);
    start_campaign("{all: true, data: A0A40000023F00, start: '2100-01-01T00:00Z'}");
    start_campaign(cat("{all: true, data: A0A40000023F00, window: '", closed_window(), "'}"));
    ASSERT_EQ(run("ota-server backup -c config.yaml backup.db").exit_code, 0);
    EXPECT_THAT(run("ota-server backup -c config.yaml backup.db").err, HasSubstr("would be lost"));
    run_job(0, read_job);
    const std::int64_t last_id = number_of(run_job(1, read_job)["id"]);
    EXPECT_THAT(run("ota-server restore -c config.yaml backup.db").err, HasSubstr("in use"));
    server.reset();
    point_at("backup.db");
    EXPECT_THAT(run("ota-server config.yaml").err, HasSubstr("is a backup"));
    point_at(new_database(directory()));
    EXPECT_THAT(run("mv master.key right.key; openssl rand -hex 32 >master.key; chmod 600 master.key; ota-server "
                    "restore -c config.yaml backup.db; mv right.key master.key")
                    .err,
                HasSubstr("master key"));
    ASSERT_EQ(run("ota-server restore -c config.yaml backup.db").exit_code, 0);
    restart();
    EXPECT_EQ(call("GET", "/campaigns/1")["jobs"]["queued"], Value(2)) << "it cannot have started";
    EXPECT_EQ(await(Value::Map{{"id", 2}})["jobs"]["unconfirmed"], Value(2)) << "its window may have opened since";
    for (const std::size_t index : {0, 1}) {
        const Value job = run_job(index, read_job);
        EXPECT_EQ(job["outcome"], Value("done"));
        EXPECT_GT(number_of(job["id"]), last_id);
    }
    EXPECT_EQ(call("GET", "/audit")["entries"].items().at(2)["action"], Value("restore"));
}

TEST_F(Storage, AStoreMovesWholeFromSqlite) {
    start(2);
    const std::string target = new_database(directory());
    server.reset();
    point_at("first.db");
    restart();
    call("POST", "/cards", network->record_of(subscriber(0)));
    await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"));
    const auto all = [&] {
        return Value::List{call("GET", "/cards"), call("GET", "/jobs"), call("GET", "/campaigns"),
                           call("GET", "/audit")};
    };
    const Value before = all();
    const std::string move = cat("ota-server move -c config.yaml '", target, "'");
    EXPECT_THAT(run(move).err, HasSubstr("in use"));
    server.reset();
    ASSERT_EQ(run(move).exit_code, 0);
    EXPECT_THAT(run("ota-server config.yaml").err, HasSubstr("was moved"));
    point_at(target);
    restart();
    EXPECT_EQ(Value(all()), before);
    EXPECT_EQ(run_job(0, read_job)["por"]["counter"], Value(2));
}

TEST_F(Storage, TheMasterKeyIsChanged) {
    start(1);
    ASSERT_EQ(run("ota-server change-master-key -c config.yaml new.key").exit_code, 0);
    server.reset();
    EXPECT_THAT(run("ota-server config.yaml").err, HasSubstr("Use the master key"));
    run("mv new.key master.key");
    restart();
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
}

TEST_F(Storage, TheDataKeyIsChangedAndEveryRowStillOpens) {
    start(2);
    write("name.yaml", "steps: [{update: EF_SPN, value: '${name}'}]");
    write("list.csv", cat("iccid,name\n", subscriber(0).iccid, ",One\n"));
    const std::string submit = "campaign start name.yaml --list list.csv --idempotency-key once";
    ASSERT_EQ(ota(submit).exit_code, 0);
    const auto all = [&] { return Value(Value::List{call("GET", "/cards"), call("GET", "/jobs")}); };
    const Value before = all();
    const auto sealed_keys = [&] {
        Bytes keys;
        store::open_database(database, store::Access::visitor)
            ->run("SELECT keys FROM cards ORDER BY iccid LIMIT 1", {},
                  [&](const store::Row& row) { keys.assign(row.blob(0).begin(), row.blob(0).end()); });
        return keys;
    };
    const auto opens_with_key_of_backup = [&] {
        const Key master = Key::from_hex(Algorithm::aes, trim(read_text(directory() / "master.key")));
        store::Sealer old(
            store::open_data_key(*store::open_sqlite(directory() / "backup.db", store::Access::read_only), master));
        return error_of([&] { old.open(sealed_keys(), "keys of " + subscriber(0).iccid); }) == "no error";
    };
    run("ota-server backup -c config.yaml backup.db");
    EXPECT_TRUE(opens_with_key_of_backup());
    EXPECT_THAT(run("ota-server change-data-key -c config.yaml").err, HasSubstr("in use"));
    server.reset();
    ASSERT_EQ(run("ota-server change-data-key -c config.yaml").err, "");
    EXPECT_FALSE(opens_with_key_of_backup());
    restart();
    EXPECT_EQ(all(), before);
    EXPECT_EQ(ota(submit + " --json").last_line()["id"], Value(1)) << "a repeat still starts nothing";
    EXPECT_EQ(run_job(0, read_job)["outcome"], Value("done"));
}

TEST_F(Storage, OldJobsArePurgedButCountersTotalsAndOpenCampaignsStay) {
    extra_config = "retention: 1s\n";
    start(3);
    // It does not wait, since the job might be purged before the wait has seen its end.
    const auto submit = [&] {
        return call("POST", "/jobs", parse_yaml(read_job, "request").root.set("card", subscriber(0).iccid));
    };
    await(start_campaign("{all: true, script: {steps: [read: EF_AD]}}"));
    submit();
    start_campaign("{all: true, data: A0A40000023F00, start: '2100-01-01T00:00Z'}");
    call("POST", "/jobs/5/cancel");
    eventually([&] { return call("GET", "/jobs")["jobs"].items().size() == 3; });
    EXPECT_EQ(call("GET", "/jobs/5")["state"], Value("cancelled"));
    EXPECT_EQ(call("GET", "/campaigns/1")["jobs"]["done"], Value(3));
    EXPECT_EQ(rows_in("requests"), 1);
    EXPECT_EQ(counter_of(0), 2);
    EXPECT_EQ(submit()["id"], Value(8));
    write("bare.yaml", "retention: 90\nbearers: {a: {type: pcsc}}\n");
    EXPECT_THAT(run("ota-server --check bare.yaml").err, HasSubstr("bare.yaml:1"));
}

TEST_F(Storage, AnErasedCardLeavesOnlyItsCounters) {
    start(2);
    const std::string iccid = subscriber(0).iccid;
    call("PATCH", "/cards/" + iccid, Value::Map{{"label", "Somebody's phone"}, {"imsi", "001010000054321"}});
    run_job(0, read_job);
    start_campaign(
        cat("{cards: ['", iccid, "', '", subscriber(1).iccid, "'], data: A0A40000023F00, start: '2100-01-01T00:00Z'}"));
    const auto traces =
        testing::AnyOf(HasSubstr(subscriber(0).msisdn), HasSubstr("Somebody"), HasSubstr("001010000054321"));
    EXPECT_THAT(stored_text(), traces);
    EXPECT_EQ(ota("cards erase --json " + iccid).last_line()["erased_jobs"], Value(2));
    EXPECT_THAT(stored_text() + run("cat *.db *.db-wal").out, Not(traces));
    EXPECT_THAT((std::vector{rows_in("jobs"), rows_in("lists"), rows_in("requests")}), ElementsAre(1, 1, 1));
    EXPECT_EQ(call("GET", "/campaigns/1")["jobs"]["cancelled"], Value(1));
    call("POST", "/cards", network->record_of(subscriber(0)));
    EXPECT_EQ(run_job(0, read_job)["por"]["counter"], Value(2));
}

TEST_F(Storage, AnImportOrACampaignThatIsCutShortIsAllOrNothing) {
    start(1);
    EXPECT_EQ(cut_import_short(12'000, false), 0);
    EXPECT_EQ(cut_import_short(12'000, true), 12'000);
    const std::int64_t cards = rows_in("cards");
    write("read.yaml", "steps: [read: EF_AD]");
    EXPECT_TRUE(kill_during("campaign start read.yaml --all --detach --start 2100-01-01T00:00Z", "jobs"));
    const std::size_t campaigns = call("GET", "/campaigns")["campaigns"].items().size();
    EXPECT_EQ(call("GET", "/jobs?limit=1")["jobs"].items().size(), campaigns);
    eventually([&] { return rows_in("jobs") == static_cast<std::int64_t>(campaigns) * cards; });
}

TEST(Import, KeepsKeysThatAJobHasChangedSinceTheComparison) {
    const TemporaryDirectory directory;
    store::Store store(store::open_database(new_database(directory.path())), test_keys().at(13).kic);
    store::Card card{.iccid = "8999900000000000001", .profile = "usim", .key_sets = {{9, test_keys().at(9)}}};
    store::Cards(store).add(card);
    const std::string key(32, 'A');
    const std::string file =
        cat("ICCID,KIC9,KID9,KIC13,KID13\n", card.iccid, ",", key, ",", key, ",", key, ",", key, "\n");
    store::Import import([rest = as_bytes(file)]() mutable { return std::exchange(rest, {}); },
                         {.file = {.algorithm = Algorithm::aes}, .profile = "usim", .replace_keys = true},
                         {{"usim", load_profile("usim")}});
    import.compare(store, true);
    ASSERT_EQ(import.updated, 1);
    store.in_transaction([&] {
        store::Cards(store).save_keys(card, {{9, test_keys().at(9)}, {13, test_keys().at(13)}}, std::nullopt);
        import.accept(store, clock_now());
    });
    store::Import::settle(store);
    const KeySets stored = store::Cards(store).get(card.iccid).key_sets;
    EXPECT_EQ(to_hex(stored.at(9).kic.material()), key);
    EXPECT_TRUE(stored.at(13) == test_keys().at(13));
    EXPECT_EQ(store.database().number("SELECT count(*) FROM audit WHERE action = 'import kept newer keys'"), 1);
}

TEST_F(Storage, AServerWhoseFileIsReplacedSendsNothing) {
    if (tests_use_postgres()) {
        GTEST_SKIP() << "interop.failover_test has PostgreSQL's cases";
    }
    start(1);
    run(cat("cp '", database, "' copy; mv copy '", database, "'"));
    EXPECT_THAT(error_of([&] { run_job(0, read_job); }), HasSubstr("was removed or replaced"));
    EXPECT_EQ(network->centre().statistics().accepted, 0U);
}

}  // namespace
}  // namespace ota::test
