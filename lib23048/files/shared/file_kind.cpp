#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/shared/file_kind.hpp>

namespace ota {

bool is_zip_archive(ByteView start) {
    return as_text(start).starts_with("PK\x03\x04") || as_text(start).starts_with("PK\x05\x06");
}

std::string_view unread_kind_of(ByteView start) {
    // Excel puts a workbook that it encrypts into the container of its old format.
    constexpr Named<std::string_view> kinds[] = {
        {"\xD0\xCF\x11\xE0", "an old .xls workbook, or one that is encrypted with a password"},
        {"7z\xBC\xAF", "a 7z archive"},
        {"Rar!\x1A", "a RAR archive"},
        {"%PDF-", "a PDF document"},
        {"-----BEGIN PGP MESSAGE", "encrypted with PGP"}};
    const std::string_view text = as_text(start);
    for (const auto& [magic, kind] : kinds) {
        if (text.starts_with(magic)) {
            return kind;
        }
    }
    const bool is_tar = text.size() > 262 && text[256] == '\0' && text.substr(257).starts_with("ustar");
    return is_tar ? "a tar archive" : "";
}

}  // namespace ota
