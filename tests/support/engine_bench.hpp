#pragma once

#include <lib23048/packet/response.hpp>
#include <ota-server/dispatch/control.hpp>
#include <ota-server/dispatch/stored_jobs.hpp>
#include <ota-server/jobs/engine.hpp>
#include <tests/support/support.hpp>

namespace ota::test {

using namespace std::chrono_literals;

class RecordingBearer : public Bearer {
public:
    BearerKind kind() const override { return type; }
    std::size_t capacity() const override { return 10; }
    std::optional<Backlog> backlog() const override { return Backlog{queue.size()}; }
    BearerStatus status() const override { return {up, "up"}; }
    void order(BearerOrders orders) override {
        for (Transmission& transmission : orders.transmissions) {
            on_send(transmission);
            queue.insert(transmission.ticket);
            sent.push_back(std::move(transmission));
        }
        for (const Ticket ticket : orders.withdrawn) {
            queue.erase(ticket);
        }
        std::ranges::move(orders.recalls, std::back_inserter(recalls));
    }

    bool up = true;
    BearerKind type = BearerKind::smpp;
    std::vector<Transmission> sent;
    /// Those of them that have had no answer.
    std::set<Ticket> queue;
    std::vector<Recall> recalls;
    std::function<void(const Transmission&)> on_send = [](const Transmission&) {};
};

/// The engine over a real store, with a clock and a bearer that the test drives.
class EngineBench : public testing::Test {
public:
    using Kind = BearerEvent::Kind;
    static constexpr const char* iccid = "8999900000000000001";
    static constexpr const char* msisdn = "999010000001";

    EngineBench() {
        auto owned = std::make_unique<RecordingBearer>();
        bearer = owned.get();
        bearers.push_back({"smsc", std::move(owned)});
        add_card(iccid, msisdn);
        restart();
    }

    void add_card(const std::string& card, const std::string& number) {
        store::Cards(store).add({.iccid = card, .msisdn = number, .profile = "usim", .key_sets = {{9, keys}}});
    }
    void restart() {
        bearer->queue.clear();
        engine = std::make_unique<Engine>(jobs, bearers);
    }

    JobId submit(const std::string& request = "{data: 00A4000C023F00}", const std::string& card = iccid) {
        JobId id = 0;
        store.in_transaction([&] {
            store::Jobs table(store);
            id = table.add({card}, table.add_request(parse_yaml(request, "request").root), "smsc", now);
        });
        tick();
        return id;
    }
    /// For every card.
    std::int64_t start_campaign(const std::string& schedule, const std::string& request) {
        const Document body = parse_yaml(request, "request");
        Campaign campaign{.bearer = "smsc",
                          .request = store::Jobs(store).add_request(body.root),
                          .validity = read_validity(body.node())};
        read_schedule(parse_yaml(schedule, "schedule").node(), campaign);
        store::Campaigns(store).add(campaign, {}, now);
        tick();
        return campaign.id;
    }
    /// So that there are so many in all.
    void add_cards(int cards) {
        store.in_transaction([&] {
            for (int i = 1; i < cards; ++i) {
                add_card(cat("8999900000000001", 100 + i), cat(999'020'000'000 + i));
            }
        });
    }
    void change_campaign(void (*change)(Campaign&), std::int64_t id = 1) {
        store.in_transaction([&] { dispatch::change_campaign(store, id, change); });
        tick();
    }
    void cancel_job(JobId id) {
        store.in_transaction([&] { dispatch::cancel_job(store, id, bearers, now); });
        tick();
    }
    std::string state() { return std::string(state_name(store::Campaigns(store).get(1), now)); }
    Tallies counts() { return store::public_counts(store::Jobs(store).tallies(1)); }

    void tick(const std::vector<BearerEvent>& events = {}) const {
        for (const BearerEvent& event : events) {
            bearer->queue.erase(event.ticket);
        }
        engine->tick(events, now);
    }
    void pass(Duration time) {
        now += time;
        tick();
    }
    void report(Kind kind) const { tick({{kind, bearer->sent.back().ticket, "news"}}); }
    /// The SMSC takes the last packet, and no PoR comes.
    void time_out() {
        report(Kind::accepted);
        pass(60s);
    }
    void por(const Bytes& packet, const std::string& sender = msisdn) const {
        tick({{.kind = Kind::response, .address = sender, .packet = packet}});
    }

    CommandHeader last_header() const { return open_command(bearer->sent.back().packet, keys).header; }
    Bytes answer(ResponseStatus status = ResponseStatus::ok, std::string_view data = "019000") const {
        return secure_response(last_header(), keys, status, from_hex(data));
    }
    Progress progress(JobId id) { return store::Jobs(store).get(id).progress; }
    std::string outcome(JobId id) {
        const store::JobRecord job = store::Jobs(store).get(id);
        return std::string(!job.finished          ? "open"
                           : job.progress.outcome ? name_of(*job.progress.outcome)
                                                  : "cancelled");
    }

    const KeySet keys = test_keys().at(9);
    TemporaryDirectory directory;
    Current<store::Profiles> profiles{store::Profiles{{"usim", load_profile("usim")}}};
    store::Store store{store::open_database(new_database(directory.path())), test_keys().at(13).kic};
    dispatch::StoredJobs jobs{store.connect_again(), profiles};
    std::vector<NamedBearer> bearers;
    RecordingBearer* bearer = nullptr;
    std::unique_ptr<Engine> engine;
    Time now = from_milliseconds(1'000'000);
};

}  // namespace ota::test
