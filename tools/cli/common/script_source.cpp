#include <algorithm>
#include <cctype>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <tools/cli/common/script_source.hpp>

namespace ota::cli {
namespace {

/// No field of a script starts with two hex digits, so a slip later in the line is still reported as one in an APDU.
bool starts_like_apdu(std::string_view line) {
    return line.size() >= 2 && line.find(": ") == std::string_view::npos && !line.ends_with(':') &&
           (to_lower(line).starts_with("0x") || (hex_digit(line[0]) >= 0 && hex_digit(line[1]) >= 0));
}

std::string_view without_comment(std::string_view line) {
    return trim(line.substr(0, std::min(line.find_first_of("#;"), line.find("//"))));
}

/// A directive such as .POWER_ON, or a command with a %VARIABLE or with the status that it expects in brackets.
bool is_pcom(std::string_view line) {
    const bool is_directive =
        line.size() > 2 && line[0] == '.' && std::isalpha(static_cast<unsigned char>(line[1])) != 0;
    return is_directive || (starts_like_apdu(line) && line.find_first_of("%(") != std::string_view::npos);
}

}  // namespace

Document load_script_document(const std::filesystem::path& path) {
    const std::string source = printable(path.string());
    // A script may hold keys.
    Bytes content = read_file(path, max_document_size);
    const crypto::WipeOnExit wipe_content(content);
    std::string text = decode_text(content, source);
    const crypto::WipeOnExit wipe_text(text);
    Value::List steps;
    int number = 0;
    for (const std::string_view whole : split(text, '\n')) {
        const std::string_view line = without_comment(whole);
        ++number;
        if (line.empty() || line.starts_with('*')) {
            continue;
        }
        if (is_pcom(line)) {
            throw Error(ErrorCode::invalid_document, cat(source, ":", number),
                        "this is a PCOM script, whose directives, variables and expected answers are not supported",
                        "Write its commands as a plain list, one APDU in hex on each line");
        }
        if (steps.empty() && !starts_like_apdu(line)) {
            break;
        }
        Value apdu(line);
        apdu.set_position({number, 1});
        steps.emplace_back(Value::Map{{"apdu", std::move(apdu)}}).set_position({number, 1});
    }
    return steps.empty() ? parse_yaml(text, source) : Document{source, Value::Map{{"steps", std::move(steps)}}};
}

}  // namespace ota::cli
