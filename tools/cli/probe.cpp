#include <algorithm>
#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/shared/file_access.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/target_options.hpp>
#include <tools/client/counter_file.hpp>
#include <tools/client/direct_job.hpp>
#include <tools/probe/report.hpp>

namespace ota::cli {
namespace {

struct ProbeOptions {
    TargetOptions target;
    KeyOptions keys;
    OptionValues limits;
    std::vector<std::string> tars;
    std::string profile_file;
    bool only_named = false;
    bool dry_run = false;
    bool json = false;
};

/// Each is a TAR or a range, or several with commas between.
std::vector<Tar> parse_tars(const std::vector<std::string>& lists) {
    constexpr std::size_t most_tars = 1024;
    std::vector<Tar> tars;
    for (const std::string& list : lists) {
        for (const std::string_view range : split(list, ',')) {
            const std::size_t dash = range.find('-');
            const std::uint32_t first =
                parse_option("--tar", std::string(range.substr(0, dash)), Tar::from_hex).value();
            const std::uint32_t last =
                parse_option("--tar", std::string(range.substr(dash + 1)), Tar::from_hex).value();
            if (last < first || tars.size() + last - first >= most_tars) {
                throw Error(
                    ErrorCode::invalid_argument, "--tar",
                    last < first ? "has a range that ends before it starts" : cat("names more than ", most_tars),
                    "Write a range as in B00020-B0002F");
            }
            for (std::uint32_t value = first; value <= last; ++value) {
                tars.insert(tars.end(), std::ranges::count(tars, Tar(value)) == 0 ? 1 : 0, Tar(value));
            }
        }
    }
    return tars;
}

probe::Reply reply_in(const Progress& progress) {
    using enum probe::Reply::Kind;
    if (progress.exchanges.empty() || progress.outcome == Outcome::undelivered) {
        return {.kind = undelivered, .detail = progress.detail};
    }
    const Exchange& sent = progress.exchanges.back();
    if (!sent.por) {
        return {.kind = silent, .arrived = sent.reached_phone()};
    }
    const OpenedResponse& por = sent.por->opened;
    const bool answers = por.answers(sent.header);
    const ResponseStatus status = por.status.value_or(ResponseStatus::ok);
    const bool refuses = status != ResponseStatus::ok && (answers || !por.ciphered);
    return {.kind = sent.accepted() ? accepted
                    : refuses       ? refused
                                    : unreadable,
            .status = status,
            .proven = answers && por.check == Check::valid,
            .arrived = true,
            .by_sms = sent.header.spi.por_route == PorRoute::submit,
            .data = to_bytes(sent.response_data())};
}

void print_attempt(std::size_t number, const CommandHeader& header, const KeySet& keys, const probe::Reply& reply,
                   bool json) {
    std::cout << (json ? to_json(Value::Map{{"attempt", number},
                                            {"tar", header.tar.hex()},
                                            {"spi", header.spi.hex()},
                                            {"key_set", keys.version},
                                            {"algorithm", name_of(keys.kid.algorithm())},
                                            {"counter", header.counter.value()},
                                            {"result", describe(reply)}})
                       : cat("Packet ", number, ": TAR ", header.tar.hex(), ", SPI ", header.spi.hex(), ", key set ",
                             keys.version, " as ", probe::describe_algorithm(keys), ", counter ",
                             header.counter.value(), ": ", describe(reply)))
              << std::endl;
}

/// The options, read and checked before anything is sent.
struct ProbePlan {
    probe::Request request;
    RetryPolicy retry{.timeout = std::chrono::seconds(30), .resends = 0};
    /// By key set, the last that the user says is used.
    std::map<std::uint8_t, Counter> counters;
    bool counter_is_given = false;
};

ProbePlan plan_probe(const ProbeOptions& options, const std::shared_ptr<const card::Model>& model) {
    ProbePlan plan;
    probe::Request& request = plan.request;
    request.tars = parse_tars(options.tars);
    request.standard_tars = !options.only_named;
    if (options.only_named && request.tars.empty()) {
        throw Error(ErrorCode::invalid_argument, "--only-named", "leaves no TAR to try", "Name some with --tar");
    }
    std::uint8_t version = 0;
    std::optional<Counter> first;
    read_options(options.limits.value(), [&](const Node& node) {
        node.read("key_set", version, 1, 15);
        node.read("max_attempts", request.limit, 1, 10'000);
        read_duration(node, "timeout", plan.retry.timeout);
        if (const auto route = node.find("por_route")) {
            request.route = route->as(parse_por_route);
        }
        if (const auto counter = node.find("counter")) {
            first = Counter(counter->number(1, Counter::nearly_spent_value - 1));
        }
    });
    request.over_network = !options.target.address().empty();
    // No packet is sent twice, so a refusal is seldom overruled.
    plan.retry.grace = std::chrono::milliseconds(request.over_network ? 100 : 0);
    VendorCard card = options.keys.load_card(std::max<std::uint8_t>(version, 1), model ? model->key_sets : KeySets(),
                                             options.target.identity(model));
    request.key_sets = std::move(card.key_sets);
    if (version != 0) {
        request.key_sets = {{version, Security{.key_set = version}.choose_from(request.key_sets)}};
    }
    request.any_check_length = options.keys.from_vendor() && !options.keys.names_check_length();
    probe::candidates_of(request);
    plan.counters = std::move(card.counters);
    plan.counter_is_given = first.has_value();
    for (const auto& [number, keys] : first ? request.key_sets : KeySets()) {
        plan.counters[number] = Counter(first.value_or(Counter(1)).value() - 1);
    }
    return plan;
}

probe::Report probe_card(const ProbeOptions& options, ProbePlan& plan, const BearerFactory& bearer, bool is_virtual) {
    DirectSender sender(bearer, plan.retry.timeout);
    const std::string address = options.target.address();
    const std::string card = address.empty() ? sender.status().card : address.substr(address.starts_with('+') ? 1 : 0);
    CounterFile file(is_virtual ? state_directory() / "virtual" : state_directory());
    const Descriptor alone = is_virtual ? Descriptor() : file.lock_card(card);
    const bool forgets = options.target.forgets();
    std::size_t number = 0;
    probe::Channel channel;
    channel.send = [&](const CommandHeader& header, const KeySet& keys, const Bytes& data) {
        const Task task{.script = {.steps = {step::Data{data}}},
                        .application = {.tar = header.tar, .security = {header.spi, keys.version}},
                        .retry = plan.retry};
        const Job job = sender.run({.card = card,
                                    .address = address,
                                    .task = std::make_shared<const Task>(task),
                                    .key_sets = {{keys.version, keys}}},
                                   {.counter = [&](const Job&, const KeySet&) { return header.counter; }});
        probe::Reply reply = reply_in(job.progress);
        print_attempt(++number, header, keys, reply, options.json);
        return reply;
    };
    channel.last_counter = [&](const KeySet& keys) {
        const Counter given = plan.counters[keys.version];
        return plan.counter_is_given || forgets ? given : std::max(given, file.last(card, keys, CounterMode::higher));
    };
    channel.remember = [&](const KeySet& keys, Counter counter) {
        if (!forgets) {
            file.reserve(card, keys, CounterMode::higher, counter);
        }
    };
    return probe::run(plan.request, std::move(channel));
}

int run_probe(const ProbeOptions& options) {
    if (options.target.only_broadcasts()) {
        throw Error(ErrorCode::invalid_argument, "--to", "is a BSC, and a broadcast gets no answer",
                    "Probe in a reader or through an SMSC");
    }
    const auto model = options.target.virtual_model(load_profile);
    ProbePlan plan = plan_probe(options, model);
    const BearerFactory bearer = options.target.bearer(model, false, true, std::nullopt);
    const bool over_network = plan.request.over_network;
    std::cerr << "At most " << counted(plan.request.limit, "packet") << (over_network ? " of one SMS each" : "")
              << " will be sent. They change no file, and each that the card accepts uses a counter value.\n";
    if (options.dry_run) {
        return exit_ok;
    }
    // A file that cannot be written should show before the packets are paid for.
    std::optional<NewFile> profile;
    if (!options.profile_file.empty()) {
        profile.emplace(options.profile_file, Readers::everyone);
    }
    const probe::Report report = probe_card(options, plan, bearer, model != nullptr);
    std::cout << (options.json ? to_json(to_value(report, over_network)) + "\n" : to_text(report, over_network));
    if (profile && !report.applications.empty()) {
        profile->write(to_profile(report));
        profile->commit();
        std::cout << (options.json ? "" : cat("Saved. Use it with --profile ", printable(options.profile_file), "\n"));
    }
    return report.applications.empty() ? exit_negative : exit_ok;
}

}  // namespace

void add_probe(Arguments& parent) {
    const auto options = std::make_shared<ProbeOptions>();
    Arguments arguments =
        parent.command("probe", "Find the TARs and the security that a card takes, with its own keys");
    arguments.output("--save-profile", options->profile_file, "Write what was found as a card profile")
        .list("--tar", "HHHHHH[-HHHHHH],...", options->tars, "Try these before the standard TARs")
        .flag("--only-named", options->only_named, "Try no other TARs")
        .flag("--dry-run", options->dry_run, "Check the keys and the options, and send nothing")
        .flag("--json", options->json, "Print a JSON line for each packet, and one for the result");
    options->limits.option(arguments, "--key-set", "N", "Try only this one");
    options->limits.option(arguments, "--por-route", "report|submit", "Try only this one");
    options->limits.option(arguments, "--counter", "N", "The first counter, if other tools have used the card");
    options->limits.option(arguments, "--max-attempts", "N",
                           cat("The most packets to send (default: ", probe::usual_limit, ")"));
    options->limits.option(arguments, "--timeout", "SECONDS", "How long to wait for each PoR (default: 30)");
    options->target.declare(arguments);
    options->keys.declare(arguments);
    options->keys.declare_card(arguments);
    arguments
        .examples({"ota probe --to pcsc --keys keys.csv --save-profile my-card.yaml",
                   "ota probe --to virtual --keys ts31048 --key-set 9 --tar 012345,012347"})
        .action([options] { return run_probe(*options); });
}

}  // namespace ota::cli
