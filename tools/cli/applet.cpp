#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/files/install_options.hpp>
#include <lib23048/files/script_file.hpp>
#include <lib23048/remote/shared/parameter_review.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/install_options.hpp>
#include <tools/cli/common/sending.hpp>

namespace ota::cli {
namespace {

/// One script step, made of options.
struct StepCommand {
    std::string subject;
    OptionValues fields;
    Sending sending;

    int send(std::string_view verb) {
        Script script;
        read_options(fields.value().set(verb, subject), [&](const Node& node) { script.steps = read_step(node, ""); },
                     {verb});
        return sending.send(std::move(script));
    }
};

void add_install(Arguments& parent) {
    const auto command = std::make_shared<StepCommand>();
    Arguments arguments = parent.command("install", "Load a package, and install its applets");
    arguments.required("file", "FILE", command->subject, "A .cap or .ijc file");
    OptionValues& fields = command->fields;
    fields.flag(arguments, "--replace", "First delete the package and its applets, if they are there");
    fields.option(arguments, "--applet", "AID", "Install only this one");
    fields.option(arguments, "--instance", "AID", "The instance's AID (default: the applet's)");
    fields.option(arguments, "--privileges", "HEX", "As GlobalPlatform codes them (default: 00)");
    fields.option(arguments, "--selectable", "yes|no", "Whether to make it selectable (default: yes)");
    fields.option(arguments, "--security-domain", "AID", "The domain that the package is for");
    fields.option(arguments, "--hash", "sha1|sha256|sha384|sha512", "Send the load file's hash, for the card to check");
    fields.option(arguments, "--block-size", "N", "Of each LOAD (default: what fills the packets)");
    fields.option(arguments, "--par", "FILE", "Take the parameters from a file as in TS 31.048 annex F");
    declare_install_parameters(arguments, fields);
    command->sending.declare(arguments);
    arguments
        .examples({"ota applet install hello.cap --to pcsc --keys card.yaml --menu-entries 1",
                   "ota applet install hello.cap --to virtual --card-state state.yaml --replace"})
        .action([command] { return command->send("install_cap"); });
}

void add_list(Arguments& parent) {
    const auto sending = std::make_shared<Sending>();
    Arguments arguments = parent.command("list", "List the card's packages and applets");
    sending->declare(arguments);
    arguments.examples({"ota applet list --to pcsc --keys card.yaml"}).action([sending] {
        return sending->send(
            {.steps = {step::List{ram::Scope::packages_with_applets}, step::List{ram::Scope::applets}}});
    });
}

void add_change(Arguments& parent, const std::string& verb, const std::string& summary) {
    const auto command = std::make_shared<StepCommand>();
    Arguments arguments = parent.command(verb, summary);
    arguments.required("aid", "AID", command->subject, "As 'ota applet list' shows it");
    if (verb == "delete") {
        command->fields.flag(arguments, "--with-applets", "Delete a package's instances too");
        command->fields.flag(arguments, "--if-present", "It is no failure if the card does not have it");
    }
    command->sending.declare(arguments);
    arguments.examples({cat("ota applet ", verb, " D07002CA44900101 --to pcsc --keys card.yaml")})
        .action([command, verb] { return command->send(verb); });
}

void add_rule_change(Arguments& parent, bool adds) {
    const auto command = std::make_shared<StepCommand>();
    const std::string name = adds ? "add-rule" : "delete-rule";
    Arguments arguments = parent.command(
        name, adds ? "Give an Android app carrier privileges, or access to an applet" : "Delete such a rule, or 'all'");
    arguments.required("hash", "HASH", command->subject, "SHA-1 or SHA-256 of the certificate that signs the app");
    command->fields.option(arguments, "--package", "NAME", "Only the app with this package name");
    command->fields.option(arguments, "--applet", "AID|any", "The applet (default: carrier privileges)");
    if (adds) {
        command->fields.option(arguments, "--permissions", "HEX", "Android's 8 octets (default: 0000000000000001)");
    }
    command->sending.declare(arguments);
    arguments
        .examples({cat("ota applet ", name,
                       " AB:CD:92:CB:B1:56:B2:80:FA:4E:14:29:A6:EC:EE:B6:E5:C1:BF:E4 --to pcsc --keys card.yaml")})
        .action([command, adds] { return command->send(adds ? "add_access_rule" : "delete_access_rule"); });
}

void add_list_rules(Arguments& parent) {
    const auto sending = std::make_shared<Sending>();
    Arguments arguments = parent.command("list-rules", "List the access rules of the card's ARA-M");
    sending->declare(arguments);
    arguments.examples({"ota applet list-rules --to pcsc --keys card.yaml"}).action([sending] {
        return sending->send({.steps = {step::ListAccessRules{}}});
    });
}

int show_parameters(ByteView field, bool json) {
    ParameterRemarks remarks;
    review_parameter_objects(field, ram::for_install, remarks);
    std::string refusal;
    try {
        const InstallParameters parameters = parse_install_parameters(field, remarks);
        Value value = to_value(parameters, remarks).set("parameters", to_hex(field));
        Value::List unexplained;
        for (const auto& [name, octets] : remarks.unexplained) {
            unexplained.emplace_back(Value::Map{{"name", name}, {"value", to_hex(octets)}});
        }
        if (json || !unexplained.empty()) {
            value.set("not_explained", std::move(unexplained));
        }
        const Value::List warnings(remarks.warnings.begin(), remarks.warnings.end());
        std::cout << (json ? to_json(value.set("warnings", warnings)) + "\n" : to_yaml(value)) << std::flush;
        check(parameters);
    } catch (const Error& error) {
        refusal = cat("A card will refuse these. ", error.what(), "\n");
    }
    for (const std::string& warning : remarks.warnings) {
        std::cerr << "warning: " << warning << '\n';
    }
    std::cerr << refusal;
    return refusal.empty() ? exit_ok : exit_negative;
}

void add_parameters(Arguments& parent) {
    const auto fields = std::make_shared<OptionValues>();
    const auto json = std::make_shared<bool>();
    Arguments arguments =
        parent.command("parameters", "Build install parameters from options, or explain and check raw ones");
    arguments.flag("--json", *json, "Print one JSON line");
    declare_install_parameters(arguments, *fields);
    arguments
        .examples({"ota applet parameters --toolkit sim --menu-entries 1 --access full",
                   "ota applet parameters --parameters C900"})
        .action([fields, json] {
            Bytes field;
            read_options(fields->value(), [&](const Node& node) { field = read_install_parameters(node); });
            return show_parameters(field, *json);
        });
}

}  // namespace

void add_applet(Arguments& parent) {
    Arguments applet = parent.command("applet", "Install, run, list, lock and delete applets");
    add_install(applet);
    add_applet_run(applet);
    add_list(applet);
    add_change(applet, "lock", "Keep an applet from being selected or triggered");
    add_change(applet, "unlock", "Undo that");
    add_change(applet, "delete", "Delete an applet or a package");
    add_parameters(applet);
    add_rule_change(applet, true);
    add_rule_change(applet, false);
    add_list_rules(applet);
}

}  // namespace ota::cli
