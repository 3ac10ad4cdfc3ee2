#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/explain_applets.hpp>
#include <lib23048/explain/internal/explain_domains.hpp>
#include <lib23048/explain/internal/file_tracker.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/https_trigger.hpp>

namespace ota {
namespace {

std::string describe_action(ByteView content) {
    if (content.size() > 1) {
        const Bytes command = make_tlv(0xD0, content);
        return is_proactive_command(command) ? describe(parse_proactive_command(command)) : "not a proactive command";
    }
    constexpr Named<int> names[] = {{-1, "none"},
                                    {expanded::proactive_session_indication, "wait for the proactive session to end"},
                                    {expanded::early_response, "early response"}};
    return std::string(name_in(names, content.empty() ? -1 : content[0], "a record of EF_RMA"));
}

Field explain_content(const expanded::Command& command, FileTracker& files) {
    if (const auto* chaining = std::get_if<expanded::Chaining>(&command)) {
        return {"Script chaining", "",
                *chaining == expanded::Chaining::last   ? "last script"
                : *chaining == expanded::Chaining::next ? "more follow"
                                                        : "first script"};
    }
    if (const auto* action = std::get_if<expanded::ImmediateAction>(&command)) {
        return {"Immediate action", "", describe_action(action->content)};
    }
    if (const auto* action = std::get_if<expanded::ErrorAction>(&command)) {
        return {"Error action", "", describe_action(action->content)};
    }
    const Apdu& apdu = std::get<Apdu>(command);
    files.follow(apdu);
    Field field{std::string(command_name(apdu).empty() ? "Unknown command" : command_name(apdu)), "",
                files.describe(apdu)};
    if (is_card_manager_command(apdu)) {
        explain_card_manager_command(apdu, field);
    }
    return field;
}

/// What the response data of command `index` means, and what that command was.
std::pair<std::string, std::string> answered_command(const expanded::Script& script, std::size_t index, Tar tar,
                                                     ByteView data) {
    FileTracker files(tar);
    const Apdu* last = nullptr;
    for (std::size_t i = 0; i <= index; ++i) {
        if (const auto* apdu = std::get_if<Apdu>(&script.commands[i]);
            apdu != nullptr && (apdu->ins != ins::get_response || last == nullptr)) {
            files.follow(*(last = apdu));
        }
    }
    if (last == nullptr || is_card_manager_command(*last)) {
        return last != nullptr ? std::pair{std::string(command_name(*last)), describe_card_manager_answer(*last, data)}
                               : std::pair{std::string(), std::string()};
    }
    return {std::string(trim(cat(command_name(*last), " ", files.describe(*last).empty() ? "" : files.name()))),
            files.value_of(*last, data)};
}

std::vector<Field> explain_compact_response(ByteView data, const expanded::Script& script, Tar tar,
                                            std::size_t offset) {
    const CompactResponse response = parse_compact_response(data);
    const std::size_t count = response.commands_executed;
    const auto [name, content] = count >= 1 && count <= script.commands.size()
                                     ? answered_command(script, count - 1, tar, response.last.data)
                                     : std::pair{std::string(), std::string()};
    std::vector<Field> fields{
        {"Commands run", to_hex(data[0]),
         cat(count, name.empty() ? "" : cat(" of ", script.commands.size(), "; the last was ", name)), offset, 1},
        {"Status word", response.last.status.hex(), describe_answer(apdu_at(script, count - 1), response.last.status),
         offset + 1, 2}};
    if (!response.last.data.empty()) {
        fields.push_back({"Response data", to_hex(response.last.data), content, offset + 3, response.last.data.size()});
    }
    return fields;
}

std::vector<Field> explain_expanded_response(ByteView data, const expanded::Script& script, Tar tar,
                                             std::size_t offset) {
    const expanded::Response response = expanded::parse_response(data);
    const std::vector<std::size_t> commands = answered_commands(script, response);
    std::vector<Field> fields{
        {"Response scripting template", "",
         response.indefinite ? "indefinite length" : cat(counted(response.executed, "command"), " run"), offset,
         data.size()}};
    for (std::size_t i = 0; i < response.answers.size(); ++i) {
        const ResponseApdu& answer = response.answers[i];
        const auto [name, content] = i < commands.size() ? answered_command(script, commands[i], tar, answer.data)
                                                         : std::pair{std::string(), std::string()};
        const Apdu* command = i < commands.size() ? apdu_at(script, commands[i]) : nullptr;
        fields.push_back(
            {"R-APDU", to_hex(encode(answer)),
             cat(name, name.empty() ? "" : ": ", content.empty() ? describe_answer(command, answer.status) : content)});
    }
    return fields;
}

}  // namespace

bool is_proactive_command(ByteView data) {
    if (data.empty() || data[0] != 0xD0) {
        return false;
    }
    try {
        parse_proactive_command(data);
        return true;
    } catch (const Error&) {
        return false;
    }
}

std::vector<Field> explain_script(ByteView data, Tar tar, std::size_t offset) {
    if (is_proactive_command(data)) {
        return {{"Proactive command", to_hex(data), describe(parse_proactive_command(data)), offset, data.size()}};
    }
    if (const auto trigger = parse_https_trigger(data)) {
        Field field{"HTTPS trigger", to_hex(data), "the card has stored what is not given", offset, data.size()};
        add_named_values(to_value(*trigger), field);
        return {field};
    }
    const expanded::Script script = commands_in(data);
    if (script.commands.empty()) {
        return {};
    }
    const bool is_expanded = expanded::is_script(data);
    std::vector<Field> fields;
    std::size_t used = !is_expanded ? 0 : data[1] > 0x80 ? 2 + data[1] % 0x80 : 2;
    if (is_expanded) {
        fields.push_back({"Command scripting template", to_hex(data.first(used)),
                          script.indefinite ? "indefinite length" : "", offset, used});
    }
    FileTracker files(tar);
    for (const expanded::Command& command : script.commands) {
        const Bytes bytes = is_expanded ? encode(command) : encode_t0(std::get<Apdu>(command));
        Field& field = fields.emplace_back(explain_content(command, files));
        field.value = to_hex(bytes);
        field.offset = offset + used;
        field.length = bytes.size();
        used += bytes.size();
    }
    if (const ByteView rest = data.subspan(std::min(used, data.size()));
        is_expanded ? script.bad_format.has_value() : !rest.empty()) {
        fields.push_back({"Incomplete command", to_hex(rest), "", offset + used, rest.size()});
    }
    return fields;
}

std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset) {
    return as_expanded_response(data, script)       ? explain_expanded_response(data, commands_in(script), tar, offset)
           : is_compact_response(data, script, tar) ? explain_compact_response(data, commands_in(script), tar, offset)
                                                    : std::vector<Field>();
}

expanded::Script commands_in(ByteView data) {
    if (expanded::is_script(data)) {
        return expanded::parse_script(data);
    }
    expanded::Script script;
    if (parse_https_trigger(data)) {
        return script;  // Its length would pass for an instruction.
    }
    for (Apdu& apdu : parse_compact_script(data).commands) {
        if (script.commands.empty() && command_name(apdu).empty()) {
            break;
        }
        script.commands.emplace_back(std::move(apdu));
    }
    return script;
}

const Apdu* apdu_at(const expanded::Script& script, std::size_t index) {
    return index < script.commands.size() ? std::get_if<Apdu>(&script.commands[index]) : nullptr;
}

std::string describe_answer(const Apdu* command, StatusWord status) {
    return command != nullptr ? describe(*command, status) : describe(status);
}

std::optional<expanded::Response> as_expanded_response(ByteView data, ByteView script) {
    try {
        return expanded::is_response(data) && (script.empty() || expanded::is_script(script))
                   ? std::optional(expanded::parse_response(data))
                   : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

bool is_compact_response(ByteView data, ByteView script, Tar tar) {
    return data.size() >= 3 && !expanded::is_script(script) &&
           ((usual_kind_of(tar) != ApplicationKind::applet && (data[1] >> 4 == 6 || data[1] >> 4 == 9)) ||
            !commands_in(script).commands.empty());
}

std::vector<std::size_t> answered_commands(const expanded::Script& script, const expanded::Response& response) {
    std::vector<std::size_t> commands;
    try {
        const auto answers = answers_by_command(script, response);
        for (std::size_t i = 0; i < answers.size(); ++i) {
            commands.insert(commands.end(), answers[i] ? 1 : 0, i);
        }
    } catch (const Error&) {
        return {};
    }
    return commands;
}

}  // namespace ota
