#include <iostream>

#include <unistd.h>

#include <lib23048/common/text.hpp>
#include <lib23048/files/script_file.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/install_options.hpp>
#include <tools/cli/common/target_options.hpp>
#include <tools/phone/session.hpp>

namespace ota::cli {
namespace {

struct AppletRun {
    std::vector<std::string> files, choices, inputs, secured, plain, apdus, actions;
    std::string to = "virtual:sim-usim", card_state;
    std::optional<std::string> command_set;
    OptionValues fields;
    bool json = false, trace = false, trace_apdus = false;

    phone::User make_user(phone::Screen& screen) const {
        phone::User::Answers answers{.inputs = {inputs.begin(), inputs.end()}};
        for (const auto& [verb, list] :
             {std::pair{"sms ", &secured}, {"plain-sms ", &plain}, {"apdu ", &apdus}, {"", &actions}}) {
            for (const std::string& argument : *list) {
                answers.actions.push_back(verb + argument);
            }
        }
        for (const std::string& list : choices) {
            for (const std::string_view choice : split(list, ',')) {
                answers.choices.emplace_back(trim(choice));
            }
        }
        if (json || !answers.actions.empty() || !answers.choices.empty() || !answers.inputs.empty()) {
            return {std::move(answers), screen};
        }
        return {std::cin, ::isatty(STDIN_FILENO) != 0 ? &std::cerr : nullptr, screen};
    }

    CardTarget target() const {
        const auto parsed = CardTarget::parse(to);
        if (!parsed) {
            throw Error(ErrorCode::invalid_argument, "--to", "is not a card", "Use virtual[:PROFILE] or pcsc[:READER]");
        }
        if (!parsed->is_virtual && (!files.empty() || !card_state.empty() || trace)) {
            throw Error(ErrorCode::invalid_argument, "--to",
                        "is a reader, which takes no CAP file, --card-state or --trace",
                        "Install with 'ota applet install', and then run this without them");
        }
        if (parsed->is_virtual && files.empty() && card_state.empty()) {
            throw Error(ErrorCode::invalid_argument, "", "There is no applet to run",
                        "Give a CAP file, or a card that has one with --card-state or --to pcsc");
        }
        return *parsed;
    }

    /// The options are for the last package, on which no other depends.
    std::vector<Script> scripts(const std::vector<phone::Package>& packages) const {
        std::vector<Script> all;
        for (const phone::Package& package : packages) {
            read_options(phone::install_step(package, &package == &packages.back() ? fields.value() : Value::Map()),
                         [&](const Node& node) { all.push_back({.steps = read_step(node)}); });
        }
        return all;
    }

    int run() const {
        const CardTarget card = target();
        const std::vector<phone::Package> packages = phone::load_packages(files);
        const std::vector<Script> installs = scripts(packages);
        const auto set =
            command_set ? std::optional(parse_option("--class", *command_set, parse_command_set)) : std::nullopt;
        auto own = card.is_virtual
                       ? card::make_virtual_card(card::load_model(load_profile(card.profile_name())), card_state)
                       : nullptr;
        card::VirtualCard* const watched = own.get();
        std::unique_ptr<CardLink> link = own ? std::move(own) : connect_to_reader(card.name);
        if (trace_apdus) {
            link = traced(std::move(link));
        }

        phone::Screen screen(std::cout, json);
        phone::User user = make_user(screen);
        phone::Session session(*link, watched, set, user, screen);
        if (trace) {
            session.trace_api_calls();
        }
        session.start();
        for (std::size_t index = 0; index < packages.size(); ++index) {
            if (!session.install(packages[index], installs[index])) {
                return exit_negative;
            }
        }
        session.run();
        for (const std::string& input : user.unused().inputs) {
            std::cerr << "warning: no applet asked for the input " << quoted_input(input) << '\n';
        }
        return session.has_failed() ? exit_negative : exit_ok;
    }
};

}  // namespace

void add_applet_run(Arguments& applet) {
    const auto run = std::make_shared<AppletRun>();
    Arguments arguments = applet.command("run", "Install an applet on a virtual card, and play its phone");
    arguments.list("files", "FILE", run->files, "The .cap or .ijc files of the applet and of its libraries")
        .flag("--json", run->json, "Print JSON lines, and do not read the keyboard")
        .flag("--trace", run->trace, "Show the applet's calls of the API")
        .flag("--trace-apdus", run->trace_apdus, "Write the APDUs to and from the card to standard error")
        .group("In place of the keyboard (done in this order)")
        .list("--sms", "HEX", run->secured, "Send the applet a secured packet with this data, and show the PoR")
        .list("--plain-sms", "HEX", run->plain, "Hand the card an SMS with no security")
        .list("--apdu", "HEX", run->apdus, "Select the applet, and send it this command")
        .list("--do", "ACTION", run->actions, "A line as at the keyboard, such as 1, 'timer 1', 'sms 00' or reset")
        .list("--choose", "N,...", run->choices, "Positions in the main menu and in the applet's lists, or back or end")
        .list("--input", "TEXT", run->inputs, "The answer to the next question")
        .group("Card")
        .option("--to", "TARGET", run->to, "virtual[:PROFILE], or pcsc[:READER] with no file")
        .option("--card-state", "FILE", run->card_state, "Keep a virtual card's state in this file")
        .option("--class", "sim|uicc", run->command_set, "How to talk to the card (default: try both)");
    arguments.group("Installing (here a toolkit applet has 8 menu entries, 8 timers and full access by default)");
    run->fields.flag(arguments, "--replace", "First delete the package and its applets, if they are there");
    run->fields.option(arguments, "--applet", "AID", "Install only this one");
    run->fields.option(arguments, "--instance", "AID", "The instance's AID (default: the applet's)");
    run->fields.option(arguments, "--privileges", "HEX", "As GlobalPlatform codes them (default: 00)");
    declare_install_parameters(arguments, run->fields);
    arguments.examples({"ota applet run hello.cap", "ota applet run hello.cap --menu-entries 1 --choose 1"})
        .action([run] { return run->run(); });
}

}  // namespace ota::cli
