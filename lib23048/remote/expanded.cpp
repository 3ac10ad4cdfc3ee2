#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/expanded.hpp>

namespace ota::expanded {
namespace {

// TS 101 220 tables 7.18 to 7.20.
constexpr std::uint8_t tag_script = 0xAA;
constexpr std::uint8_t tag_indefinite_script = 0xAE;
constexpr std::uint8_t tag_response = 0xAB;
constexpr std::uint8_t tag_indefinite_response = 0xAF;
constexpr std::uint8_t tag_c_apdu = 0x22;
constexpr std::uint8_t tag_r_apdu = 0x23;
constexpr std::uint8_t tag_executed = 0x80;
constexpr std::uint8_t tag_immediate_action = 0x81;
constexpr std::uint8_t tag_error_action = 0x82;
constexpr std::uint8_t tag_chaining = 0x83;
constexpr std::uint8_t tag_bad_format = 0x90;

Bytes in_template(bool indefinite, std::uint8_t definite_tag, std::uint8_t indefinite_tag, ByteView content) {
    return indefinite ? joined({Bytes{indefinite_tag, 0x80}, content, Bytes{0x00, 0x00}})
                      : make_tlv(definite_tag, content);
}

ByteView template_content(ByteView data, bool indefinite, std::string_view message) {
    Reader reader(data, message);
    if (!indefinite) {
        const ByteView content = read_tlv(reader, TagForm::single_octet).value;
        reader.expect_end();
        return content;
    }
    if (data.size() < 4 || data[1] != 0x80 || from_big_endian(data.last(2)) != 0) {
        reader.reject("length", 0, "is not 80, or the end of content is missing", "End the template with 00 00");
    }
    return data.subspan(2, data.size() - 4);
}

/// Nothing for an unknown tag. Throws Error for a wrong length.
std::optional<Command> read_command(Reader& reader) {
    const Tlv object = read_tlv(reader, TagForm::single_octet);
    switch (object.tag) {
        case tag_c_apdu: return parse_apdu(object.value);
        case tag_error_action: return ErrorAction{to_bytes(object.value)};
        case tag_immediate_action:
        case tag_chaining:
            if (object.value.empty() || (object.tag == tag_chaining && object.value.size() > 1)) {
                reader.reject("length", 0, "is wrong", "");
            }
            return object.tag == tag_chaining ? Command(static_cast<Chaining>(object.value[0]))
                                              : ImmediateAction{to_bytes(object.value)};
        default: return std::nullopt;
    }
}

bool is_early_response(const Command& command) {
    return command == Command(ImmediateAction{{early_response}});
}

}  // namespace

bool is_script(ByteView data) {
    return !data.empty() && (data[0] == tag_script || data[0] == tag_indefinite_script);
}

bool is_response(ByteView data) {
    return !data.empty() && (data[0] == tag_response || data[0] == tag_indefinite_response);
}

Bytes encode(const Command& command) {
    if (const auto* apdu = std::get_if<Apdu>(&command)) {
        return make_tlv(tag_c_apdu, ota::encode(*apdu));
    }
    if (const auto* chaining = std::get_if<Chaining>(&command)) {
        return {tag_chaining, 0x01, static_cast<std::uint8_t>(*chaining)};
    }
    const auto* immediate = std::get_if<ImmediateAction>(&command);
    return immediate != nullptr ? make_tlv(tag_immediate_action, immediate->content)
                                : make_tlv(tag_error_action, std::get<ErrorAction>(command).content);
}

Bytes encode(const Script& script) {
    Bytes content;
    for (const Command& command : script.commands) {
        append(content, encode(command));
    }
    return in_template(script.indefinite, tag_script, tag_indefinite_script, content);
}

Bytes encode(const Response& response) {
    // The count is a signed ASN.1 integer.
    Bytes content = response.indefinite
                        ? Bytes()
                        : make_tlv(tag_executed, big_endian(response.executed, response.executed < 0x80 ? 1 : 2));
    for (const ResponseApdu& answer : response.answers) {
        append_tlv(content, tag_r_apdu, ota::encode(answer));
    }
    if (response.bad_format) {
        append_tlv(content, tag_bad_format, {static_cast<std::uint8_t>(*response.bad_format)});
    }
    if (response.chaining_error) {
        append_tlv(content, tag_chaining, {static_cast<std::uint8_t>(*response.chaining_error)});
    }
    if (response.suspension_error) {
        append_tlv(content, tag_immediate_action, {0x01});
    }
    return in_template(response.indefinite, tag_response, tag_indefinite_response, content);
}

Script parse_script(ByteView data) {
    if (!is_script(data)) {
        throw Error(ErrorCode::malformed, "expanded script", "does not start with AA or AE", "Check the format");
    }
    Script script{data[0] == tag_indefinite_script};
    try {
        for (Reader reader(template_content(data, script.indefinite, "expanded script"), "expanded script");
             !reader.empty();) {
            const bool has_length = reader.remaining() > 1;
            auto command = has_length ? read_command(reader) : std::nullopt;
            if (!command) {
                script.bad_format = has_length ? BadFormat::unknown_tag : BadFormat::length_missing;
                break;
            }
            script.commands.push_back(std::move(*command));
        }
    } catch (const Error&) {
        script.bad_format = BadFormat::wrong_length;
    }
    return script;
}

Response parse_response(ByteView data) {
    if (!is_response(data)) {
        throw Error(ErrorCode::malformed, "expanded response", "does not start with AB or AF",
                    "Check that the TAR takes the expanded format");
    }
    Response response{data[0] == tag_indefinite_response};
    for (const Tlv& object : parse_tlvs(template_content(data, response.indefinite, "expanded response"),
                                        TagForm::single_octet, "expanded response")) {
        const std::uint64_t number = object.value.size() <= 4 ? from_big_endian(object.value) : 0;
        switch (object.tag) {
            case tag_executed: response.executed = number; break;
            case tag_r_apdu:
            case tag_r_apdu | 0x80: response.answers.push_back(parse_response_apdu(object.value)); break;
            case tag_bad_format: response.bad_format = static_cast<BadFormat>(number); break;
            case tag_chaining: response.chaining_error = static_cast<ChainingError>(number); break;
            case tag_immediate_action: response.suspension_error = true; break;
            default: break;
        }
    }
    return response;
}

std::vector<std::optional<ResponseApdu>> answers_by_command(const Script& script, const Response& response) {
    const bool has_error = !describe_error(response).empty();
    const std::size_t counted_well = response.executed - (has_error && response.executed > 0 ? 1 : 0);
    std::vector<std::size_t> apdus;
    std::size_t ran = 0;
    for (; ran < script.commands.size() && (response.indefinite || ran < counted_well); ++ran) {
        const bool is_apdu = std::holds_alternative<Apdu>(script.commands[ran]);
        const bool answers_end = response.indefinite && apdus.size() == response.answers.size();
        const bool failed = has_error || (!response.answers.empty() && response.answers.back().status.is_error());
        if ((answers_end && (is_apdu || failed)) || (ran > 0 && is_early_response(script.commands[ran - 1]))) {
            break;
        }
        apdus.insert(apdus.end(), is_apdu ? 1 : 0, ran);
    }
    // Some cards answer every C-APDU in the definite form too.
    if (apdus.size() != response.answers.size()) {
        const std::size_t last = apdus.empty() || response.bad_format ? ran : apdus.back();
        std::erase_if(apdus,
                      [&](std::size_t index) { return index != last && !std::get<Apdu>(script.commands[index]).le; });
    }
    if (apdus.size() != response.answers.size()) {
        throw Error(ErrorCode::malformed, "expanded response",
                    cat("has ", response.answers.size(), " R-APDUs where ", apdus.size(), " are due"),
                    "Check that it answers this script");
    }
    std::vector<std::optional<ResponseApdu>> answers(ran);
    for (std::size_t i = 0; i < apdus.size(); ++i) {
        answers[apdus[i]] = response.answers[i];
    }
    return answers;
}

std::string_view describe_error(const Response& response) {
    if (response.bad_format) {
        return response.bad_format == BadFormat::unknown_tag ? "the card does not know a tag in the script"
                                                             : "a length in the script is wrong or missing";
    }
    if (response.chaining_error) {
        return response.chaining_error == ChainingError::no_previous_script
                   ? "the card has lost the chain of scripts, perhaps by a reset"
                   : "the card cannot chain scripts";
    }
    return response.suspension_error ? "the card is in a proactive session and cannot make the script wait" : "";
}

}  // namespace ota::expanded
