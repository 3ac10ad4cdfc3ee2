#include <lib23048/common/wire.hpp>
#include <tools/converter/archive.hpp>
#include <tools/converter/class_file.hpp>
#include <tools/converter/places.hpp>

namespace ota::converter {
namespace {

using PlaceNames = std::map<std::size_t, std::string>;

PlaceNames places_in_list(ByteView content) {
    PlaceNames names;
    for (const std::string_view line : split(as_text(content), '\n')) {
        const std::size_t tab = line.find('\t');
        if (const auto offset = parse_unsigned(line.substr(0, tab)); offset && tab != std::string_view::npos) {
            names[*offset] = printable(line.substr(tab + 1));
        }
    }
    return names;
}

/// JCVM 6.14.
PlaceNames places_in_debug(ByteView content) {
    Reader reader(content, "Debug component");
    reader.take(3, "tag and size");
    std::vector<std::string_view> strings(reader.u16("strings"));
    for (std::string_view& text : strings) {
        text = as_text(reader.take(reader.u16("length"), "string")).substr(0, max_name_length);
    }
    const auto read_string = [&] {
        const std::size_t index = reader.u16("string index");
        return std::string(index < strings.size() ? strings[index] : "?");
    };
    read_string();
    PlaceNames names;
    for (int classes = reader.u16("classes"); classes > 0; --classes) {
        Class type{read_string()};
        reader.take(6, "flags, location and superclass");
        type.source_file = read_string();
        const std::size_t interfaces = reader.u8("interfaces");
        const std::size_t fields = reader.u16("fields");
        int methods = reader.u16("methods");
        for (reader.take(2 * interfaces + 10 * fields, "interfaces and fields"); methods > 0; --methods) {
            const std::string name = read_string();
            reader.take(4, "descriptor and flags");
            const std::size_t start = reader.u16("location");
            const std::size_t code = start + reader.u8("header size");
            reader.u16("body size");
            const std::size_t variables = reader.u16("variables");
            int lines = reader.u16("lines");
            names[start] = place_of(type, name);
            for (reader.take(9 * variables, "variables"); lines > 0; --lines) {
                const std::size_t offset = code + reader.u16("start_pc");
                reader.u16("end_pc");
                names[offset] = place_of(type, name, reader.u16("line"));
            }
        }
    }
    return names;
}

/// JCVM 6.13. It has no names, so classes and methods are counted from 1 in the order that it lists them.
PlaceNames places_in_descriptor(ByteView content) {
    Reader reader(content, "Descriptor component");
    reader.take(3, "tag and size");
    const auto token_text = [](std::uint8_t token) { return token == no_token ? "" : cat(" (token ", token, ")"); };
    PlaceNames names;
    for (int type = 1, classes = reader.u8("classes"); type <= classes; ++type) {
        const std::uint8_t class_token = reader.take(4, "token, flags and reference")[0];
        const std::size_t interfaces = reader.u8("interfaces");
        const std::size_t fields = reader.u16("fields");
        const int methods = reader.u16("methods");
        reader.take(2 * interfaces + 7 * fields, "interfaces and fields");
        for (int method = 1; method <= methods; ++method) {
            const ByteView info = reader.take(12, "method");
            const bool is_constructor = (info[1] & 0x80U) != 0;
            names[from_big_endian(info.subspan(2, 2))] =
                cat("class ", type, token_text(class_token), ", ", (info[1] & acc::is_static) != 0 ? "static " : "",
                    is_constructor ? "constructor " : "method ", method, token_text(info[0]));
        }
    }
    return names;
}

}  // namespace

Places::Places(ByteView cap_file) {
    const struct {
        std::string_view file;
        std::size_t limit;
        PlaceNames (*read)(ByteView);
    } sources[] = {{places_file, 4U << 20U, places_in_list},
                   {"/Debug.cap", 3 + 0xFFFF, places_in_debug},
                   {"/Descriptor.cap", 3 + 0xFFFF, places_in_descriptor}};
    for (const auto& [file, limit, read] : sources) {
        try {
            if (const auto content = names_.empty() ? read_from_archive(cap_file, file, limit) : std::nullopt) {
                names_ = read(*content);
            }
        } catch (const Error&) {
            // The next source may do, and an offset alone is still a place.
        }
    }
}

std::string Places::name_of(std::size_t offset) const {
    const auto after = names_.upper_bound(offset);
    return after == names_.begin() ? "" : std::prev(after)->second;
}

}  // namespace ota::converter
