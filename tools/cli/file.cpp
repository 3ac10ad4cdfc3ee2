#include <lib23048/common/text.hpp>
#include <lib23048/files/script_file.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/sending.hpp>

namespace ota::cli {
namespace {

struct FileOptions {
    std::vector<std::string> files;
    std::string file;
    std::string value;
    OptionValues fields;
    std::vector<std::string> other_fields;
    bool hex = false;
    Sending sending;

    void declare(Arguments& arguments) {
        arguments.list("--field", "NAME=VALUE", other_fields, "Any other field that the step has in a script");
        sending.declare(arguments);
    }

    /// Reads the step as a script's, so that both take the same.
    void add_step(Script& script, Value step) const {
        const Value given = fields.value();
        for (const auto& [name, field] : Node(given).members()) {
            step.set(name, field.value());
        }
        for (const std::string& field : other_fields) {
            const std::size_t equals = field.find('=');
            if (equals == std::string::npos) {
                throw Error(ErrorCode::invalid_argument, "--field", "has no value", "Write NAME=VALUE");
            }
            step.set(field.substr(0, equals), parse_yaml(field.substr(equals + 1), "--field").root);
        }
        for (Step& each : read_step(Node(step, "command line"))) {
            script.steps.push_back(std::move(each));
        }
    }
};

int get_files(FileOptions& options) {
    if (options.files.empty()) {
        throw Error(ErrorCode::invalid_argument, "", "There is no file to read", "Name one, such as EF_SPN");
    }
    Script script;
    for (const std::string& file : options.files) {
        options.add_step(script, Value::Map{{"read", file}});
    }
    options.sending.show_hex(options.hex);
    return options.sending.send(std::move(script));
}

int set_file(FileOptions& options) {
    // YAML would drop the rest of "Net #1" without a word.
    const std::string_view text = trim(options.value);
    if (!options.hex && (text.starts_with('#') || text.find(" #") != std::string_view::npos) &&
        text.find_first_of("\"'") == std::string_view::npos) {
        throw Error(ErrorCode::invalid_argument, "VALUE", "has a #, which starts a comment in YAML",
                    "Put the text in quotes of its own, as in '\"Net #1\"'");
    }
    const Value value = options.hex ? Value(options.value) : parse_yaml(options.value, "VALUE").root;
    if (value.is_null()) {
        throw Error(ErrorCode::invalid_argument, "VALUE", "is empty", "Give the new content, or [] for an empty list");
    }
    Script script;
    options.add_step(script, Value::Map{{"update", options.file}, {options.hex ? "hex" : "value", value}});
    return options.sending.send(std::move(script));
}

}  // namespace

void add_file(Arguments& parent) {
    Arguments file = parent.command("file", "Read or change a card's files without a script");
    const auto reading = std::make_shared<FileOptions>();
    Arguments get = file.command("get", "Read files");
    get.list("files", "NAME", reading->files, "Such as EF_SPN, or a path")
        .flag("--hex", reading->hex, "Show the octets, and not their meaning");
    reading->fields.option(get, "--record", "N|all", "Of a file with records (default: 1)");
    reading->fields.option(get, "--offset", "N", "Of the first octet");
    reading->fields.option(get, "--length", "N", "How many octets (default: all)");
    reading->declare(get);
    get.examples({"ota file get EF_SPN EF_IMSI --to virtual", "ota file get EF_SMSP --record 1 --hex --to virtual"})
        .action([reading] { return get_files(*reading); });

    const auto writing = std::make_shared<FileOptions>();
    Arguments set = file.command("set", "Change one file");
    set.required("file", "NAME", writing->file, "Such as EF_SPN, or a path")
        .required("value", "VALUE", writing->value, "In YAML, as in a script")
        .flag("--hex", writing->hex, "VALUE is the octets in hex");
    writing->fields.option(set, "--record", "N|oldest", "Of a file with records (default: 1)");
    writing->fields.option(set, "--offset", "N", "With --hex: where the octets go");
    writing->fields.option(set, "--size", "N", "Fill the content up to this size, without asking the card for it");
    writing->declare(set);
    set.examples({"ota file set EF_SPN 'Example Mobile' --to virtual",
                  "ota file set EF_FPLMN '[262-01, 262-02]' --to virtual",
                  "ota file set EF_HPPLMN --hex 0A --to virtual"})
        .action([writing] { return set_file(*writing); });
}

}  // namespace ota::cli
