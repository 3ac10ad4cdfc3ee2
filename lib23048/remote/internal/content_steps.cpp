#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/file_description.hpp>
#include <lib23048/remote/internal/file_steps.hpp>

// Reading and updating a file's content, in as few octets as will do.
namespace ota::plan {
namespace {

std::optional<std::uint8_t> record_or_first(std::optional<std::uint8_t> record, std::size_t offset,
                                            const FilePath& path, ApplicationKind kind) {
    const KnownFile* file = known_file_at(path, kind);
    record = !record && file != nullptr && file->has_records ? 1 : record;
    if (record && offset != 0) {
        throw Error(ErrorCode::invalid_argument, "offset", cat("is given for ", to_text(path), ", which has records"),
                    "A record is read and written whole");
    }
    return record;
}

/// TS 102 221 11.1.6.1: a cyclic file takes only the mode PREVIOUS, which record 0 stands for.
std::optional<std::uint8_t> record_to_update(const step::Update& update, const FilePath& path, ApplicationKind kind) {
    const KnownFile* file = known_file_at(path, kind);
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
    return record_or_first(cyclic ? std::optional<std::uint8_t>(0) : update.record, update.offset, path, kind);
}

/// Where an update goes.
struct Destination {
    ScriptTarget target;
    FilePath path;
    std::optional<std::uint8_t> record;
    std::size_t offset;

    Commands write(ByteView content, std::size_t start = 0) const {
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
            pieces.push_back({.apdu = commands.update_binary(offset + start + done, part), .file = path});
        }
        return pieces;
    }

    /// Only the runs of octets that differ.
    Commands write_changes(ByteView present, ByteView content) const {
        if (record) {
            return std::ranges::equal(present, content) ? Commands() : write(content);
        }
        // A new command costs more than writing so many octets again.
        const std::size_t gap = target.format == ScriptFormat::compact ? 5 : 7;
        Commands writes;
        for (std::size_t start = 0; start < content.size(); ++start) {
            std::size_t end = start;
            for (std::size_t i = start; i < content.size() && i <= end + (end > start ? gap : 0); ++i) {
                end = i >= present.size() || present[i] != content[i] ? i + 1 : end;
            }
            std::ranges::move(write(content.subspan(start, end - start), start), std::back_inserter(writes));
            start = end;
        }
        return writes;
    }
};

Bytes fit(const FileEdit& edit, std::size_t size, const Destination& to, std::string_view title) {
    if (to.record && size > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, title, cat("would write a record of ", size, " octets"),
                    "A record has at most 255");
    }
    try {
        return edit.filled_to(size);
    } catch (const Error& error) {
        throw Error(error.code(), title, error.cause(), error.remedy());
    }
}

/// `earlier` is what has been read so far, and a `length` of 0 reads all there is.
Command read_then_patch(const Destination& to, const FileEdit& edit, std::uint8_t length, const Bytes& earlier = {}) {
    const FileCommands commands = commands_for(to.target);
    const auto patch = [to, edit](ByteView present) { return to.write_changes(present, edit.applied_to(present)); };
    Command command{
        .apdu = to.record ? commands.read_record(*to.record, 0) : commands.read_binary(earlier.size(), length),
        .file = to.path,
        .answer = Answer::direct,
        .on_answer =
            [=](const ResponseApdu& response, StepResult&) {
                if (response.status.value == 0x6281) {
                    throw Error(ErrorCode::malformed, to_text(to.path), "was read with data that may be corrupt",
                                "Write its whole content instead");
                }
                const Bytes present = joined({earlier, response.data});
                if (present.empty()) {
                    throw Error(ErrorCode::malformed, to_text(to.path), "was read, but the card gave no content",
                                "Write its whole content instead");
                }
                const bool may_go_on = edit.change && response.data.size() == 256;
                return may_go_on ? Commands{read_then_patch(to, edit, 0, present)} : patch(present);
            },
        .decides = true,
        .coming_edit = edit};
    if (!earlier.empty()) {
        command.tolerated = {{0x6B00}, {0x9402}, {0x6A86}};  // The file has ended.
    } else if (length == 0) {
        command.whole = to.record.value_or(0);
        command.given_content = patch;
    }
    return command;
}

Command measure_then_fill(const Destination& to, const FileEdit& edit) {
    Command command = ask_description(to.path, to.target, [to, edit](ByteView answer, StepResult&) {
        const std::size_t size = to.record ? read_file_description(answer).record_length : file_size_in(answer);
        if (to.record && size == 0) {
            throw Error(ErrorCode::malformed, to_text(to.path), "has no records", "Leave 'record' out");
        }
        return to.write(fit(edit, size, to, to_text(to.path)));
    });
    command.coming_edit = edit;
    if (to.record != 0) {
        command.whole = to.record.value_or(0);
        command.given_content = [to, edit](ByteView present) {
            return to.write_changes(present, edit.filled_to(present.size()));
        };
    }
    return command;
}

Command read_all_records(const FilePath& path, const ScriptTarget& target) {
    const KnownFile* known = known_file_at(path, target.kind);
    const FileCoding coding = known != nullptr ? known->coding : FileCoding::opaque;
    return ask_description(path, target, [=](ByteView answer, StepResult& all) {
        const FileDescription file = read_file_description(answer);
        if (file.record_length == 0) {
            throw Error(ErrorCode::invalid_argument, to_text(path), "has no records", "Leave 'record' out");
        }
        all.value = Value::List();
        // So that a card's buffer for its response does not run over.
        const std::size_t in_packet = std::max<std::size_t>(1, 400 / (file.record_length + 5));
        Commands reads;
        for (std::size_t record = 1; record <= std::min<std::size_t>(file.records, 254); ++record) {
            reads.push_back(
                {.apdu = commands_for(target).read_record(octet(record), 0),
                 .file = path,
                 .answer = Answer::direct,
                 .on_answer =
                     [coding, record](const ResponseApdu& response, StepResult& result) {
                         result.data = joined({result.data.value_or(Bytes()), response.data});
                         if (std::ranges::any_of(response.data, [](std::uint8_t each) { return each != 0xFF; })) {
                             const Value value = decode_file_value(coding, response.data);
                             Value::List records(result.value.items().begin(), result.value.items().end());
                             records.emplace_back(Value::Map{{"record", record},
                                                             {value.is_null() ? "hex" : "value",
                                                              value.is_null() ? Value(to_hex(response.data)) : value}});
                             result.value = std::move(records);
                         }
                         return Commands();
                     },
                 .decides = record % in_packet == 0});
        }
        return reads;
    });
}

LoweredStep lower_update(const step::Update& update, const FilePath& path, const ScriptTarget& target) {
    const Destination to{target, path, record_to_update(update, path, target.kind), update.offset};
    const FileEdit& edit = update.edit;
    std::string title = title_of("update", update.file, to.record);
    if (const KnownFile* known = known_file_at(path, target.kind);
        known != nullptr && update.coding != FileCoding::opaque && update.coding != known->coding) {
        throw Error(ErrorCode::invalid_argument, title,
                    cat("means ", known->name, " here, and the value was read as that of another file"),
                    cat("Name the file ", to_text(path)));
    }
    if (update.offset != 0 && (edit.depends_on_content() || (!edit.filler.empty() && !update.size))) {
        throw Error(ErrorCode::invalid_argument, title, "has an offset, but its edit is of the whole file",
                    "Leave the offset out");
    }
    if (edit.depends_on_content()) {
        if (to.record == 0 || update.size > 0xFF) {
            throw Error(ErrorCode::invalid_argument, title,
                        "changes a part of an oldest record, or of more than 255 octets",
                        "Give the whole content, or a smaller size");
        }
        return {std::move(title), {read_then_patch(to, edit, octet(update.size.value_or(0)))}};
    }
    const auto stated = edit.filler.empty() ? target.file_sizes.end() : target.file_sizes.find(path);
    const auto size = update.size || stated == target.file_sizes.end() ? update.size : stated->second;
    if (!edit.filler.empty() && !size) {
        return {std::move(title), {measure_then_fill(to, edit)}};
    }
    const Bytes content = size ? fit(edit, *size, to, title) : edit.data;
    if (content.empty()) {
        throw Error(ErrorCode::invalid_argument, title, "has nothing to write", "Give the data");
    }
    return {std::move(title), to.write(content)};
}

/// EF_IST has the identifier of a USIM's EF_IMSI, and only a profile says that this TAR is an ISIM's. Every USIM has
/// an EF_UST, and no ISIM does.
Command unless_usim(Commands commands, const ScriptTarget& target) {
    return {.apdu = commands_for(target).select(0x6F38),
            .file = {current_adf_id},
            .answer = Answer::status,
            .on_answer =
                [commands = std::move(commands)](const ResponseApdu& response, StepResult&) {
                    if (response.status.value != 0x6A82) {
                        throw Error(ErrorCode::conflict, "EF_IST",
                                    "was not written, since this TAR leads to a USIM, where it would replace the IMSI",
                                    "Correct the ISIM's TAR in the profile; 'ota probe' can find it");
                    }
                    return commands;
                },
            .decides = true,
            .tolerated = {{0x6A82}}};
}

}  // namespace

LoweredStep lower(const step::Read& read, const ScriptTarget& target) {
    const FilePath path = read.file.resolve(target.kind);
    if (read.all_records) {
        return {cat(title_of("read", read.file), ", all records"), {read_all_records(path, target)}};
    }
    const auto record = record_or_first(read.record, read.offset, path, target.kind);
    const KnownFile* known = known_file_at(path, target.kind);
    const FileCoding coding = known != nullptr && read.offset == 0 ? known->coding : FileCoding::opaque;
    const FileCommands commands = commands_for(target);
    return {
        title_of("read", read.file, record),
        {{.apdu = record ? commands.read_record(*record, read.length) : commands.read_binary(read.offset, read.length),
          .file = path,
          .answer = Answer::direct,
          .on_answer =
              [coding](const ResponseApdu& response, StepResult& result) {
                  result.value = decode_file_value(coding, response.data);
                  return keep_data(response, result);
              },
          .whole =
              read.offset == 0 && read.length == 0 && record != 0 ? std::optional(record.value_or(0)) : std::nullopt}}};
}

LoweredStep lower(const step::Update& update, const ScriptTarget& target) {
    const FilePath path = update.file.resolve(target.kind);
    LoweredStep lowered = lower_update(update, path, target);
    if (target.kind == ApplicationKind::isim_files && path == FilePath{current_adf_id, 0x6F07}) {
        lowered.commands = {unless_usim(std::move(lowered.commands), target)};
    }
    return lowered;
}

}  // namespace ota::plan
