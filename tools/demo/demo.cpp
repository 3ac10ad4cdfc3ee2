#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/demo/demo.hpp>

namespace ota::demo {
namespace {

std::unique_ptr<ServerProcess> start_server(const std::filesystem::path& directory, const TestNetwork& network,
                                            const std::string& database) {
    const Value broadcast = Value::Map{{"type", "cbsp"}, {"address", network.bsc_address().text()}};
    const Value link = Value::Map{{"type", "smpp"},
                                  {"address", network.smsc_address().text()},
                                  {"system_id", "demo"},
                                  {"window", 1000},
                                  {"max_jobs", 2000}};
    write_file_atomically(directory / "config.yaml",
                          to_yaml(Value::Map{{"listen", "127.0.0.1:0"},
                                             {"log_level", "error"},
                                             {"database", database.empty() ? "ota.db" : database},
                                             {"bearers", Value::Map{{"smsc", link}, {"bsc", broadcast}}}}));
    return std::make_unique<ServerProcess>(directory / "config.yaml");
}

}  // namespace

Demo::Demo(std::size_t cards, bool mixed, const std::string& database, std::ostream& story)
    : story_(&story),
      network_(cards, mixed),
      server_(start_server(directory_.path(), network_, database)),
      api_(server_->client()) {
    story << "SMSC simulator on " << network_.smsc_address().text() << ", with " << counted(cards, "virtual card")
          << " behind it\n"
          << "ota-server on " << server_->url() << std::endl;
    register_cards();
}

void Demo::save_keys(const std::filesystem::path& path) {
    Value::List cards;
    for (const Subscriber& subscriber : network_.subscribers()) {
        const Value record = network_.record_of(subscriber);
        cards.emplace_back(
            Value::Map{{"iccid", subscriber.iccid}, {"msisdn", subscriber.msisdn}, {"key_sets", record["key_sets"]}});
    }
    write_file_atomically(path, to_yaml(Value::Map{{"format", key_file_format},
                                                   {"key_sets", Value::List{reveal(network_.group_keys())}},
                                                   {"cards", cards}}));
}

void Demo::register_cards() {
    const Time start = clock_now();
    std::span<const Subscriber> rest = network_.subscribers();
    std::string rows = "ICCID,MSISDN,PROFILE,ALGORITHM,KIC1,KID1,KIK1\n";
    std::string piece;
    value_of(api_.stream("POST", "/imports?group=demo", [&] {
        for (; !rest.empty() && rows.size() < 60'000 && !stop_requested(); rest = rest.subspan(1)) {
            const KeySet& keys = *rest[0].card->memory().key_set(1);
            rows += join({rest[0].iccid, rest[0].msisdn, rest[0].profile, std::string(name_of(keys.kic.algorithm())),
                          to_hex(keys.kic.material()), to_hex(keys.kid.material()), to_hex(keys.kik.material())},
                         ",") +
                    "\n";
        }
        return as_bytes(piece = std::exchange(rows, {}));
    }));
    import_time_ = clock_now() - start;
}

void Demo::run_on_all(std::string_view name, Value request) {
    first_submission_ = first_submission_.value_or(clock_now());
    Value campaign =
        api_.call("POST", "/campaigns", request.set("name", name).set("group", "demo").set("halt_percent", 100));
    while (campaign["finished"].is_null()) {
        if (stop_requested()) {
            throw Error(ErrorCode::conflict, "demo", "interrupted", "");
        }
        campaign = api_.call("GET", cat("/campaigns/", number_of(campaign["id"]), "?wait=2"));
    }
    last_outcome_ = clock_now();
    for (const char* outcome : {"script-failed", "refused", "undelivered", "unconfirmed"}) {
        for (Value after = 0; number_of(campaign["jobs"][outcome]) > 0 && !after.is_null();) {
            const Value page = api_.call(
                "GET",
                "/jobs" + query_of(Value::Map{{"campaign", campaign["id"]}, {"outcome", outcome}, {"after", after}}));
            for (const Value& job : page["jobs"].items()) {
                expect({text_of(job["card"])}, false, cat(outcome, ": ", text_of(job["detail"])));
            }
            after = page["next"];
        }
    }
}

Value Demo::last_job(const Subscriber& subscriber) {
    return api_.call("GET", "/jobs?card=" + subscriber.iccid)["jobs"].items().back();
}

void Demo::expect(const Subscriber& subscriber, bool holds, std::string_view what) {
    if (!holds && failed_.insert(subscriber.iccid).second && failed_.size() <= 10) {
        *story_ << "FAILED on card " << subscriber.iccid << ": " << what << '\n';
    }
}

std::span<const Subscriber> Demo::shown() const {
    return std::span(network_.subscribers()).first(std::min<std::size_t>(network_.subscribers().size(), 4));
}

}  // namespace ota::demo
