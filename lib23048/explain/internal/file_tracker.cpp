#include <lib23048/explain/internal/file_tracker.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>

namespace ota {

void FileTracker::follow(const Apdu& apdu) {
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

/// TS 102 221 8.6: the first octet of an identifier tells its level.
void FileTracker::enter(std::uint16_t id) {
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

std::string FileTracker::name() const {
    const KnownFile* file = known_file_at(path_);
    return file != nullptr ? file->name : path_.empty() ? "" : hex_number(path_.back(), 2);
}

std::string FileTracker::value_of(const Apdu& apdu, ByteView content) const {
    const bool is_record = apdu.ins == ins::read_record || apdu.ins == ins::update_record;
    const bool is_binary = apdu.ins == ins::read_binary || apdu.ins == ins::update_binary;
    const KnownFile* file = is_record || (is_binary && apdu.p1 == 0 && apdu.p2 == 0) ? known_file_at(path_) : nullptr;
    const Value value = file != nullptr && !content.empty() ? decode_file_value(file->coding, content) : Value();
    return value.is_null() ? "" : to_text(value);
}

std::string FileTracker::describe(const Apdu& apdu) const {
    const std::string value = value_of(apdu, apdu.data);
    const std::string written = value.empty() ? "" : ": " + value;
    switch (apdu.ins) {
        case ins::read_binary:
        case ins::update_binary:
            return apdu.p1 >= 0x80 ? cat("SFI ", to_hex(octet(apdu.p1 & 0x1F)), ", offset ", apdu.p2)
                                   : cat(name(), ", offset ", apdu.p1 << 8 | apdu.p2, written);
        case ins::read_record:
        case ins::update_record: {
            const std::string file = apdu.p2 >> 3 != 0 ? cat("SFI ", to_hex(octet(apdu.p2 >> 3))) : name();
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
        case ins::deactivate_file: return name();
        default: return "";
    }
}

}  // namespace ota
