#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/cli/commands.hpp>
#include <tools/demo/demo.hpp>

namespace ota::cli {
namespace {

struct DemoOptions {
    std::string cards = "4";
    std::string only;
    std::string keys_file;
    std::string database;
    bool keep = false;
    bool json = false;
};

int run_demo(const DemoOptions& options) {
    hold_stop_signals();
    const std::size_t cards = parse_number(options.cards, "--cards", 1, 2'000'000);
    if (!options.only.empty() && options.only != "rfm") {
        throw_unknown_name(options.only, "--only", {"rfm"});
    }
    if (!options.database.empty() && !options.database.starts_with("postgres")) {
        throw Error(ErrorCode::invalid_argument, "--database", "is not a PostgreSQL URL",
                    "Start it with postgresql://");
    }
    std::ostream& story = options.json ? std::cerr : std::cout;
    demo::Demo demo(cards, options.only.empty(), options.database, story);
    if (!options.keys_file.empty()) {
        demo.save_keys(options.keys_file);
    }
    if (options.only.empty()) {
        demo.update_and_read_back();
        demo.replay_a_packet();
        demo.reach_a_phone_that_was_off();
        demo.install_an_applet();
        demo.rotate_keys();
        demo.broadcast();
    } else {
        demo.update_one_file();
    }
    if (options.keep) {
        story << "\nThe server stays up until Ctrl-C. Its console:\n  " << demo.server().url()
              << "/#token=" << demo.server().token() << "\nIts API:\n  curl -H 'Authorization: Bearer "
              << demo.server().token() << "' " << demo.server().url() << "/api/v1/jobs" << std::endl;
    }
    const std::size_t done = cards - demo.failed();
    const Value summary = Value::Map{{"cards", cards},
                                     {"done", done},
                                     {"failed", demo.failed()},
                                     {"import_seconds", std::chrono::duration<double>(demo.import_time()).count()},
                                     {"server_peak_octets", demo.server().peak_memory()},
                                     {"seconds", std::chrono::duration<double>(demo.elapsed()).count()}};
    std::cout << (options.json ? to_json(summary)
                               : cat("\n", counted(cards, "card"), ": ", done, " done, ", demo.failed(), " failed, in ",
                                     to_text(demo.elapsed())))
              << std::endl;
    if (options.keep) {
        wait_for_stop();
    }
    return demo.failed() == 0 ? exit_ok : exit_negative;
}

}  // namespace

void add_demo(Arguments& parent) {
    const auto options = std::make_shared<DemoOptions>();
    parent.command("demo", "Run the real server against simulated cards, on loopback")
        .option("--cards", "N", options->cards, "How many cards")
        .option("--only", "rfm", options->only, "Only one single-SMS 3DES file update for each card")
        .output("--save-keys", options->keys_file, "Write the cards' first keys, to decode a capture of the demo with")
        .option("--database", "URL", options->database,
                "An empty PostgreSQL database, in place of a temporary SQLite file")
        .flag("--keep", options->keep, "Leave the server running afterwards")
        .flag("--json", options->json, "Print the summary as JSON, and the rest to standard error")
        .examples({"ota demo", "ota demo --cards 100000 --only rfm"})
        .action([options] { return run_demo(*options); });
}

}  // namespace ota::cli
