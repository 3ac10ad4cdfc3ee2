#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/script_text.hpp>

namespace ota::conformance {
namespace {

constexpr int max_switch_depth = 32;

[[noreturn]] void throw_syntax(std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, "", cause, remedy);
}

Statuses parse_statuses(std::string_view text) {
    Statuses statuses;
    for (const std::string_view status : split(text, ',')) {
        if (statuses.emplace_back(status).size() != 2) {
            throw_syntax(cat(quoted_input(trim(status)), " is not a status word"),
                         "Write two octets, and commas between several");
        }
    }
    return statuses;
}

/// Takes "(...)" or "[...]" off the end of `text`, if it is there.
std::optional<std::string_view> take_bracketed(std::string_view& text, char open, char close) {
    const std::size_t start = text.rfind(open);
    if (start == std::string_view::npos || !text.ends_with(close)) {
        return std::nullopt;
    }
    const std::string_view inside = text.substr(start + 1, text.size() - start - 2);
    text = trim(text.substr(0, start));
    return inside;
}

Bytes parse_octets(std::string_view text, std::size_t least, std::size_t most) {
    if (text.find_first_of("[]()") != std::string_view::npos) {
        throw_syntax("the brackets do not match, or are in the wrong order",
                     "Write CMD APDU [DATA] (STATUS), with a \\ at the end of each line but the last");
    }
    Bytes octets = from_hex(Pattern(text).text(), "");
    if (octets.size() < least || octets.size() > most) {
        throw_syntax(cat("there are ", counted(octets.size(), "octet")), cat("Give ", least, " to ", most));
    }
    return octets;
}

Command parse_command(std::string_view text) {
    Command command;
    if (const auto statuses = take_bracketed(text, '(', ')')) {
        command.statuses = parse_statuses(*statuses);
    }
    command.data = take_bracketed(text, '[', ']');
    command.apdu = parse_octets(text, 4, 261);
    return command;
}

class ScriptParser {
public:
    explicit ScriptParser(std::string_view text) : lines_(split(text, '\n')) {}

    int line() const { return line_; }

    ParsedScript parse() {
        for (std::string text; next(text);) {
            add(text, script_.statements, 0);
        }
        return std::move(script_);
    }

private:
    /// The next statement that is not blank, with its lines joined.
    bool next(std::string& text) {
        for (text.clear(); text.empty() && next_ < lines_.size();) {
            line_ = static_cast<int>(next_) + 1;
            for (text = trim(lines_[next_++]); text.ends_with('\\') && next_ < lines_.size();
                 text += trim(lines_[next_++])) {
                text.back() = ' ';
            }
            text = std::string(trim(text));
        }
        return !text.empty();
    }

    void add(std::string_view text, Statements& statements, int depth) {
        const std::string keyword = to_lower(text.substr(0, text.find_first_of(" \t{")));
        const std::string_view rest = trim(text.substr(keyword.size()));
        const int line = line_;
        if (keyword == "sim" || keyword == "usim" || keyword == "rst") {
            if (!rest.empty()) {
                throw_syntax("this statement takes nothing after it", "Put each statement on a line of its own");
            }
            statements.push_back(keyword == "rst" ? Statement{Reset(), line}
                                                  : Statement{keyword == "sim" ? Mode::sim : Mode::usim, line});
        } else if (keyword == "ini") {
            statements.push_back({Init{parse_octets(rest, 1, 255)}, line});
        } else if (keyword == "cmd") {
            statements.push_back({parse_command(rest), line});
        } else if (keyword == "swi") {
            statements.push_back({parse_switch(rest, depth + 1), line});
        } else if (text.find_first_of("[({}") == 0 ||
                   (keyword != "rem" && (text.ends_with(':') || (keyword.size() % 2 == 0 && hex_digit(text[0]) >= 0 &&
                                                                 hex_digit(text[1]) >= 0)))) {
            // To ignore these would drop a check, or part of a command, without a word.
            throw_syntax("this continues no statement", "End the line before with a \\, or put a label inside SWI { }");
        } else if (keyword != "rem") {
            script_.ignored_lines.push_back(line);
        }
    }

    Switch parse_switch(std::string_view rest, int depth) {
        const int start = line_;
        std::string text(rest);
        if (depth > max_switch_depth || (text.empty() && !next(text)) || text != "{") {
            throw_syntax(depth > max_switch_depth ? cat("SWI is nested more than ", max_switch_depth, " deep")
                                                  : "SWI is not followed by {",
                         "Write SWI {, then each label on a line of its own");
        }
        Switch choice;
        while (next(text) && text != "}") {
            if (text.ends_with(':') && !to_lower(text).starts_with("rem")) {
                choice.branches.push_back({parse_statuses(std::string_view(text).substr(0, text.size() - 1))});
            } else if (!choice.branches.empty()) {
                add(text, choice.branches.back().statements, depth);
            } else if (!to_lower(text).starts_with("rem")) {
                throw_syntax("a statement comes before the first label", "Start with a label such as '90 00:'");
            }
        }
        if (text != "}") {
            line_ = start;
            throw_syntax("this SWI is never closed", "Add a line with }");
        }
        return choice;
    }

    std::vector<std::string_view> lines_;
    std::size_t next_ = 0;
    int line_ = 0;
    ParsedScript script_;
};

std::string in_rows(const Pattern& octets) {
    constexpr std::size_t row = std::size_t{16} * 3;
    std::string text = octets.text();
    for (std::size_t end = (text.size() - 1) / row * row; !text.empty() && end > 0; end -= row) {
        text.insert(end, "\\\n    ");
    }
    return text;
}

std::string format_command(const Command& command) {
    const ByteView apdu = command.apdu;
    const std::size_t header = std::min<std::size_t>(apdu.size(), 5);
    return cat("CMD ", Pattern(to_bytes(apdu.first(header))).text(),
               apdu.size() > header ? " \\\n    " + in_rows(to_bytes(apdu.subspan(header))) : "",
               command.data ? cat(" \\\n    [", in_rows(*command.data), "]") : "",
               command.statuses.empty() ? "" : cat(" \\\n    (", to_text(command.statuses), ")"));
}

}  // namespace

ParsedScript parse_script(std::string_view text, const std::string& source) {
    ScriptParser parser(text);
    try {
        return parser.parse();
    } catch (const Error& error) {
        throw Error(ErrorCode::invalid_document, cat(source, ":", parser.line()), error.cause(), error.remedy());
    }
}

std::string format_script(const Statements& statements) {
    std::string text;
    for (const auto& [content, line] : statements) {
        if (const auto* command = std::get_if<Command>(&content)) {
            text += format_command(*command);
        } else if (const auto* choice = std::get_if<Switch>(&content)) {
            text += "SWI {\n";
            for (const Branch& branch : choice->branches) {
                text += cat(to_text(branch.label), ":\n", format_script(branch.statements));
            }
            text += "}";
        } else if (const auto* remark = std::get_if<Remark>(&content)) {
            text += "REM " + printable(remark->text);
        } else if (const auto* init = std::get_if<Init>(&content)) {
            text += "INI " + Pattern(init->profile).text();
        } else {
            text += std::holds_alternative<Reset>(content) ? "RST" : name_of(std::get<Mode>(content));
        }
        text += '\n';
    }
    return text;
}

void for_each_command(const Statements& statements, const std::function<void(const Command&)>& visit) {
    for (const Statement& statement : statements) {
        if (const auto* command = std::get_if<Command>(&statement.content)) {
            visit(*command);
        } else if (const auto* choice = std::get_if<Switch>(&statement.content)) {
            for (const Branch& branch : choice->branches) {
                for_each_command(branch.statements, visit);
            }
        }
    }
}

}  // namespace ota::conformance
