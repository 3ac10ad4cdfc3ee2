#include <algorithm>
#include <charconv>
#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/log.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/key_options.hpp>
#include <tools/cli/common/target_options.hpp>
#include <tools/explain_captures/input.hpp>
#include <tools/smsc/bsc.hpp>
#include <tools/smsc/smsc.hpp>

namespace ota::cli {
namespace {

struct SmscOptions {
    smsc::Settings settings;
    net::TlsSettings tls;
    std::string listen = "127.0.0.1:2775";
    std::string cards = "virtual";
    std::optional<std::string> keys;
    VendorOptions vendor;
    std::string por_style = "plain";
    std::optional<std::string> cbsp;
    std::vector<std::string> phones;
    std::vector<std::string> unknown_cells;
    smsc::BscFaults bsc_faults;
    OptionValues faults;
    bool quiet = false;
    bool statistics = false;
    bool json = false;
};

void read_faults(const Node& node, smsc::Faults& faults) {
    node.read("seed", faults.seed, 0, std::numeric_limits<std::int64_t>::max());
    read_duration(node, "delay", faults.delay);
    read_duration(node, "spread", faults.spread);
    read_duration(node, "expiry_delay", faults.expiry_delay);
    if (node.find("off_for")) {
        read_duration(node, "off_for", faults.off_for.emplace());
        faults.off_for = std::max<Duration>(*faults.off_for, std::chrono::milliseconds(10));
    }
    read_duration(node, "submit_delay", faults.submit_delay);
    for (const auto& [name, target] : {std::pair{"drop", &faults.drop},
                                       {"repeat", &faults.repeat},
                                       {"reorder", &faults.reorder},
                                       {"throttle", &faults.throttle},
                                       {"disconnect", &faults.disconnect},
                                       {"lose_ack", &faults.lose_ack},
                                       {"off", &faults.off}}) {
        const std::string text = node.find(name) ? node.at(name).text() : "0";
        const char* end = text.data() + text.size();
        if (std::from_chars(text.data(), end, *target).ptr != end || text.empty() ||
            std::clamp(*target, 0.0, 1.0) != *target) {
            node.at(name).fail("is not a probability", "Give a number from 0 to 1");
        }
    }
}

void read_limits(const Node& node, smsc::Behaviour& behaviour) {
    if (const auto licence = node.find("licence")) {
        behaviour.licence = licence->number(1, 1'000'000);
    }
    node.read("queue_limit", behaviour.queue_limit, 0, 100'000);
    if (const auto refusal = node.find("refuse")) {
        const auto code = parse_unsigned(refusal->text(), 16);
        if (!code || *code == 0 || *code > 0xFFFFFFFF) {
            refusal->fail("is not the command_status of an error", "Give it in hex, such as 45");
        }
        behaviour.refusal = static_cast<std::uint32_t>(*code);
    }
}

void report_each_second(smsc::Smsc& smsc) {
    for (Time next = clock_now(); !stop_requested(); std::this_thread::sleep_for(next - clock_now())) {
        const smsc::Statistics counts = smsc.statistics();
        std::cout << to_json(Value::Map{{"time", to_milliseconds(clock_now())},
                                        {"accepted", counts.accepted},
                                        {"throttled", counts.throttled},
                                        {"cancelled", counts.cancelled},
                                        {"stored", counts.stored}})
                  << std::endl;
        next += std::chrono::seconds(1);
    }
}

/// By subscriber_key. Those under the empty name serve every number.
std::map<std::string, KeySets, std::less<>> keys_by_number(const SmscOptions& options) {
    if (!options.keys || !is_vendor_file(*options.keys)) {
        return {{"", options.keys ? load_keys(*options.keys) : KeySets()}};
    }
    const std::string name = printable(*options.keys);
    std::map<std::string, KeySets, std::less<>> keys;
    std::size_t cards = 0;
    decode::Input input(*options.keys);
    read_vendor_keys(
        input.pieces(), name, options.vendor.load(),
        [&](const VendorCard& card) {
            ++cards;
            keys[std::string(subscriber_key(card.msisdn))] = card.key_sets;
        },
        [&](const RowProblem& problem) {
            throw Error(ErrorCode::invalid_document, "", cat(to_text(problem, name), " The simulator needs every row"),
                        "");
        });
    if (cards == 1) {
        return {{"", keys.begin()->second}};
    }
    keys.erase("");
    if (keys.empty()) {
        throw Error(ErrorCode::invalid_argument, name, "gives no card a phone number", "Add a column MSISDN");
    }
    return keys;
}

smsc::Phones::CardSource card_source(const CardTarget& target, const SmscOptions& options) {
    if (!target.is_virtual) {
        connect_to_reader(target.name);
        return [target](const std::string&) { return connect_to_reader(target.name); };
    }
    return [model = card::load_model(load_profile(target.profile_name())),
            by_number = keys_by_number(options)](const std::string& msisdn) {
        auto card = std::make_shared<card::VirtualCard>(model);
        const auto own = by_number.find(by_number.contains("") ? "" : subscriber_key(msisdn));
        for (const auto& [version, keys] : own != by_number.end() ? own->second : KeySets()) {
            card->memory().put_key_set(keys);
        }
        return card;
    };
}

int run_smsc(SmscOptions& options) {
    hold_stop_signals();
    smsc::Settings& settings = options.settings;
    settings.listen = parse_option("--listen", options.listen,
                                   [](const std::string& text) { return net::Endpoint::parse(text, 2775); });
    settings.behaviour.por_style = parse_option("--por-style", options.por_style, smsc::parse_por_style);
    read_options(options.faults.value(), [&](const Node& node) {
        read_faults(node, settings.behaviour.faults);
        read_limits(node, settings.behaviour);
    });
    if (!options.tls.certificate_file.empty() || !options.tls.key_file.empty()) {
        settings.tls = options.tls;
    }
    const auto target = CardTarget::parse(options.cards);
    if (!target) {
        throw Error(ErrorCode::invalid_argument, "--cards", "is not a card", "Use virtual[:PROFILE] or pcsc[:READER]");
    }
    for (const std::string& cell : options.unknown_cells) {
        options.bsc_faults.unknown_cells.push_back(parse_option("--unknown-cell", cell, cbsp::Cell::parse));
    }
    configure_log(options.quiet ? LogLevel::warning : LogLevel::info, options.json);
    smsc::Phones phones(card_source(*target, options), 2'000'000, !target->is_virtual);
    for (const std::string& msisdn : target->is_virtual ? options.phones : std::vector<std::string>{""}) {
        phones.switch_on(msisdn.substr(msisdn.starts_with('+') ? 1 : 0));
    }
    const auto announce = [&](std::string_view scheme, const net::Endpoint& address) {
        const std::string url = cat(scheme, "://", address.text());
        std::cout << (options.json ? to_json(Value::Map{{"listening", url}}) : "listening on " + url) << '\n';
    };
    smsc::Smsc smsc(settings, phones);
    std::optional<smsc::Bsc> bsc;
    announce(settings.tls ? "smpps" : "smpp", smsc.address());
    if (options.cbsp) {
        announce("cbsp", bsc.emplace(parse_option("--cbsp", *options.cbsp,
                                                  [](const std::string& text) {
                                                      return net::Endpoint::parse(text, cbsp::usual_port);
                                                  }),
                                     phones, options.bsc_faults)
                             .address());
    }
    std::cout.flush();
    options.statistics ? report_each_second(smsc) : wait_for_stop();
    return exit_ok;
}

}  // namespace

void add_smsc(Arguments& parent) {
    const auto options = std::make_shared<SmscOptions>();
    Arguments arguments = parent.command("smsc", "Run an SMSC simulator with a phone and a card behind every number");
    arguments.option("--listen", "HOST:PORT", options->listen, "Port 0 takes any free one")
        .option("--cards", "TARGET", options->cards,
                "virtual[:PROFILE] for a card of its own behind each number, or pcsc[:READER]")
        .option("--cbsp", "HOST:PORT", options->cbsp, "Be a BSC too, whose broadcasts reach every phone that is on")
        .list("--phone", "NUMBER", options->phones, "Switch this phone on now, and not at its first SMS")
        .option(
            "--keys", "FILE", options->keys,
            "Key sets that the virtual cards have besides their profile's; a vendor's file gives each number its own")
        .option("--algorithm", "NAME", options->vendor.algorithm, "Of the keys in a vendor's file")
        .option("--system-id", "TEXT", options->settings.credentials.system_id, "Take only this account")
        .option("--password", "TEXT", options->settings.credentials.password, "Take only this password")
        .option("--tls-certificate", "FILE", options->tls.certificate_file, "Serve TLS with this chain, in PEM")
        .option("--tls-key", "FILE", options->tls.key_file, "Its private key")
        .option("--por-style", "STYLE", options->por_style,
                "How a PoR in a delivery report returns: plain, acknowledgement, anonymous, discarded")
        .flag("--decimal-receipts", options->settings.behaviour.decimal_receipts,
              "Give message ids in hex, but in decimal in receipts")
        .flag("--vendor-receipts", options->settings.behaviour.vendor_receipts,
              "Use states of a vendor's own, and do not swap the addresses")
        .flag("--anonymous-receipts", options->settings.behaviour.anonymous_receipts,
              "Leave the addresses of receipts empty")
        .flag("--ignore-cancel", options->settings.behaviour.ignores_cancel, "Neither obey nor answer cancel_sm")
        .flag("--statistics", options->statistics, "Print the counts of messages each second, as JSON")
        .flag("--quiet", options->quiet, "Do not log each message")
        .flag("--json", options->json, "Print and log JSON lines")
        .group("Faults (P is a probability from 0 to 1)");
    options->faults.option(arguments, "--seed", "N", "The same seed and traffic give the same faults");
    options->faults.option(arguments, "--delay", "SECONDS", "For each message, in either direction");
    options->faults.option(arguments, "--spread", "SECONDS",
                           "Each message takes up to this much longer to reach its phone");
    options->faults.option(arguments, "--off", "P", "The share of phones that are off; their messages are kept");
    options->faults.option(arguments, "--off-for", "DURATION",
                           "After each such time, a phone is off or on anew (default: never)");
    options->faults.option(arguments, "--expiry-delay", "SECONDS", "Give a message up only so long after its validity");
    options->faults.option(arguments, "--licence", "N", "Throttle an account that sends more in any one second");
    options->faults.option(arguments, "--queue-limit", "N", "Keep no more for one phone (default: 300)");
    options->faults.option(arguments, "--refuse", "HEX", "Answer every submit_sm with this command_status");
    options->faults.option(arguments, "--drop", "P", "Lose a message without a trace");
    options->faults.option(arguments, "--repeat", "P", "Deliver it twice");
    options->faults.option(arguments, "--reorder", "P", "Let later ones overtake it");
    options->faults.option(arguments, "--throttle", "P", "Refuse a submit_sm for now");
    options->faults.option(arguments, "--disconnect", "P",
                           "Take a submit_sm, and close the connection without an answer");
    options->faults.option(arguments, "--lose-ack", "P", "Let the card run a message, and report it undelivered");
    options->faults.option(arguments, "--submit-delay", "SECONDS", "Hold back the SMS that a card sends");
    arguments.flag("--no-bts", options->bsc_faults.no_bts, "As a BSC, take messages and count 0 broadcasts")
        .list("--unknown-cell", "LAC[-CI]", options->unknown_cells, "As a BSC, refuse messages for this cell")
        .group("A vendor's file");
    options->vendor.declare_columns(arguments);
    arguments
        .examples({"ota smsc", "ota smsc --drop 0.1 --repeat 0.1 --seed 7",
                   "ota smsc --off 0.3 --off-for 5m --spread 25 --licence 500", "ota smsc --cards pcsc"})
        .action([options] { return run_smsc(*options); });
}

}  // namespace ota::cli
