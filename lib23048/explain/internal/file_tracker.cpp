#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/internal/file_tracker.hpp>

namespace ota {

ApplicationKind likely_kind_of(Tar tar) {
    // TS 101 220 gives the ISIM no TAR of its own; these two are those of the built-in profiles.
    return tar.value() == 0xB00025 || tar.value() == 0xB00145 ? ApplicationKind::isim_files : usual_kind_of(tar);
}

void FileTracker::follow(const Apdu& apdu) {
    cursor_.follow(apdu);
    // At any other TAR, a file that only an ISIM has tells that the ADF is one.
    if (known_file_at(cursor_.path(), cursor_.kind()) == nullptr &&
        known_file_at(cursor_.path(), ApplicationKind::isim_files) != nullptr) {
        FileCursor in_isim(ApplicationKind::isim_files);
        in_isim.move_to(cursor_.path());
        cursor_ = std::move(in_isim);
    }
}

std::string FileTracker::name() const {
    const FilePath& path = cursor_.path();
    const KnownFile* file = known_file_at(path, cursor_.kind());
    return file != nullptr                                  ? file->name
           : path.empty() || path.back() == unnamed_file_id ? ""
                                                            : hex_number(path.back(), 2);
}

std::string FileTracker::value_of(const Apdu& apdu, ByteView content) const {
    const bool is_record = apdu.ins == ins::read_record || apdu.ins == ins::update_record;
    const bool is_binary = apdu.ins == ins::read_binary || apdu.ins == ins::update_binary;
    const KnownFile* file = is_record || (is_binary && apdu.p1 == 0 && apdu.p2 == 0)
                                ? known_file_at(cursor_.path(), cursor_.kind())
                                : nullptr;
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
        case ins::create_file:
        case ins::resize_file:
        case ins::set_data:
        case ins::retrieve_data:
        case ins::activate_file:
        case ins::deactivate_file: return name();
        default: return "";
    }
}

}  // namespace ota
