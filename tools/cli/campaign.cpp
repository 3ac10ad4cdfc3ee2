#include <algorithm>
#include <iostream>
#include <utility>

#include <sys/ioctl.h>
#include <unistd.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/script_file.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/cli/common/script_source.hpp>
#include <tools/cli/common/server_options.hpp>
#include <tools/explain_captures/input.hpp>

namespace ota::cli {
namespace {

struct CampaignOptions {
    ServerOptions server;
    OptionValues fields;
    OptionValues security;
    std::string subject;
    std::string list;
    std::vector<std::string> items;
    std::string key;
    bool dry_run = false;
    bool detach = false;

    http::Headers headers() const { return key.empty() ? http::Headers() : http::Headers{{"idempotency-key", key}}; }
};

/// The server reads no files, so each CAP file goes in the script.
Value script_for_server(const std::filesystem::path& path) {
    const bool is_package = path.extension() == ".cap" || path.extension() == ".ijc";
    const Document document =
        is_package
            ? Document{"", Value::Map{{"steps", Value::List{Value::Map{{"install_cap", path.filename().string()}}}}}}
            : load_script_document(path);
    Value script = document.root;
    // Here an error can name its line. With values to put in, only the server can judge it.
    if (!is_package && to_text(script).find("${") == std::string::npos) {
        read_script(document.node(), path.parent_path());
    }
    Value::List steps = script["steps"].items();
    for (Value& step : steps) {
        for (const char* verb : {"load", "install_cap"}) {
            if (const auto* file = step[verb].get_if<std::string>()) {
                step.set(verb, Value::Map{{"hex", to_hex(load_cap(path.parent_path() / *file).content)}});
            }
        }
    }
    return script.set("steps", std::move(steps));
}

std::string progress_line(const Value& campaign) {
    constexpr std::int64_t width = 30;
    const Value& jobs = campaign["jobs"];
    const std::int64_t cards = std::max<std::int64_t>(1, number_of(campaign["cards"]));
    const std::int64_t ended =
        std::clamp<std::int64_t>(cards - number_of(jobs["queued"]) - number_of(jobs["running"]), 0, cards);
    std::string line =
        cat("[", std::string(ended * width / cards, '#'), std::string(width - ended * width / cards, '.'), "] ", ended,
            "/", cards, " ", to_text(campaign["state"]));
    for (const char* name : {"done", "script-failed", "refused", "undelivered", "unconfirmed", "cancelled"}) {
        line += number_of(jobs[name]) != 0 ? cat(", ", number_of(jobs[name]), " ", name) : "";
    }
    if (const std::int64_t waiting = number_of(campaign["waiting_for_phone"]); waiting > 0) {
        line += cat(", ", waiting, " waiting for their phone");
    }
    line += cat("; ", number_of(campaign["sms"]), " SMS");
    if (const std::int64_t rate = number_of(campaign["sms_per_second"]); rate > 0) {
        line += cat(", ", rate, campaign["licence"].is_null() ? "" : cat(" of ", number_of(campaign["licence"])),
                    " a second");
    }
    for (const auto& [field, label] :
         {std::pair{"estimated_last_sms", "; last SMS about "}, {"estimated_end", "; end about "}}) {
        line += campaign[field].is_null() ? "" : cat(label, text_of(campaign[field]).substr(0, 16), "Z");
    }
    return line;
}

/// A line that is longer than the terminal could not be drawn over.
std::string cut_to_terminal(const std::string& line) {
    winsize size{};
    return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? line.substr(0, size.ws_col - 1U) : line;
}

/// The counts, and under them the cost and the forecast, in place of the two lines before.
std::string redrawn(const std::string& line, bool is_first) {
    const std::size_t cut = line.find("; ");
    return cat(is_first ? "" : "\x1B[A", "\r", cut_to_terminal(line.substr(0, cut)), "\x1B[K\n",
               cut_to_terminal(line.substr(cut + 2)), "\x1B[K");
}

/// For one that waits: why, and how to go on.
std::string approval_notice(const Value& campaign) {
    const std::string id = to_text(campaign["id"]);
    const std::string warning = to_text(campaign["reason"]);
    return cat("Campaign ", id, " waits for approval, since ", to_text(campaign["approval"]["reason"]),
               ". Nothing is sent until then.\n", warning, warning.empty() ? "" : "\n", "Someone other than ",
               to_text(campaign["approval"]["asked_by"]), " can read it with 'ota campaign show ", id,
               "' and start it with 'ota campaign approve ", id, "'.\n");
}

bool awaits_approval(const Value& campaign) {
    return campaign["state"] == "awaiting-approval";
}

int watch(const ServerOptions& server, const std::string& id) {
    ApiClient api = server.client();
    const bool redraws = ::isatty(STDERR_FILENO) != 0;
    Value campaign;
    for (std::string shown;
         campaign["finished"].is_null() && campaign["state"] != "halted" && campaign["state"] != "paused";) {
        campaign = api.call("GET", cat("/campaigns/", id, redraws ? "?wait=0.25" : "?wait=5"));
        if (const std::string line = progress_line(campaign); line != shown) {
            std::cerr << (redraws ? redrawn(line, shown.empty()) : line + "\n");
            shown = line;
        }
    }
    std::cerr << (redraws ? "\n" : "");
    const Value failures = api.call("GET", cat("/campaigns/", id, "/failures"))["failures"];
    if (server.json()) {
        server.print(campaign.set("failures", failures));
    } else {
        for (const Value& group : failures.items()) {
            std::cout << counted(number_of(group["cards"]), "card") << ' ' << to_text(group["outcome"])
                      << ", such as job " << to_text(group["example"]) << ". " << to_text(group["detail"]) << '\n';
        }
        const std::string reason = to_text(campaign["reason"]);
        std::cout << cat("Campaign ", id, " is ", to_text(campaign["state"]), reason.empty() ? "." : ". ", reason,
                         "\n");
    }
    return campaign["jobs"]["done"] == campaign["cards"] ? exit_ok : exit_negative;
}

int watch_by_id(const ServerOptions& server, const std::string& id) {
    const Value campaign = server.client().call("GET", "/campaigns/" + id);
    std::cerr << (awaits_approval(campaign) ? approval_notice(campaign) : "");
    return watch(server, id);
}

int show_campaign(const ServerOptions& server, const std::string& id) {
    ApiClient api = server.client();
    const Value campaign = api.call("GET", "/campaigns/" + id);
    Value shown = api.call("GET", cat("/campaigns/", id, "/script"));
    if (server.json()) {
        server.print(shown.set("campaign", campaign));
        return exit_ok;
    }
    Value summary;
    for (const char* field : {"name", "state", "reason", "cards", "bearer", "start", "expires", "window", "approval"}) {
        if (!campaign[field].is_null() && campaign[field] != "") {
            summary.set(field, campaign[field]);
        }
    }
    server.print(summary);
    std::cout << text_of(shown["request"]);
    for (const Value& warning : shown["preview"]["warnings"].items()) {
        std::cout << "# " << to_text(warning) << '\n';
    }
    return exit_ok;
}

int follow(const CampaignOptions& options, const Value& campaign) {
    std::cerr << (awaits_approval(campaign) ? approval_notice(campaign) : "");
    if (options.detach) {
        options.server.print(campaign);
        return exit_ok;
    }
    std::cerr << (awaits_approval(campaign) ? "" : cat("Campaign ", to_text(campaign["id"]), " has started. "))
              << "Ctrl-C stops only this display.\n";
    return watch(options.server, to_text(campaign["id"]));
}

int start_campaign(const CampaignOptions& options) {
    ApiClient api = options.server.client();
    Value request = options.fields.value()
                        .set("script", script_for_server(options.subject))
                        .set("security", options.security.value());
    request.set("cards", options.items.empty() ? Value() : Value::List(options.items.begin(), options.items.end()));
    if (!options.list.empty()) {
        decode::Input list(options.list);
        request.set("list", value_of(api.stream("POST", "/lists", list.pieces()))["id"]);
    }
    if (!options.dry_run) {
        return follow(options, api.call("POST", "/campaigns", request, options.headers()));
    }
    options.server.print(api.call("POST", "/previews", request));
    return exit_ok;
}

void declare_schedule(Arguments& arguments, CampaignOptions& options) {
    OptionValues& fields = options.fields;
    arguments.group("Schedule");
    fields.option(arguments, "--start", "TIME", "As 2030-01-31T22:00+01:00");
    fields.option(arguments, "--window", "HH:MM-HH:MM", "Each day, in UTC or with an offset after it");
    fields.option(arguments, "--expires", "TIME", "Start no card after this");
    fields.option(arguments, "--rate", "N", "Cards a second");
    fields.option(arguments, "--priority", "0-9", "A higher one passes other campaigns (default: 0)");
    fields.option(arguments, "--retries", "N", "Further tries for a phone that is off");
    fields.option(arguments, "--retry-after", "DURATION", "Between those (default: 1h)");
    fields.option(arguments, "--trial", "N", "Send to so many cards first, and halt if one fails");
    fields.option(arguments, "--halt-percent", "N", "Halt when more than this share fails (default: 10)");
    fields.option(arguments, "--halt-after", "N", "But not before so many have answered (default: 20)");
    arguments.group("Options")
        .option("--idempotency-key", "TEXT", options.key, "Run again with the same, it starts no second campaign")
        .flag("--detach", options.detach, "Do not wait for it");
    options.server.declare(arguments);
}

void add_start(Arguments& parent) {
    const auto options = std::make_shared<CampaignOptions>();
    OptionValues& fields = options->fields;
    Arguments arguments = parent.command("start", "Send a script or an applet to many cards");
    arguments.required("script", "FILE", options->subject, "A script, or a .cap or .ijc file");
    fields.option(arguments, "--name", "TEXT", "For people");
    fields.option(arguments, "--bearer", "NAME", "A link or a pool (default: the first)");
    fields.option(arguments, "--application", "NAME", "Of the cards' profile");
    options->security.option(arguments, "--key-set", "N", "If the cards have several");
    options->security.option(arguments, "--por-route", "report|submit", "How the PoR returns");
    fields.option(arguments, "--timeout", "DURATION", "For each PoR (default: 60)");
    fields.option(arguments, "--validity", "DURATION",
                  "How long the SMSC may keep a packet for a phone that is off, such as 1d");
    fields.option(arguments, "--resends", "N", "Within one try (default: 2)");
    fields.flag(arguments, "--recover-counter", "First find a counter that each card takes");
    fields.flag(arguments, "--allow-blocking", "Allow commands that can block a PIN or strand a card");
    arguments.flag("--dry-run", options->dry_run, "Only show the commands, and how many SMS they take").group("Cards");
    fields.option(arguments, "--group", "NAME", "Those of a group");
    fields.flag(arguments, "--all", "All");
    fields.option(arguments, "--broadcast-group", "NAME", "All that share its keys, by one cell broadcast");
    arguments
        .option("--list", "FILE", options->list,
                "A CSV with an ICCID column; its others fill each ${column} in the script")
        .list("--card", "ICCID", options->items, "This one");
    declare_schedule(arguments, *options);
    arguments.examples({"ota campaign start roaming.yaml --group batch-42 --trial 10 --rate 50 --retries 3"})
        .action([options] { return start_campaign(*options); });
}

void add_retry(Arguments& parent) {
    const auto options = std::make_shared<CampaignOptions>();
    Arguments arguments = parent.command("retry", "Start a campaign for the cards on which another failed");
    arguments.required("id", "ID", options->subject, "As the list shows it")
        .list("--outcome", "NAME", options->items,
              "(default: undelivered and refused). After any other, the script may run twice");
    declare_schedule(arguments, *options);
    arguments.action([options] {
        const Value request =
            options->fields.value().set("outcomes", Value::List(options->items.begin(), options->items.end()));
        return follow(*options, options->server.client().call(
                                    "POST", cat("/campaigns/", net::percent_encoded(options->subject), "/retry"),
                                    request, options->headers()));
    });
}

}  // namespace

void add_campaign(Arguments& parent) {
    Arguments campaign = parent.command("campaign", "Run a script on many cards of a running server");
    add_start(campaign);
    add_simple_call(campaign, "list", "List the campaigns, the newest first", "",
                    [](const ServerOptions& server, const std::string&) {
                        server.print_list("/campaigns", {}, "campaigns", {"id", "state", "cards", "created", "name"});
                        return exit_ok;
                    });
    add_simple_call(campaign, "watch", "Show its progress until it ends or stops, and then its failures", "ID",
                    watch_by_id);
    add_simple_call(campaign, "show", "Show its script, its number of cards, and who asked for and gave approval", "ID",
                    show_campaign);
    for (const auto& [verb, summary] :
         {std::pair{"approve", "Let one start that another token made, and that waits for this"},
          {"pause", "Start no more cards for now"},
          {"resume", "Go on after a pause or a halt"},
          {"cancel", "Start no more cards, and withdraw what the SMSC keeps"}}) {
        add_simple_call(campaign, verb, summary, "ID",
                        [action = std::string(verb)](const ServerOptions& server, const std::string& id) {
                            const Value changed = server.client().call("POST", cat("/campaigns/", id, "/", action));
                            std::cout << (server.json() ? to_json(changed) : progress_line(changed)) << '\n';
                            return exit_ok;
                        });
    }
    add_retry(campaign);
    add_simple_call(campaign, "export", "Print each card's result as CSV, or its job as JSON", "ID",
                    [](const ServerOptions& server, const std::string& id) {
                        if (server.json()) {
                            server.print_list("/jobs", Value::Map{{"campaign", id}}, "jobs", {});
                            return exit_ok;
                        }
                        const http::Response response =
                            server.client().stream("GET", cat("/campaigns/", id, "/results.csv"), {}, {},
                                                   [](std::string_view piece) { std::cout << piece; });
                        return response.status == 200 || value_of(response).is_null() ? exit_ok : exit_usage;
                    });
}

}  // namespace ota::cli
