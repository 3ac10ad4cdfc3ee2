#include <random>
#include <set>

#include <lib23048/common/text.hpp>
#include <tests/support/rotation_bench.hpp>

namespace ota::test {
namespace {

/// Key changes on a network that loses, repeats, delays and reorders everything, and whose receipts say anything.
/// OTA_TEST_WALKS sets how many seeds are walked.
class KeyModel : public RotationBench, public testing::WithParamInterface<std::tuple<const char*, int>> {
public:
    std::size_t below(std::size_t limit) { return random() % limit; }

    /// One of what is on its way. It is mostly the newest, and sometimes stays to come again.
    template <typename T>
    T pick(std::vector<T>& items) {
        const auto chosen = items.begin() + (below(2) == 0 ? items.size() - 1 : below(items.size()));
        T item = *chosen;
        if (below(4) != 0) {
            items.erase(chosen);
        }
        return item;
    }

    void collect_packets() {
        constexpr Kind receipts[] = {Kind::delivered, Kind::missed, Kind::missed, Kind::rejected};
        for (; collected < bearer->sent.size(); ++collected) {
            const Transmission sent = bearer->sent[collected];
            packets.push_back(sent);
            news.push_back({receipts[below(4)], sent.ticket, "a receipt"});
            tick({{below(8) == 0 ? Kind::doubtful : Kind::accepted, sent.ticket}});
        }
    }

    void reach_card(const Transmission& sent) {
        const KeySet before = *card->memory().key_set(9);
        const KeySet securing = *card->memory().key_set(static_cast<std::uint8_t>(std::get<1>(GetParam())));
        Bytes report = to_card(sent);
        if (*card->memory().key_set(9) != before) {
            ++changes;
            constexpr const char* unclear[] = {"009000", "016310", "016581", "01"};
            if (below(3) == 0) {
                report = secure_response(open_command(sent.packet, securing).header, securing, ResponseStatus::ok,
                                         from_hex(unclear[below(4)]));
            }
        }
        if (!report.empty()) {
            news.push_back({.kind = Kind::response, .address = msisdn, .packet = report});
        }
    }

    void step() {
        const std::size_t choice = below(20);
        if (choice < 5 && !packets.empty()) {
            reach_card(pick(packets));
        } else if (choice < 11 && !news.empty()) {
            tick({pick(news)});
        } else if (choice == 11 && !packets.empty()) {
            pick(packets);
        } else if (choice == 12 && !news.empty()) {
            pick(news);
        } else if (choice == 13) {
            restart();
        } else if (!store::Jobs(store).has_open_job(iccid)) {
            jobs_made.push_back(
                submit(below(4) == 0 ? use
                                     : cat("{script: {steps: [{put_key: 9, generate: true}]}, resends: ", below(2),
                                           ", security: {key_set: ", std::get<1>(GetParam()), "}}")));
        } else {
            pass(below(2) == 0 ? 3s : 61s);
        }
        collect_packets();
    }

    bool server_holds_the_cards_keys() {
        const store::Card stored = store::Cards(store).get(iccid);
        const KeySet& held = *card->memory().key_set(9);
        pending_seen += stored.pending_keys ? 1 : 0;
        return stored.key_sets.at(9) == held || (stored.pending_keys && stored.pending_keys->keys == held);
    }

    /// From now on every packet and PoR arrives, in order.
    std::string outcome_on_a_good_network() {
        const JobId job = submit(use);
        for (int round = 0; round < 100 && outcome(job) == "open"; ++round, pass(61s)) {
            while (collected < bearer->sent.size()) {
                const Transmission sent = bearer->sent[collected++];
                tick({{Kind::accepted, sent.ticket}});
                if (const Bytes report = to_card(sent); !report.empty()) {
                    por(report);
                }
            }
        }
        return outcome(job);
    }

    const std::string use = "{data: 00A4000C023F00, security: {key_set: 9}}";
    std::mt19937 random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): a test repeats.
    std::size_t collected = 0;
    std::vector<Transmission> packets;
    std::vector<BearerEvent> news;
    std::vector<JobId> jobs_made;
    int changes = 0;
    int pending_seen = 0;
};

TEST_P(KeyModel, TheServerAlwaysHoldsTheCardsKeys) {
    const char* setting = ::secure_getenv("OTA_TEST_WALKS");
    const std::uint64_t walks = parse_unsigned(setting != nullptr ? setting : "").value_or(25);
    for (std::uint32_t seed = 1; seed <= walks; ++seed) {
        random.seed(seed);
        fresh_card(std::get<0>(GetParam()));
        for (int steps = 0; steps < 80; ++steps) {
            step();
            ASSERT_TRUE(server_holds_the_cards_keys()) << "seed " << seed << ", step " << steps;
        }
        // What is still on its way comes last of all, when the server may have made up its mind.
        outcome_on_a_good_network();
        for (const Transmission& late : std::exchange(packets, {})) {
            to_card(late);
        }
        tick(std::exchange(news, {}));
        ASSERT_TRUE(server_holds_the_cards_keys()) << "seed " << seed;
        ASSERT_EQ(outcome_on_a_good_network(), "done") << "seed " << seed;
        ASSERT_FALSE(store::Cards(store).get(iccid).pending_keys) << "seed " << seed;
    }
    std::set<std::string> outcomes;
    for (const JobId job : jobs_made) {
        outcomes.insert(outcome(job));
    }
    EXPECT_THAT(outcomes, testing::IsSupersetOf({"done", "undelivered", "unconfirmed"}));
    EXPECT_GT(changes, static_cast<int>(walks));
    EXPECT_GT(pending_seen, static_cast<int>(walks));
}

INSTANTIATE_TEST_SUITE_P(Keys, KeyModel,
                         testing::Values(std::tuple{"release-5", 9}, std::tuple{"current", 9},
                                         std::tuple{"current-silent", 9}, std::tuple{"current", 10}),
                         [](const auto& each) { return cat("case", each.index); });

}  // namespace
}  // namespace ota::test
