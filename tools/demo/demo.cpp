#include <lib23048/files/key_file.hpp>
#include <lib23048/files/text_file.hpp>
#include <lib23048/internal/text.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/demo/demo.hpp>

namespace ota::demo {
namespace {

constexpr std::size_t cards_in_request = 5000;

std::unique_ptr<ServerProcess> start_server(const std::filesystem::path& directory, const TestNetwork& network) {
    const Value broadcast = Value::Map{{"type", "cbsp"}, {"address", network.bsc_address().text()}};
    const Value link = Value::Map{{"type", "smpp"},
                                  {"address", network.smsc_address().text()},
                                  {"system_id", "demo"},
                                  {"window", 1000},
                                  {"max_jobs", 2000}};
    write_file_atomically(directory / "config.yaml",
                          to_yaml(Value::Map{{"listen", "127.0.0.1:0"},
                                             {"log_level", "error"},
                                             {"bearers", Value::Map{{"smsc", link}, {"bsc", broadcast}}}}));
    return std::make_unique<ServerProcess>(directory / "config.yaml");
}

template <typename Send>
void in_batches(std::span<const Subscriber> all, Send send) {
    for (std::size_t done = 0; done < all.size() && !stop_requested(); done += cards_in_request) {
        send(all.subspan(done, std::min(cards_in_request, all.size() - done)));
    }
}

}  // namespace

Demo::Demo(std::size_t cards, bool mixed, std::ostream& story)
    : story_(&story),
      network_(cards, mixed),
      server_(start_server(directory_.path(), network_)),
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
    in_batches(network_.subscribers(), [&](std::span<const Subscriber> batch) {
        Value::List records;
        for (const Subscriber& subscriber : batch) {
            records.push_back(network_.record_of(subscriber));
        }
        api_.call("POST", "/cards", Value::Map{{"cards", std::move(records)}});
    });
}

void Demo::run_on_all(Value request) {
    first_submission_ = first_submission_.value_or(clock_now());
    std::optional<std::int64_t> first_id;
    in_batches(network_.subscribers(), [&](std::span<const Subscriber> batch) {
        Value::List cards;
        for (const Subscriber& subscriber : batch) {
            cards.emplace_back(subscriber.iccid);
        }
        const Value reply = api_.call("POST", "/jobs", request.set("cards", std::move(cards)));
        first_id = first_id.value_or(number_of(reply["jobs"].items().at(0)));
    });
    Value jobs;
    do {
        if (stop_requested()) {
            throw Error(ErrorCode::conflict, "demo", "interrupted", "");
        }
        jobs = api_.call("GET", "/status?wait=2")["jobs"];
    } while (number_of(jobs["queued"]) + number_of(jobs["running"]) > 0);
    last_outcome_ = clock_now();
    for (const char* outcome : {"script-failed", "refused", "undelivered", "unconfirmed"}) {
        for (Value after = first_id.value_or(1) - 1; number_of(jobs[outcome]) > 0 && !after.is_null();) {
            const Value page = api_.call("GET", cat("/jobs?outcome=", outcome, "&after=", number_of(after)));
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
