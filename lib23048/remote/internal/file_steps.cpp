#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {
namespace {

FileCommands commands_for(const ScriptTarget& target) {
    return FileCommands(command_set_of(target.kind));
}

std::optional<std::uint8_t> record_or_first(std::optional<std::uint8_t> record, std::size_t offset,
                                            const FilePath& path) {
    const KnownFile* file = known_file_at(path);
    record = !record && file != nullptr && file->has_records ? 1 : record;
    if (record && offset != 0) {
        throw Error(ErrorCode::invalid_argument, "offset", cat("is given for ", to_text(path), ", which has records"),
                    "A record is read and written whole");
    }
    return record;
}

/// TS 102 221 11.1.6.1: a cyclic file takes only the mode PREVIOUS, which record 0 stands for.
std::optional<std::uint8_t> record_to_update(const step::Update& update, const FilePath& path) {
    const KnownFile* file = known_file_at(path);
    const bool cyclic = file != nullptr && file->cyclic;
    if (cyclic && update.record.value_or(0) != 0) {
        throw Error(ErrorCode::invalid_argument, update.file.text(),
                    "is cyclic, so only its oldest record can be replaced",
                    "Write 'record: oldest', or leave the record out");
    }
    if (file != nullptr && !cyclic && update.record == 0) {
        throw Error(ErrorCode::invalid_argument, update.file.text(), "is not cyclic, so it has no oldest record",
                    file->has_records ? "Give the record's number" : "Leave the record out");
    }
    return record_or_first(cyclic ? std::optional<std::uint8_t>(0) : update.record, update.offset, path);
}

/// A UICC answers a wrong code with a mere warning (TS 102 226 4), which a later command would hide.
bool hides_wrong_code(const Apdu& apdu, const ScriptTarget& target) {
    return can_block_pin(apdu) && apdu.cla != cla_sim && target.feedback != Feedback::none;
}

std::string title_of(std::string_view verb, const FileName& file, std::optional<std::uint8_t> record = std::nullopt) {
    return cat(verb, " ", file.text(), record.value_or(0) != 0 ? cat(" record ", record.value_or(0)) : "");
}

Commands keep_data(const ResponseApdu& response, StepResult& result) {
    result.data = response.data;
    return {};
}

/// Where an update goes.
struct Destination {
    ScriptTarget target;
    FilePath path;
    std::optional<std::uint8_t> record;
    std::size_t offset;

    Commands write(ByteView content) const {
        const FileCommands commands = commands_for(target);
        if (record) {
            const RecordMode mode = *record == 0 ? RecordMode::previous : RecordMode::absolute;
            return {{.apdu = commands.update_record(*record, content, mode), .file = path}};
        }
        // Each piece has to fit in a packet of its own, behind the SELECTs.
        const std::size_t overhead =
            target.format == ScriptFormat::compact ? 5 + 7 * path.size() : 16 + 9 * path.size();
        const std::size_t piece =
            std::min<std::size_t>(target.max_data_length > overhead ? target.max_data_length - overhead : 1, 0xFF);
        Commands pieces;
        for (std::size_t done = 0; done < content.size(); done += piece) {
            const ByteView part = content.subspan(done, std::min(piece, content.size() - done));
            pieces.push_back({.apdu = commands.update_binary(offset + done, part), .file = path});
        }
        return pieces;
    }
};

Command read_then_patch(const Destination& to, const FileEdit& edit) {
    const FileCommands commands = commands_for(to.target);
    return {.apdu = to.record ? commands.read_record(*to.record, 0) : commands.read_binary(0, 0),
            .file = to.path,
            .answer = Answer::direct,
            .on_answer =
                [to, edit](const ResponseApdu& response, StepResult&) {
                    if (response.status.value == 0x6281) {
                        throw Error(ErrorCode::malformed, to_text(to.path), "was read with data that may be corrupt",
                                    "Write its whole content instead");
                    }
                    return to.write(edit.applied_to(response.data));
                },
            .decides = true,
            .coming_edit = edit};
}

Command measure_then_fill(const Destination& to, const FileEdit& edit) {
    return {.apdu = commands_for(to.target).select(to.path.back(), true),
            .file = FilePath(to.path.begin(), to.path.end() - 1),
            .answer = Answer::fetched,
            .on_answer = [to, edit](const ResponseApdu& response,
                                    StepResult&) { return to.write(edit.filled_to(file_size_in(response.data))); },
            .decides = true,
            .coming_edit = edit};
}

}  // namespace

LoweredStep lower(const step::Select& select, const ScriptTarget& target) {
    FilePath path = select.file.resolve(target.kind);
    const Apdu apdu = commands_for(target).select(path.back());
    path.pop_back();
    return {title_of("select", select.file), {{.apdu = apdu, .file = path}}};
}

LoweredStep lower(const step::Read& read, const ScriptTarget& target) {
    const FilePath path = read.file.resolve(target.kind);
    const auto record = record_or_first(read.record, read.offset, path);
    const KnownFile* known = known_file_at(path);
    const FileCoding coding = known != nullptr && read.offset == 0 ? known->coding : FileCoding::opaque;
    const FileCommands commands = commands_for(target);
    return {
        title_of("read", read.file, record),
        {{.apdu = record ? commands.read_record(*record, read.length) : commands.read_binary(read.offset, read.length),
          .file = path,
          .answer = Answer::direct,
          .on_answer = [coding](const ResponseApdu& response, StepResult& result) {
              result.value = decode_file_value(coding, response.data);
              return keep_data(response, result);
          }}}};
}

LoweredStep lower(const step::Update& update, const ScriptTarget& target) {
    const FilePath path = update.file.resolve(target.kind);
    const Destination to{target, path, record_to_update(update, path), update.offset};
    const FileEdit& edit = update.edit;
    std::string title = title_of("update", update.file, to.record);
    if (const KnownFile* known = known_file_at(path);
        known != nullptr && update.coding != FileCoding::opaque && update.coding != known->coding) {
        throw Error(ErrorCode::invalid_argument, title,
                    cat("means ", known->name, " here, and the value was read as that of another file"),
                    cat("Name the file ", known->name));
    }
    if (update.offset != 0 && (!edit.mask.empty() || (!edit.filler.empty() && !update.size))) {
        throw Error(ErrorCode::invalid_argument, title, "has an offset, but its edit is of the whole file",
                    "Leave the offset out");
    }
    if (!edit.mask.empty()) {
        return {std::move(title), {read_then_patch(to, edit)}};
    }
    if (!edit.filler.empty() && !update.size) {
        return {std::move(title), {measure_then_fill(to, edit)}};
    }
    const Bytes content = update.size ? edit.filled_to(*update.size) : edit.data;
    if (content.empty()) {
        throw Error(ErrorCode::invalid_argument, title, "has nothing to write", "Give the data");
    }
    return {std::move(title), to.write(content)};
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
    if (raw.apdu.data.empty() && (has_le || p3_is_le(raw.apdu))) {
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
