#pragma once

#include <ostream>
#include <set>

#include <tools/demo/server_process.hpp>
#include <tools/demo/test_network.hpp>

namespace ota::demo {

/// The real server, a simulated network and its cards. Each act checks the server's word against the cards.
class Demo {
public:
    /// `story` gets the account for people. `database` is an empty one, or else a temporary file is used.
    Demo(std::size_t cards, bool mixed, const std::string& database, std::ostream& story);

    /// A key set file with every card's present keys.
    void save_keys(const std::filesystem::path& path);
    /// One single-SMS update on every card.
    void update_one_file();
    /// Updates of several files, one long enough to be concatenated, and their reading back.
    void update_and_read_back();
    /// Sends a packet that has run once more, as an eavesdropper would.
    void replay_a_packet();
    /// The SMSC keeps the packet for a phone that is off, and delivers it when the phone comes on.
    void reach_a_phone_that_was_off();
    /// Installs examples/applets/hello, has it display a text that comes over the air, and chooses its menu entry.
    void install_an_applet();
    void rotate_keys();
    void broadcast();

    /// How many cards had something go wrong.
    std::size_t failed() const { return failed_.size(); }
    /// From the first job's submission to the last outcome.
    Duration elapsed() const { return last_outcome_ - first_submission_.value_or(last_outcome_); }
    Duration import_time() const { return import_time_; }
    const ServerProcess& server() const { return *server_; }

private:
    static Value script_of(Value::List steps) {
        return Value::Map{{"script", Value::Map{{"steps", std::move(steps)}}}};
    }
    void register_cards();
    /// Runs a campaign on every card, waits for it, and notes those that are not done.
    void run_on_all(std::string_view name, Value request);
    /// The card's latest job.
    Value last_job(const Subscriber& subscriber);
    void tell(const Subscriber& subscriber, const Value& job);
    void expect(const Subscriber& subscriber, bool holds, std::string_view what);
    std::span<const Subscriber> shown() const;

    std::ostream* story_;
    TestNetwork network_;
    TemporaryDirectory directory_;
    std::unique_ptr<ServerProcess> server_;
    ApiClient api_;
    std::set<std::string> failed_;
    std::optional<Time> first_submission_;
    Time last_outcome_;
    Duration import_time_{};
};

}  // namespace ota::demo
