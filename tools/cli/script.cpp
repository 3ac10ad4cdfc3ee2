#include <iostream>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/support/json.hpp>
#include <tools/cli/commands.hpp>
#include <tools/cli/common/card_options.hpp>
#include <tools/conformance/export.hpp>
#include <tools/conformance/script_text.hpp>
#include <tools/conformance/ts31048/ts31048.hpp>

namespace ota::cli {
namespace {

struct RunScriptOptions {
    std::vector<std::string> files;
    CardOptions card;
    bool allow_blocking = false;
    bool allow_destruction = false;
    bool json = false;
};

void refuse_destruction(const std::string& name, std::string_view text, const conformance::Statements& statements) {
    constexpr std::string_view remedy = "If that is meant, pass --allow-blocking and --allow-destruction";
    if (conformance::has_destruction_mark(text)) {
        throw Error(ErrorCode::invalid_argument, name, "has a case whose harm can never be undone", remedy);
    }
    for_each_command(statements, [&](const conformance::Command& command) {
        // TS 102 222 6.7 to 6.9. In class 80, E6 and E8 are INSTALL and LOAD.
        const std::uint8_t instruction = command.apdu[1];
        if (command.apdu[0] < 0x80 && (instruction == 0xE6 || instruction == 0xE8 || instruction == 0xFE)) {
            throw Error(ErrorCode::invalid_argument, name, "terminates a file or the card, which can never be undone",
                        remedy);
        }
    });
}

struct ScriptFile {
    std::filesystem::path path;
    conformance::Statements statements;
    /// It is an exported clean-up that sets PIN1.
    bool restores_pin = false;
};

/// The PINs that the card has taken from the files of one name.
class ProvedPins {
public:
    void note(const std::filesystem::path& path, const std::vector<std::string>& trace) {
        for (std::size_t i = 0; i + 1 < trace.size(); ++i) {
            // VERIFY of PIN1, in either class.
            if (trace[i].starts_with("> ") && trace[i].find("20000108") == 4 && trace[i + 1] == "< 9000") {
                proved_.insert(key_of(path, trace[i].substr(12)));
            }
        }
    }

    /// Takes out each UNBLOCK PIN that would set another, and says whether there was one.
    bool drop_unproved(ScriptFile& file) const {
        constexpr std::size_t new_pin_at = 13;
        return std::erase_if(file.statements, [&](const conformance::Statement& each) {
                   const auto* command = std::get_if<conformance::Command>(&each.content);
                   return command != nullptr && command->apdu.size() > new_pin_at &&
                          command->apdu[1] == ins::unblock_pin &&
                          !proved_.contains(key_of(file.path, to_hex(ByteView(command->apdu).subspan(new_pin_at))));
               }) > 0;
    }

private:
    static std::string key_of(std::filesystem::path path, const std::string& pin) {
        return cat(path.replace_extension().string(), " ", pin);
    }

    std::set<std::string> proved_;
};

ScriptFile read_script_file(const std::filesystem::path& path, const RunScriptOptions& options) {
    const bool allow_blocking = options.allow_blocking || options.card.is_virtual();
    const std::string name = printable(path.string());
    const std::string text = decode_text(read_file(path, conformance::max_script_file_size), name);
    conformance::ParsedScript script = conformance::parse_script(text, name);
    if (!options.card.is_virtual() && !(allow_blocking && options.allow_destruction)) {
        refuse_destruction(name, text, script.statements);
    }
    if (!allow_blocking && text.find(conformance::harm_mark) != std::string::npos) {
        throw Error(ErrorCode::invalid_argument, name, cat("has a case marked '", conformance::harm_mark, "'"),
                    "If that is meant, pass --allow-blocking");
    }
    if (script.statements.empty()) {
        throw Error(ErrorCode::invalid_document, name, "has no statement", "Give a script as in TS 31.048 annex B");
    }
    for (const int line : script.ignored_lines) {
        std::cerr << "warning: " << name << ':' << line << ": this is no statement, and is ignored\n";
    }
    for_each_command(script.statements, [&](const conformance::Command& command) {
        if (!allow_blocking && command.apdu.size() > 5 &&
            can_block_pin({.ins = command.apdu[1], .data = command.apdu})) {
            throw Error(ErrorCode::invalid_argument, name, "presents a PIN, and a wrong one counts towards blocking it",
                        "If that is meant, pass --allow-blocking");
        }
    });
    return {path, std::move(script.statements),
            text.find(cat("REM ", conformance::pin_restoration_mark)) != std::string::npos};
}

int run_scripts(const RunScriptOptions& options) {
    std::vector<ScriptFile> scripts;
    for (const std::filesystem::path& path : conformance::in_running_order(options.files)) {
        scripts.push_back(read_script_file(path, options));
    }
    if (scripts.empty()) {
        throw Error(ErrorCode::invalid_argument, "", "There is nothing to run", "Name the scripts, or their folder");
    }
    const auto card = options.card.open();
    bool failed = false;
    ProvedPins proved;
    for (ScriptFile& script : scripts) {
        const std::string name = printable(script.path.string());
        if (script.restores_pin && proved.drop_unproved(script)) {
            std::cerr << "ota: " << name << ": PIN1 is not restored, since the card has not taken that code from the "
                      << ".scr file in this run. Check codes.pin1 in the card description, and export again.\n";
            failed = true;
        }
        conformance::Session session(*card);
        std::optional<conformance::Mismatch> mismatch;
        try {
            session.run(script.statements);
        } catch (const conformance::Mismatch& found) {
            mismatch = found;
            failed = true;
        }
        proved.note(script.path, session.take_trace());
        const Value result = Value::Map{{"file", name},
                                        {"verdict", mismatch ? "fail" : "pass"},
                                        {"commands", session.commands_sent()},
                                        {"line", mismatch ? mismatch->line : Value()},
                                        {"reason", mismatch ? mismatch->what() : Value()}};
        std::cout << (options.json ? to_json(result)
                      : mismatch   ? cat("FAIL  ", name, ":", mismatch->line, ": ", mismatch->what())
                                   : cat("pass  ", name, ": ", counted(session.commands_sent(), "command")))
                  << std::endl;
    }
    return failed ? exit_negative : exit_ok;
}

struct MakeScriptOptions {
    std::string par;
    std::string cap;
    std::string card;
    std::string out = ".";
};

int make_scripts(const MakeScriptOptions& options) {
    const conformance::CardDescription card = conformance::load_card_description(options.card);
    const ParFile par = load_par_file(options.par);
    const LoadFile file = load_cap(options.cap);
    for (const conformance::Mode mode : card.modes) {
        for (const std::filesystem::path& path :
             export_script(conformance::ts31048::make_loading_script(
                               card, mode, std::filesystem::path(options.par).stem(), par, file),
                           {}, options.out)) {
            std::cout << printable(path.string()) << '\n';
        }
    }
    return exit_ok;
}

}  // namespace

void add_script(Arguments& parent) {
    Arguments script = parent.command("script", "Run and make APDU scripts as in TS 31.048 annex B");
    const auto running = std::make_shared<RunScriptOptions>();
    Arguments run = script.command("run", "Run .ldr, .scr and .clr files; those of one name in that order");
    run.list("files", "FILE|FOLDER", running->files, "All are read before any APDU is sent")
        .flag("--allow-blocking", running->allow_blocking, "On a real card, allow what can block a PIN or a counter")
        .flag("--allow-destruction", running->allow_destruction,
              "With --allow-blocking, allow what can never be undone")
        .flag("--json", running->json, "Print one JSON line for each file");
    running->card.declare(run);
    run.examples({"ota script run scripts --to virtual", "ota script run SIM_RFM_SRB_CMDS_1.* --to pcsc"})
        .action([running] { return run_scripts(*running); });

    const auto making = std::make_shared<MakeScriptOptions>();
    script.command("make", "Make load and clean-up scripts from a parameters file (annex F) and a CAP file")
        .required("par", "FILE", making->par, "The .par file")
        .required("cap", "FILE", making->cap, "The .cap or .ijc file")
        .option("--card", "FILE", making->card, "The card's description, for its modes and key set 1")
        .option("--out", "FOLDER", making->out, "Where to write them")
        .examples({"ota script make RAM_RAB_CMDS_1.par RAM_RAB_CMDS_1.cap"})
        .action([making] { return make_scripts(*making); });
}

}  // namespace ota::cli
