#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota {
namespace {

/// TS 31.102 4.2 and 4.4.11, TS 31.103 4.2, and TS 102 221 13.
std::uint16_t file_with_short_id(const FilePath& directory, int sfi, ApplicationKind kind) {
    constexpr std::pair<int, std::uint16_t> in_adf[] = {
        {0x01, 0x6FB7}, {0x02, 0x6F05}, {0x03, 0x6FAD}, {0x04, 0x6F38}, {0x05, 0x6F56}, {0x06, 0x6F78},
        {0x07, 0x6F07}, {0x08, 0x6F08}, {0x09, 0x6F09}, {0x0A, 0x6F60}, {0x0B, 0x6F7E}, {0x0C, 0x6F73},
        {0x0D, 0x6F7B}, {0x0E, 0x6F48}, {0x0F, 0x6F5B}, {0x10, 0x6F5C}, {0x11, 0x6F61}, {0x12, 0x6F31},
        {0x13, 0x6F62}, {0x14, 0x6F80}, {0x15, 0x6F81}, {0x16, 0x6F4F}, {0x17, 0x6F06}, {0x18, 0x6FE4},
        {0x19, 0x6FC5}, {0x1A, 0x6FC6}, {0x1B, 0x6FCD}, {0x1D, 0x6FD9}, {0x1E, 0x6FE3}};
    constexpr std::pair<int, std::uint16_t> in_mf[] = {
        {0x02, 0x2FE2}, {0x05, 0x2F05}, {0x06, 0x2F06}, {0x08, 0x2F08}, {0x1E, 0x2F00}};
    constexpr std::pair<int, std::uint16_t> in_isim[] = {{0x02, 0x6F02}, {0x03, 0x6FAD}, {0x04, 0x6F04},
                                                         {0x05, 0x6F03}, {0x06, 0x6F06}, {0x07, 0x6F07}};
    if (directory == FilePath{current_adf_id, df_5gs_id} && sfi <= 0x0A) {
        return static_cast<std::uint16_t>(0x4F00 | sfi);
    }
    std::span<const std::pair<int, std::uint16_t>> table;
    if (directory.empty() || directory == FilePath{current_adf_id}) {
        table = kind == ApplicationKind::isim_files ? decltype(table)(in_isim) : in_adf;
    } else if (directory == FilePath{master_file_id}) {
        table = in_mf;
    }
    for (const auto& [short_id, id] : table) {
        if (short_id == sfi) {
            return id;
        }
    }
    return unnamed_file_id;
}

}  // namespace

bool is_elementary_file(std::uint16_t id) {
    return id >> 8 == 0x2F || id >> 8 == 0x4F || id >> 8 == 0x6F;
}

FilePath directory_of(FilePath path) {
    if (!path.empty() && is_elementary_file(path.back())) {
        path.pop_back();
    }
    return path;
}

FilePath directory_for(std::uint16_t id, FilePath current) {
    current = directory_of(std::move(current));
    const int level = id >> 8;
    while (current.size() > 1 && (level == 0x7F || ((level == 0x6F || level == 0x5F) && current.back() >> 8 == 0x5F))) {
        current.pop_back();
    }
    return current;
}

int short_file_id(const Apdu& apdu) {
    switch (apdu.cla == cla_sim ? 0 : apdu.ins) {
        case ins::read_binary:
        case ins::update_binary:
        case ins::increase: return apdu.p1 >= 0x80 ? apdu.p1 & 0x1F : 0;
        case ins::read_record:
        case ins::update_record:
        case ins::search_record: return apdu.p2 >> 3;
        case ins::retrieve_data:
        case ins::set_data: return apdu.p2 & 0x1F;
        default: return 0;
    }
}

std::optional<Apdu> implied_select(const Apdu& apdu) {
    Apdu select = FileCommands(apdu.cla == cla_sim ? CommandSet::sim : CommandSet::uicc).select(0);
    if ((apdu.ins == ins::activate_file || apdu.ins == ins::deactivate_file) && !apdu.data.empty()) {
        select.p1 = apdu.p1;
        select.data = apdu.data;
        return select;
    }
    if (apdu.ins != ins::create_file && apdu.ins != ins::resize_file) {
        return std::nullopt;
    }
    try {
        Reader reader(apdu.data, "FCP");
        const auto objects = parse_tlvs(read_tlv(reader, TagForm::ber).value, TagForm::ber, "FCP");
        select.data = to_bytes(require_tlv(objects, 0x83, "file identifier"));
        return select;
    } catch (const Error&) {
        return std::nullopt;  // The card will refuse it, and keep its selection.
    }
}

void FileCursor::follow(const Apdu& apdu) {
    if (apdu.ins == ins::select) {
        select(apdu);
    } else if (const auto implied = implied_select(apdu)) {
        select(*implied);
    } else if (const int sfi = short_file_id(apdu)) {
        path_ = directory_of(path_);
        path_.push_back(file_with_short_id(path_, sfi, kind_));
    }
}

/// TS 102 221 11.1.1.2.
void FileCursor::select(const Apdu& apdu) {
    if (apdu.p1 == 0x04) {
        // TS 101 220 annex E.
        const bool is_isim = starts_with(apdu.data, Bytes{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x04});
        kind_ = is_isim ? ApplicationKind::isim_files : ApplicationKind::usim_files;
        path_.clear();
        return;
    }
    if (apdu.p1 == 0x03) {
        path_ = directory_of(path_);
        path_ = path_.size() > 1 ? FilePath(path_.begin(), path_.end() - 1) : FilePath{master_file_id};
    } else if (apdu.p1 == 0x08 || apdu.data.empty()) {
        path_ = {master_file_id};
    }
    for (ByteView rest = apdu.data; rest.size() >= 2; rest = rest.subspan(2)) {
        enter(static_cast<std::uint16_t>(from_big_endian(rest.first(2))));
    }
}

void FileCursor::enter(std::uint16_t id) {
    if (id == master_file_id || id == current_adf_id) {
        path_ = {id};
        return;
    }
    const bool lies_in_mf = known_file_at({master_file_id, id}) != nullptr;
    path_ = lies_in_mf ? FilePath{master_file_id} : directory_for(id, path_);
    path_.push_back(id);
}

}  // namespace ota
