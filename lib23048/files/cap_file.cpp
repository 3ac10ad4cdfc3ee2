#include <map>
#include <memory>

#include <zip.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/files/text_file.hpp>

namespace ota {
namespace {

constexpr std::size_t max_component_size = 3 + 0xFFFF;

using Archive = std::unique_ptr<zip_t, decltype(&zip_discard)>;

[[noreturn]] void throw_damaged(std::string_view part, std::string_view cause) {
    throw Error(ErrorCode::malformed, part, cause, "Convert the package again, or get an undamaged copy");
}

Archive open_archive(ByteView content) {
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t* source = zip_source_buffer_create(content.data(), content.size(), 0, &error);
    Archive archive(source != nullptr ? zip_open_from_source(source, ZIP_RDONLY, &error) : nullptr, zip_discard);
    const std::string problem = zip_error_strerror(&error);
    zip_error_fini(&error);
    if (!archive) {
        zip_source_free(source);
        throw_damaged("ZIP archive", problem);
    }
    return archive;
}

/// The size that the archive claims is not trusted.
Bytes unpack_component(zip_t* archive, zip_uint64_t index, const CapComponent& component) {
    const std::string name = cat(component.name, " component");
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(zip_fopen_index(archive, index, 0), zip_fclose);
    Bytes content(max_component_size + 1);
    const zip_int64_t length = file ? zip_fread(file.get(), content.data(), content.size()) : -1;
    // The CRC is checked on reading past the end.
    if (length < 0 || (length < std::ssize(content) && zip_fread(file.get(), &content.back(), 1) != 0)) {
        throw_damaged(name, file ? zip_file_strerror(file.get()) : zip_strerror(archive));
    }
    content.resize(static_cast<std::size_t>(length));
    const std::size_t head = 1 + cap_size_length(component.tag);
    if (content.size() < head || content.size() > max_component_size || content[0] != component.tag ||
        from_big_endian(ByteView(content).subspan(1, head - 1)) != content.size() - head) {
        throw_damaged(name, content.size() > max_component_size ? "unpacks to more than 64 KiB"
                                                                : "does not have the tag and the size that it should");
    }
    return content;
}

Bytes components_of_archive(ByteView content) {
    const Archive archive = open_archive(content);
    std::map<std::uint8_t, Bytes> components;
    for (zip_int64_t index = zip_get_num_entries(archive.get(), 0) - 1; index >= 0; --index) {
        const char* raw_name = zip_get_name(archive.get(), index, ZIP_FL_ENC_RAW);
        const std::string path = to_lower(raw_name != nullptr ? raw_name : "");
        const std::string name = path.substr(path.find_last_of("/\\") + 1);
        for (const CapComponent& component : cap_components().first(cap_components().size() - 2)) {
            if (name == to_lower(component.name) + (cap_size_length(component.tag) == 2 ? ".cap" : ".capx") &&
                !components.emplace(component.tag, unpack_component(archive.get(), index, component)).second) {
                throw Error(ErrorCode::invalid_argument, "ZIP archive", "holds more than one package",
                            "Give the CAP file of one");
            }
        }
    }
    if (!components.contains(cap_components()[0].tag)) {
        throw Error(ErrorCode::malformed, "ZIP archive", "holds no Header.cap",
                    "Give the converter's .cap file, not a .jar of classes");
    }
    Bytes all;
    for (const auto& [tag, component] : components) {
        append(all, component);
    }
    return all;
}

}  // namespace

LoadFile read_cap(ByteView content, std::string_view source) {
    try {
        if (starts_with(content, as_bytes("PK"))) {
            return parse_load_file(components_of_archive(content));
        }
        Reader reader(content, "load file");
        return parse_load_file(starts_with(content, Bytes{0xC4}) ? read_tlv(reader, TagForm::single_octet).value
                                                                 : content);
    } catch (const Error& error) {
        throw Error(error.code(), cat(printable(source), source.empty() ? "" : ": ", error.field()), error.cause(),
                    error.remedy(), error.offset());
    }
}

LoadFile load_cap(const std::filesystem::path& path) {
    return read_cap(read_file(path, max_cap_file_size), path.string());
}

}  // namespace ota
