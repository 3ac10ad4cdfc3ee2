#include <ota-server/store/cards.hpp>
#include <ota-server/store/schema.hpp>
#include <tests/support/server_bench.hpp>
#include <tools/client/counter_file.hpp>

namespace ota::test {
namespace {

/// What the first release stored, in tests/data/release-1.
class Upgrade : public ServerBench {
public:
    Upgrade() {
        run("cp $SRC/tests/data/release-1/*.db . && chmod u+w *.db; umask 077; printf 't%.0s' {1..48} >api.token; "
            "printf %02X {0..31} >master.key");
        database = new_database(directory());
        use_smsc("127.0.0.1:1");
    }

    void use_smsc(const std::string& address) const {
        write("config.yaml", cat("listen: 0\nlog_level: off\ndatabase: '", database,
                                 "'\nbearers: {smsc: {type: smpp, address: '", address, "'}}"));
    }

    /// Makes `database` what that release's server had.
    void lay_out_old_database() const {
        if (!tests_use_postgres()) {
            std::filesystem::copy_file(directory() / "ota.db", database);
            return;
        }
        const auto from = store::open_sqlite(directory() / "ota.db");
        const auto to = store::open_database(database);
        to->run_script(read_text(source_file("tests/data/release-1/postgres.sql")));
        for (const store::Table& table : store::tables_of(*from)) {
            from->run("SELECT * FROM " + table.name, {}, [&](const store::Row& row) {
                std::vector<store::Parameter> values;
                std::vector<std::string> places;
                for (const auto type : table.columns) {
                    using enum store::Parameter::Type;
                    const int i = static_cast<int>(values.size());
                    values.push_back(type == number ? store::Parameter(row.number(i))
                                     : type == text ? store::Parameter(row.text(i))
                                                    : store::Parameter(row.blob(i)));
                    places.push_back(cat("$", i + 1));
                }
                to->run(cat("INSERT INTO ", table.name, " VALUES (", join(places), ")"), values);
            });
        }
    }

    /// `now` may have more fields than `then`.
    static void expect_same(const Value& then, const Value& now,
                            const std::string& path) {  // NOLINT(misc-no-recursion)
        if (const auto* fields = then.get_if<Value::Map>()) {
            for (const auto& [name, value] : *fields) {
                expect_same(value, now[name], cat(path, ".", name));
            }
        } else if (const auto* items = then.get_if<Value::List>();
                   items != nullptr && items->size() == now.items().size()) {
            for (std::size_t i = 0; i < items->size(); ++i) {
                expect_same((*items)[i], now.items()[i], cat(path, ".", i));
            }
        } else {
            EXPECT_EQ(to_json(now), to_json(then)) << path;
        }
    }

    /// A restore changes counters, and jobs that were open.
    void expect_old_answers(bool only_finished_jobs = false) const {
        const Value answers = parse_json(read_text(source_file("tests/data/release-1/answers.json")), "answers");
        for (const auto& [path, answer] : *answers.get_if<Value::Map>()) {
            if (!only_finished_jobs || answer["state"] == "finished") {
                expect_same(answer, call("GET", path), path);
            }
        }
    }

    /// Cards with the stored keys, whose counters are behind those of the store.
    void make_cards() {
        store::Store stored(store::open_database(database),
                            Key::from_hex(Algorithm::aes, read_text(directory() / "master.key")));
        const auto model = card::load_model(load_profile("sim-usim"));
        for (const store::Card& each : store::Cards(stored).list({})) {
            auto& card = cards[each.msisdn] = std::make_shared<card::VirtualCard>(model);
            card->memory().put_key_set(each.pending_keys ? each.pending_keys->keys : each.key_sets.begin()->second);
        }
    }
    void connect_cards() {
        server.reset();
        make_cards();
        smsc.emplace(smsc::Settings{.listen = {"127.0.0.1", 0}}, phones);
        use_smsc(smsc->address().text());
        restart();
    }
    Value read_from(const std::string& iccid) const {
        return call("POST", "/jobs?wait=30", parse_yaml(read_job, "request").root.set("card", iccid));
    }

    void TearDown() override { server.reset(); }

    std::map<std::string, std::shared_ptr<card::VirtualCard>> cards;
    smsc::Phones phones{[this](const std::string& msisdn) { return cards.at(msisdn); }};
    std::optional<smsc::Smsc> smsc;
};

TEST_F(Upgrade, ADatabaseOpensWholeAndItsOpenJobsFinish) {
    lay_out_old_database();
    restart();
    expect_old_answers();
    connect_cards();
    const Value in_flight = call("GET", "/jobs/21?wait=30");
    EXPECT_EQ(in_flight["outcome"], Value("done"));
    EXPECT_EQ(in_flight["por"]["counter"], Value(2)) << "the packet that was in flight";
    call("POST", "/campaigns/2/resume");
    EXPECT_EQ(await(Value::Map{{"id", 2}})["jobs"]["done"], Value(6));
    const Value job = read_from("8999900000000000112");
    EXPECT_EQ(job["outcome"], Value("done")) << "with the keys that were pending";
    EXPECT_EQ(job["id"], Value(22));
    EXPECT_EQ(job["packets"].items().at(0)["counter"], Value(7));
}

TEST_F(Upgrade, ABackupIsRestoredAndIsLeftAsItWas) {
    // Root may write anywhere, so the folder's listing shows that nothing was.
    const std::string look = "; ls -l --full-time volume; md5sum volume/*";
    const std::string before = run("mkdir volume; mv backup.db volume; chmod -R a-w volume" + look).out;
    const Ran restored =
        run("ota-server restore -c config.yaml volume/backup.db >/dev/null" + look + "; chmod -R u+w volume");
    EXPECT_EQ(restored.err + restored.out, before);
    restart();
    expect_old_answers(true);
    EXPECT_EQ(call("GET", "/jobs/21")["outcome"], Value("unconfirmed"));
    connect_cards();
    EXPECT_GT(number_of(read_from("8999900000000000101")["por"]["counter"]), 1003);
}

TEST_F(Upgrade, ADatabaseIsBackedUpOrMovedBeforeAnyServerHasOpenedIt) {
    lay_out_old_database();
    ASSERT_EQ(run("ota-server backup -c config.yaml early.db").err, "");
    EXPECT_THAT(run("ota-server add-admin -c config.yaml name").err, HasSubstr("earlier release"));
    const std::string target = new_database(directory());
    ASSERT_EQ(run(cat("ota-server move -c config.yaml '", target, "'")).err, "");
    point_at(target);
    restart();
    expect_old_answers();
    server.reset();
    point_at(new_database(directory()));
    ASSERT_EQ(run("ota-server restore -c config.yaml early.db").err, "");
    restart();
    expect_old_answers(true);
}

TEST_F(Upgrade, ACardsStateAndTheCountersStillOpen) {
    const Ran read =
        run("mkdir -p state/ota && cp $SRC/tests/data/release-1/{card-state,counters}.yaml state/ota && "
            "ota file get EF_SPN --to virtual:usim --card-state state/ota/card-state.yaml --counter 2 --json");
    EXPECT_EQ(read.last_line()["steps"].items().at(0)["value"]["name"], Value("Example Mobile")) << read.err;
    EXPECT_EQ(
        CounterFile(directory() / "state/ota").last("8999900000000123451", test_keys().at(9), CounterMode::higher),
        Counter(135));
}

TEST_F(Upgrade, EveryOptionIsStillThere) {
    const Value flags = parse_json(read_text(source_file("tests/data/release-1/flags.json")), "flags");
    for (const auto& [command, options] : *flags.get_if<Value::Map>()) {
        const std::string help = run(command + " --help").out;
        for (const Value& option : options.items()) {
            EXPECT_THAT(help, testing::ContainsRegex(text_of(option) + "[ ,\n]")) << command;
        }
    }
}

}  // namespace
}  // namespace ota::test
