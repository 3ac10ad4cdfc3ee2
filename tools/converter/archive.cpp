#include <memory>
#include <tuple>

#include <zip.h>

#include <tools/converter/archive.hpp>

namespace ota::converter {
namespace {

using ZipSource = std::unique_ptr<zip_source_t, decltype(&zip_source_free)>;
using Zip = std::unique_ptr<zip_t, decltype(&zip_discard)>;

ZipSource source_for(ByteView content) {
    return {zip_source_buffer_create(content.data(), content.size(), 0, nullptr), zip_source_free};
}

Zip open_zip(const ZipSource& source, int flags) {
    Zip archive(source ? zip_open_from_source(source.get(), flags, nullptr) : nullptr, zip_discard);
    if (archive) {
        zip_source_keep(source.get());  // The archive frees it too.
    }
    return archive;
}

void check_zip(bool succeeded) {
    if (!succeeded) {
        throw Error(ErrorCode::internal, "CAP file", "libzip could not build the archive", "Check the free memory");
    }
}

void add_to_zip(zip_t* archive, const NamedFile& file) {
    constexpr zip_uint16_t first_of_january_1980 = 0x21;
    ZipSource source = source_for(file.content);
    const zip_int64_t index = zip_file_add(archive, file.path.c_str(), source.get(), ZIP_FL_ENC_GUESS);
    check_zip(index >= 0);
    std::ignore = source.release();
    check_zip(zip_set_file_compression(archive, index, ZIP_CM_STORE, 0) == 0 &&
              zip_file_set_dostime(archive, index, 0, first_of_january_1980, 0) == 0);
}

}  // namespace

Bytes write_archive(const std::vector<NamedFile>& files) {
    const ZipSource buffer = source_for({});
    Zip archive = open_zip(buffer, ZIP_TRUNCATE);
    check_zip(archive != nullptr);
    for (const NamedFile& file : files) {
        add_to_zip(archive.get(), file);
    }
    check_zip(zip_close(archive.get()) == 0);
    std::ignore = archive.release();
    zip_stat_t status;
    check_zip(zip_source_stat(buffer.get(), &status) == 0 && zip_source_open(buffer.get()) == 0);
    Bytes content(status.size);
    check_zip(zip_source_read(buffer.get(), content.data(), content.size()) == std::ssize(content));
    return content;
}

std::optional<Bytes> read_from_archive(ByteView content, std::string_view ending, std::size_t limit) {
    const ZipSource source = source_for(content);
    const Zip archive = open_zip(source, ZIP_RDONLY);
    for (zip_int64_t index = 0; archive && index < zip_get_num_entries(archive.get(), 0); ++index) {
        const char* name = zip_get_name(archive.get(), index, ZIP_FL_ENC_RAW);
        if (name == nullptr || !std::string_view(name).ends_with(ending)) {
            continue;
        }
        const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(zip_fopen_index(archive.get(), index, 0),
                                                                      zip_fclose);
        Bytes unpacked(limit + 1);
        const zip_int64_t length = file ? zip_fread(file.get(), unpacked.data(), unpacked.size()) : -1;
        if (length < 0 || length == std::ssize(unpacked)) {
            break;
        }
        unpacked.resize(static_cast<std::size_t>(length));
        return unpacked;
    }
    return std::nullopt;
}

}  // namespace ota::converter
