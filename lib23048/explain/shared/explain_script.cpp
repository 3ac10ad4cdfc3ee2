#include <algorithm>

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
        return is_proactive_command(command) ? describe(parse_proactive_command(command)) : std::string(not_explained);
    }
    constexpr Named<int> names[] = {{-1, "none"},
                                    {expanded::proactive_session_indication, "wait for the proactive session to end"},
                                    {expanded::early_response, "early response"}};
    return std::string(
        name_in(names, content.empty() ? -1 : content[0],
                !content.empty() && content[0] >= 0x01 && content[0] <= 0x7F ? "a record of EF_RMA" : not_explained));
}

Field explain_content(const expanded::Command& command, Tar tar, FileTracker& files, CardManagerCommands& managing) {
    if (const auto* chaining = std::get_if<expanded::Chaining>(&command)) {
        // TS 102 226 5.2.1.4.
        constexpr Named<int> names[] = {
            {0x01, "first script"}, {0x11, "first script"}, {0x02, "more follow"}, {0x03, "last script"}};
        return {"Script chaining", "", std::string(name_in(names, static_cast<int>(*chaining), not_explained))};
    }
    if (const auto* action = std::get_if<expanded::ImmediateAction>(&command)) {
        return {"Immediate action", "", describe_action(action->content)};
    }
    if (const auto* action = std::get_if<expanded::ErrorAction>(&command)) {
        return {"Error action", "", describe_action(action->content)};
    }
    const Apdu& apdu = std::get<Apdu>(command);
    files.follow(apdu);
    if (command_name(apdu).empty()) {
        return {"Unknown command", "", std::string(not_explained)};
    }
    Field field{std::string(command_name(apdu)), "", files.describe(apdu)};
    if (is_card_manager_command(apdu)) {
        managing.explain(apdu, usual_kind_of(tar) == ApplicationKind::card_manager, field);
    }
    return field;
}

/// The octets that each of the script's commands takes up, after those of its template's tag and length.
std::vector<ByteView> pieces_of_script(ByteView data, const expanded::Script& script) {
    Reader reader(data, "script");
    std::vector<ByteView> pieces;
    pieces.reserve(script.commands.size() + 1);
    std::size_t start = 0;
    const auto end_piece = [&] {
        pieces.push_back(data.subspan(start, reader.offset() - start));
        start = reader.offset();
    };
    const bool is_expanded = expanded::is_script(data);
    if (is_expanded && data.size() >= 2) {
        reader.take(std::min<std::size_t>(data.size(), data[1] > 0x80 ? 2 + data[1] % 0x80 : 2), "template");
    }
    end_piece();
    for (const expanded::Command& command : script.commands) {
        if (is_expanded) {
            read_tlv(reader, TagForm::single_octet);
        } else {
            reader.take(5 + std::get<Apdu>(command).data.size(), "command");
        }
        end_piece();
    }
    return pieces;
}

/// Whether it starts with a C-APDU of extended length (ISO/IEC 7816-4 5.1), which TS 102 226 5.2.1.1 does not rule out.
bool starts_with_extended_apdu(ByteView objects) {
    try {
        Reader reader(objects, "script");
        const Tlv object = read_tlv(reader, TagForm::single_octet);
        const ByteView apdu = object.value;
        const std::size_t end = apdu.size() > 7 ? 7 + from_big_endian(apdu.subspan(5, 2)) : 7;
        return object.tag == 0x22 && (apdu.size() == end || apdu.size() == end + 2) && apdu[4] == 0;
    } catch (const Error&) {
        return false;
    }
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
    const expanded::Script script = commands_for(data, tar);
    if (script.commands.empty()) {
        return {};
    }
    const std::vector<ByteView> pieces = pieces_of_script(data, script);
    std::vector<Field> fields;
    const auto add = [&](Field field, ByteView octets) {
        field.value = to_hex(octets);
        field.offset = offset + static_cast<std::size_t>(octets.data() - data.data());
        field.length = octets.size();
        fields.push_back(std::move(field));
    };
    if (expanded::is_script(data)) {
        add({"Command scripting template", "", script.indefinite ? "indefinite length" : ""}, pieces[0]);
    }
    FileTracker files(tar);
    CardManagerCommands managing;
    for (std::size_t i = 0; i < script.commands.size(); ++i) {
        add(explain_content(script.commands[i], tar, files, managing), pieces[i + 1]);
    }
    if (const ScriptEnd end = end_of_script(data, script); !end.octets.empty()) {
        add(end.is_wrong ? Field{"Incomplete command"} : Field{"The rest", "", std::string(not_explained)}, end.octets);
    }
    return fields;
}

std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset) {
    return as_expanded_response(data, script) ? explain_expanded_response(data, commands_in(script), tar, offset)
           : is_compact_response(data, script, tar)
               ? explain_compact_response(data, commands_for(script, tar), tar, offset)
               : std::vector<Field>();
}

ScriptEnd end_of_script(ByteView data, const expanded::Script& script) {
    const bool is_expanded = expanded::is_script(data);
    if (is_expanded && !script.bad_format) {
        return {};
    }
    const ByteView last = pieces_of_script(data, script).back();
    const ByteView rest = data.subspan(static_cast<std::size_t>(last.data() - data.data()) + last.size());
    if (is_expanded) {
        return {rest, script.bad_format != expanded::BadFormat::unknown_tag && !starts_with_extended_apdu(rest)};
    }
    // P3 of a command that we do not know may be an Le, so nothing from there on is certain.
    const auto is_known = [](const expanded::Command& each) { return !command_name(std::get<Apdu>(each)).empty(); };
    return {rest, !rest.empty() && !script.commands.empty() && std::ranges::all_of(script.commands, is_known) &&
                      (rest.size() < 5 || is_known(Apdu{rest[0], rest[1], rest[2], rest[3]}))};
}

expanded::Script commands_for(ByteView data, Tar tar) {
    expanded::Script script = commands_in(data);
    const bool counts = usual_kind_of(tar) != ApplicationKind::applet ||
                        (expanded::is_script(data) ? !end_of_script(data, script).is_wrong : is_compact_script(data));
    return counts ? std::move(script) : expanded::Script();
}

expanded::Script commands_in(ByteView data) {
    if (expanded::is_script(data)) {
        return expanded::parse_script(data);
    }
    expanded::Script script;
    if (starts_with(data, Bytes{0x81})) {
        // TS 102 226 5.3: this is no class of the compact format, but the tag of an HTTPS trigger.
        return script;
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
    return data.size() >= 3 && (data[1] >> 4 == 6 || data[1] >> 4 == 9) && !expanded::is_script(script) &&
           (usual_kind_of(tar) != ApplicationKind::applet || !commands_for(script, tar).commands.empty());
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
