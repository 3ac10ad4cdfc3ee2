#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/file_steps.hpp>

namespace ota::plan {
namespace {

/// A UICC answers a wrong code with a mere warning (TS 102 226 4), which a later command would hide.
bool hides_wrong_code(const Apdu& apdu, const ScriptTarget& target) {
    return can_block_pin(apdu) && apdu.cla != cla_sim && target.feedback != Feedback::none;
}

}  // namespace

LoweredStep lower(const step::Select& select, const ScriptTarget& target) {
    FilePath path = select.file.resolve(target.kind);
    const Apdu apdu = commands_for(target).select(path.back());
    path.pop_back();
    return {title_of("select", select.file), {{.apdu = apdu, .file = path}}};
}

LoweredStep lower(const step::Search& search, const ScriptTarget& target) {
    // No match is an answer. TS 51.011 9.4.4 makes it an error, and so did a UICC before TS 102 221 11.1.7.1 ruled.
    const bool is_sim = command_set_of(target.kind) == CommandSet::sim;
    return {title_of("search", search.file),
            {{.apdu = commands_for(target).search(search.pattern),
              .file = search.file.resolve(target.kind),
              .answer = Answer::fetched,
              .on_answer =
                  [](const ResponseApdu& response, StepResult& result) {
                      result.value = Value::Map{{"records", Value::List(response.data.begin(), response.data.end())}};
                      return keep_data(response, result);
                  },
              .tolerated = is_sim ? std::vector<StatusWord>{{0x9404}} : std::vector<StatusWord>{{0x6282}, {0x6A83}},
              .may_return_nothing = !is_sim}}};
}

LoweredStep lower(const step::Increase& increase, const ScriptTarget& target) {
    if (increase.amount > 0xFFFFFF) {
        throw Error(ErrorCode::invalid_argument, "increase", "does not fit in three octets", "Use at most 16777215");
    }
    return {title_of("increase", increase.file),
            {{.apdu = commands_for(target).increase(big_endian(increase.amount, 3)),
              .file = increase.file.resolve(target.kind)}}};
}

LoweredStep lower(const step::SetActive& change, const ScriptTarget& target) {
    const FileCommands commands = commands_for(target);
    return {title_of(change.active ? "activate" : "deactivate", change.file),
            {{.apdu = change.active ? commands.activate() : commands.deactivate(),
              .file = change.file.resolve(target.kind)}}};
}

LoweredStep lower(const step::Pin& pin, const ScriptTarget& target) {
    const FileCommands commands = commands_for(target);
    using enum step::PinAction;
    if (pin.code.size() != 8 && (!pin.code.empty() || pin.action != verify)) {
        throw Error(ErrorCode::invalid_argument, "PIN", "is not 8 octets", "Give it as encode_pin makes it");
    }
    const Apdu apdu = pin.action == change    ? commands.change_pin(pin.reference, pin.code, pin.new_code)
                      : pin.action == unblock ? commands.unblock_pin(pin.reference, pin.code, pin.new_code)
                      : pin.action == disable ? commands.disable_pin(pin.reference, pin.code)
                      : pin.action == enable  ? commands.enable_pin(pin.reference, pin.code)
                                              : commands.verify_pin(pin.reference, pin.code);
    const bool ends_packet = pin.action != verify || hides_wrong_code(apdu, target);
    return {to_lower(command_name(apdu)), {{.apdu = apdu, .answer = ends_packet ? Answer::status : Answer::unwanted}}};
}

LoweredStep lower(const step::Raw& raw, const ScriptTarget& target) {
    Command command{.apdu = raw.apdu, .raw = true, .on_answer = keep_data};
    const std::string_view name = command_name(raw.apdu);
    const bool is_expanded = target.format != ScriptFormat::compact;
    // A lone P3 of 00 may be T=0's way to say "no data". Only the expanded format can tell that from an Le.
    const bool has_le = raw.apdu.le && (raw.apdu.le != 0 || (name.empty() && is_expanded));
    if (raw.apdu.data.empty() && (has_le || p3_is_le(raw.apdu) || raw.apdu.ins == ins::get_data)) {
        command.answer = Answer::direct;
        // TS 102 226 5.2.1.1: without an Le, no data comes back.
        command.apdu.le = raw.apdu.le.value_or(0);
    } else if (!raw.apdu.data.empty() && raw.apdu.le) {
        command.answer = Answer::fetched;
        command.fetch_length = is_expanded ? *raw.apdu.le : 0;
    } else {
        command.apdu.le.reset();
        command.answer = hides_wrong_code(raw.apdu, target) ? Answer::status : Answer::unwanted;
    }
    return {name.empty() ? cat("APDU with INS ", to_hex(raw.apdu.ins)) : std::string(name), {command}};
}

}  // namespace ota::plan
