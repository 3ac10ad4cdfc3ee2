#include <iostream>

#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/signals.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/card/vpcd.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/target_options.hpp>

namespace ota::cli {
namespace {

struct VirtualCardOptions {
    std::string profile = "ts31048";
    std::string state;
    std::string vpcd_address = "127.0.0.1:35963";
    std::string fault;
    bool list_faults = false;
    bool vpcd = false;
    bool trace = false;
    bool json = false;
};

void answer_lines(CardLink& card, bool json) {
    std::size_t number = 0;
    for (std::string line; std::getline(std::cin, line);) {
        const std::string_view text = trim(std::string_view(line).substr(0, line.find('#')));
        ++number;
        if (text.empty()) {
            continue;
        }
        const bool resets = to_lower(text) == "reset";
        const std::string answer =
            to_hex(resets ? card.reset().atr : card.transmit(from_hex(text, cat("line ", number))));
        std::cout << (json ? to_json(Value::Map{{resets ? "atr" : "response", answer}}) : answer) << std::endl;
    }
}

void list_faults(bool json) {
    for (const card::Fault& fault : card::faults()) {
        std::cout << (json ? to_json(Value::Map{{"name", fault.name},
                                                {"suite", fault.suite},
                                                {"requirement", fault.requirement},
                                                {"description", fault.description}})
                           : fmt::format("{:31} {} {:20} {}", fault.name, fault.suite, fault.requirement,
                                         fault.description))
                  << '\n';
    }
}

int run_card(const VirtualCardOptions& options) {
    if (options.list_faults) {
        list_faults(options.json);
        return exit_ok;
    }
    auto made = card::make_virtual_card(card::load_model(load_profile(options.profile)), options.state);
    if (!options.fault.empty()) {
        made->memory().use_hooks(card::fault_named(options.fault).hooks);
    }
    const std::unique_ptr<CardLink> card = options.trace ? traced(std::move(made)) : std::move(made);
    if (!options.vpcd) {
        answer_lines(*card, options.json);
        return exit_ok;
    }
    hold_stop_signals();
    const auto reader = parse_option("--vpcd-address", options.vpcd_address,
                                     [](const std::string& text) { return net::Endpoint::parse(text, 35963); });
    const auto inserted = [&] {
        std::cerr << "The card is in the reader at " << reader.text() << ". Ctrl-C takes it out.\n";
    };
    card::serve_vpcd(*card, reader, inserted, [] { return stop_requested(); });
    return exit_ok;
}

}  // namespace

void add_card(Arguments& parent) {
    const auto options = std::make_shared<VirtualCardOptions>();
    parent.command("card", "Run a virtual card: behind pcscd, or on lines of hex APDUs and 'reset'")
        .option("--profile", "NAME|FILE", options->profile, "sim-usim, sim, usim, ts31048 or a file")
        .option("--state", "FILE", options->state, "Keep the card's state in this file")
        .option("--fault", "NAME", options->fault, "Have it breach one conformance requirement")
        .flag("--list-faults", options->list_faults, "List those faults")
        .flag("--vpcd", options->vpcd, "Put the card into vsmartcard's virtual reader")
        .option("--vpcd-address", "HOST:PORT", options->vpcd_address, "Where that reader listens")
        .flag("--trace", options->trace, "Write the APDUs to standard error")
        .flag("--json", options->json, "Print JSON lines")
        .examples({"ota card --vpcd --state card-state.yaml", "echo 00A40004023F0000 | ota card --profile usim"})
        .action([options] { return run_card(*options); });
}

}  // namespace ota::cli
