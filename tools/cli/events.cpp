#include <iostream>
#include <thread>
#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/server_options.hpp>

namespace ota::cli {
namespace {

struct EventOptions {
    ServerOptions server;
    std::optional<std::string> after;
    std::optional<std::string> types;
    bool follow = false;
};

std::string event_line(const Value& event) {
    std::string line = cat(number_of(event["id"]), "  ", to_text(event["time"]), "  ", to_text(event["type"]));
    for (const auto& [name, field] : *event.get_if<Value::Map>()) {
        if (!field.is_null() && field != Value("") && name != "id" && name != "time" && name != "type") {
            line += cat("  ", name, ": ", to_text(field));
        }
    }
    return line;
}

/// A follower outlasts a restart of the server, once it has reached it.
Value next_events(ApiClient& api, const Value& query, bool is_patient) {
    for (bool has_warned = false;; std::this_thread::sleep_for(std::chrono::seconds(1))) {
        try {
            return api.call("GET", "/events" + query_of(query));
        } catch (const Error& error) {
            if (!is_patient || error.code() != ErrorCode::unreachable) {
                throw;
            }
            if (!std::exchange(has_warned, true)) {
                std::cerr << error.what() << " Trying again.\n";
            }
        }
    }
}

int print_events(const EventOptions& options) {
    ApiClient api = options.server.client();
    Value query = Value::Map{{"after", options.after}, {"type", options.types}, {"limit", 1000}};
    // Without --follow, what happens meanwhile must not keep it going.
    std::optional<std::int64_t> end;
    while (std::cout) {
        const Value page = next_events(api, query, options.follow && end);
        for (const Value& event : page["events"].items()) {
            std::cout << (options.server.json() ? to_json(event) : event_line(event)) << '\n';
        }
        std::cout.flush();
        end = end.value_or(number_of(page["newest"]));
        if (!options.follow && number_of(page["next"]) >= *end) {
            break;
        }
        query.set("after", page["next"]).set("wait", options.follow ? 30 : 0);
    }
    return exit_ok;
}

}  // namespace

void add_events(Arguments& server) {
    const auto options = std::make_shared<EventOptions>();
    Arguments command = server.command("events", "What has finished, halted or changed, the oldest first");
    command.option("--after", "ID", options->after, "Start after this event (default: at the oldest that is kept)")
        .option("--type", "TYPE,...", options->types, "Only these, such as job.finished or campaign.*")
        .flag("--follow", options->follow, "Go on printing new events until Ctrl-C");
    options->server.declare(command);
    command.action([options] { return print_events(*options); });
}

}  // namespace ota::cli
