#include <lib23048/framing/proactive.hpp>
#include <lib23048/internal/explain_script.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/file_names.hpp>

namespace ota {
namespace {

/// Follows a script's SELECTs, to name the files that later commands act on.
class FileTracker {
public:
    explicit FileTracker(Tar tar)
        : path_{usual_kind_of(tar) == ApplicationKind::usim_files ? current_adf_id : master_file_id} {}

    void follow(const Apdu& apdu) {
        if (apdu.ins != ins::select) {
            return;
        }
        if (apdu.p1 == 0x08 || apdu.p1 == 0x04) {
            path_ = apdu.p1 == 0x08 ? FilePath{master_file_id} : FilePath();
        }
        for (ByteView rest = apdu.data; apdu.p1 != 0x04 && rest.size() >= 2; rest = rest.subspan(2)) {
            enter(static_cast<std::uint16_t>(from_big_endian(rest.first(2))));
        }
    }

    const KnownFile* file() const { return known_file_at(path_); }
    std::string name() const {
        return file() != nullptr ? file()->name : path_.empty() ? "" : hex_number(path_.back(), 2);
    }

    /// Empty unless `content` is the whole file or record.
    std::string value_of(const Apdu& apdu, ByteView content) const {
        const bool is_record = apdu.ins == ins::read_record || apdu.ins == ins::update_record;
        const bool is_binary = apdu.ins == ins::read_binary || apdu.ins == ins::update_binary;
        const bool whole = is_record || (is_binary && apdu.p1 == 0 && apdu.p2 == 0);
        const Value value = whole && file() != nullptr ? decode_file_value(file()->coding, content) : Value();
        return value.is_null() ? "" : to_text(value);
    }

private:
    /// TS 102 221 8.6: the first octet of an identifier tells its level.
    void enter(std::uint16_t id) {
        if (id == master_file_id || id == current_adf_id) {
            path_ = {id};
            return;
        }
        const int type = id >> 8;
        if (type == 0x7F || id == 0x0319) {
            path_ = {master_file_id};
        }
        while (!path_.empty()) {
            const int current = path_.back() >> 8;
            if (current != 0x2F && current != 0x4F && current != 0x6F && (current != 0x5F || type != 0x5F)) {
                break;
            }
            path_.pop_back();
        }
        path_.push_back(id);
    }

    FilePath path_;
};

std::string describe_command(const Apdu& apdu, const FileTracker& files) {
    const std::string value = apdu.data.empty() ? "" : files.value_of(apdu, apdu.data);
    const std::string written = value.empty() ? "" : ": " + value;
    switch (apdu.ins) {
        case ins::read_binary:
        case ins::update_binary:
            return apdu.p1 >= 0x80 ? cat("SFI ", to_hex(apdu.p1 & 0x1F), ", offset ", apdu.p2)
                                   : cat(files.name(), ", offset ", apdu.p1 << 8 | apdu.p2, written);
        case ins::read_record:
        case ins::update_record: {
            const std::string file = apdu.p2 >> 3 != 0 ? cat("SFI ", to_hex(octet(apdu.p2 >> 3))) : files.name();
            const int mode = apdu.p2 & 7;
            return cat(file,
                       mode == 2   ? ", next record"
                       : mode == 3 ? ", previous record"
                                   : cat(", record ", apdu.p1),
                       written);
        }
        case ins::select:
        case ins::search_record:
        case ins::increase:
        case ins::activate_file:
        case ins::deactivate_file: return files.name();
        default: return "";
    }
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

std::vector<Field> explain_script(ByteView data, Tar tar, std::size_t offset, std::vector<Finding>& findings) {
    if (is_proactive_command(data)) {
        findings.push_back(
            {"proactive-command-as-script",
             "The data is a proactive command, which goes from the card to the phone. File and applet management will "
             "not run it; it takes an applet, or an immediate action in the expanded format."});
        return {{"Proactive command", to_hex(data), describe(parse_proactive_command(data)), offset, data.size()}};
    }
    const CompactScript script = parse_compact_script(data);
    if (script.commands.empty() || command_name(script.commands[0]).empty()) {
        return {};
    }
    std::vector<Field> fields;
    FileTracker files(tar);
    for (const Apdu& apdu : script.commands) {
        files.follow(apdu);
        const Bytes bytes = encode_t0(apdu);
        const std::string_view name = command_name(apdu);
        fields.push_back({std::string(name.empty() ? "Unknown command" : name), to_hex(bytes),
                          describe_command(apdu, files), offset, bytes.size()});
        offset += bytes.size();
    }
    if (const ByteView rest = data.subspan(script.length); !rest.empty()) {
        fields.push_back({"Incomplete command", to_hex(rest), "", offset, rest.size()});
        findings.push_back(
            {"incomplete-command", cat("The script ends in ", counted(rest.size(), "octet"),
                                       " that make no whole command. Check P3 of the last commands, and PCNTR.")});
    }
    return fields;
}

std::vector<Field> explain_script_response(ByteView data, ByteView script, Tar tar, std::size_t offset,
                                           std::vector<Finding>& findings) {
    const bool known_script = is_compact_script(script);
    if (data.size() < 3 || (!known_script && (usual_kind_of(tar) == ApplicationKind::applet ||
                                              (data[1] >> 4 != 6 && data[1] >> 4 != 9)))) {
        return {};
    }
    const CompactResponse response = parse_compact_response(data);
    const StatusWord status = response.last.status;
    std::string count = cat(response.commands_executed);
    std::string content;
    const std::vector<Apdu> commands = known_script ? parse_compact_script(script).commands : std::vector<Apdu>();
    if (response.commands_executed >= 1 && response.commands_executed <= commands.size()) {
        FileTracker files(tar);
        for (std::size_t i = 0; i < response.commands_executed; ++i) {
            files.follow(commands[i]);
        }
        const Apdu& last = commands[response.commands_executed - 1];
        count += cat(" of ", commands.size(), "; the last was ", trim(cat(command_name(last), " ", files.name())));
        content = files.value_of(last, response.last.data);
    }
    std::vector<Field> fields{{"Commands run", to_hex(data[0]), count, offset, 1},
                              {"Status word", status.hex(), describe(status), offset + 1, 2}};
    if (!response.last.data.empty()) {
        fields.push_back({"Response data", to_hex(response.last.data), content, offset + 3, response.last.data.size()});
    }
    if (status.is_failure()) {
        findings.push_back({"script-failed", cat("Command ", response.commands_executed, " answered ", status.hex(),
                                                 ": ", describe(status), ".")});
    }
    return fields;
}

}  // namespace ota
