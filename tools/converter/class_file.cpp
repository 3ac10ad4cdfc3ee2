#include <tools/converter/class_file.hpp>
#include <tools/converter/pool_writer.hpp>

namespace ota::converter {
namespace {

using Kind = Constant::Kind;

constexpr std::uint32_t class_magic = 0xCAFEBABE;
constexpr std::string_view class_remedy = "Give the .class files that javac wrote";

/// Reads JVMS 4.1.
class ClassReader {
public:
    explicit ClassReader(ByteView content) : reader_(content, "class file") {}

    Class read() && {
        if (reader_.u32("magic") != class_magic) {
            reader_.reject("magic", 4, "is not CAFEBABE", class_remedy);
        }
        reader_.u32("version");
        read_pool();
        type_.flags = reader_.u16("access flags") & ~acc::is_shareable;
        type_.name = class_name(reader_.u16("this class"));
        if (const std::uint16_t index = reader_.u16("superclass"); index != 0) {
            type_.superclasses = {class_name(index)};
        }
        for (int count = read_count("interfaces", 255); count > 0; --count) {
            type_.interfaces.push_back(class_name(reader_.u16("interface")));
        }
        for (int count = read_count("fields", 4096); count > 0; --count) {
            type_.fields.push_back(read_member(false));
        }
        for (int count = read_count("methods", 1024); count > 0; --count) {
            type_.methods.push_back(read_member(true));
        }
        read_attributes(reader_, [&](std::string_view name, Reader& value) {
            if (name == "SourceFile") {
                type_.source_file = text(value.u16("source file"));
            }
        });
        reader_.expect_end();
        return std::move(type_);
    }

private:
    /// An entry that refers to others, which may come later.
    struct Link {
        std::uint8_t tag = 0;
        std::uint16_t first = 0;
        std::uint16_t second = 0;
    };
    enum Tag : std::uint8_t {
        float_tag = 4,
        long_tag,
        double_tag,
        string_tag = 8,
        field_tag,
        method_tag,
        interface_method_tag,
        name_and_type_tag,
        method_handle_tag = 15,
        method_type_tag,
        dynamic_tag,
        invoke_dynamic_tag,
        module_tag,
        package_tag,
    };

    int read_count(std::string_view what, std::size_t limit) {
        const std::uint16_t count = reader_.u16(what);
        check_limit(count, limit, what);
        return count;
    }

    const std::string& text(std::size_t index) const {
        const std::string& value = type_.constant(index, Kind::text).text;
        check_limit(value.size(), max_name_length, "octets in a name");
        return value;
    }

    const std::string& class_name(std::size_t index) const {
        const std::string& name = type_.constant(index, Kind::type).text;
        if (!is_qualified_name(name)) {
            refuse_damaged(cat(quoted_input(name), " is not the name of a class"));
        }
        return name;
    }

    Link read_entry(Constant& entry) {
        const std::uint8_t tag = reader_.u8("constant tag");
        switch (tag) {
            case pool_tag::text:
                entry = {Kind::text, std::string(as_text(reader_.take(reader_.u16("text length"), "text")))};
                return {tag};
            case pool_tag::integer:
                entry = {.kind = Kind::integer, .number = static_cast<std::int32_t>(reader_.u32("integer"))};
                return {tag};
            case float_tag:
            case long_tag:
            case double_tag:
                entry.kind = Kind::wide_number;
                reader_.take(tag == float_tag ? 4 : 8, "number");
                return {tag};
            case string_tag: entry.kind = Kind::string; return {tag, reader_.u16("string")};
            case pool_tag::type:
            case method_type_tag:
            case module_tag:
            case package_tag: return {tag, reader_.u16("name")};
            case field_tag:
            case method_tag:
            case interface_method_tag:
            case name_and_type_tag:
            case dynamic_tag:
            case invoke_dynamic_tag: return {tag, reader_.u16("reference"), reader_.u16("reference")};
            case method_handle_tag: return {tag, reader_.u8("kind"), reader_.u16("reference")};
            default: reader_.reject("constant tag", 1, cat(tag, " is unknown"), class_remedy);
        }
    }

    void read_pool() {
        std::vector<Link> links(read_count("constants", 16384));
        type_.pool.resize(links.size());
        for (std::size_t index = 1; index < links.size(); ++index) {
            links[index] = read_entry(type_.pool[index]);
            if (links[index].tag == long_tag || links[index].tag == double_tag) {
                ++index;  // These take two entries.
            }
        }
        const auto link = [&](std::size_t index, std::uint8_t tag) {
            if (index >= links.size() || links[index].tag != tag) {
                refuse_damaged(cat("constant ", index, " is missing, or of the wrong kind"));
            }
            return links[index];
        };
        for (std::size_t index = 1; index < links.size(); ++index) {
            const auto [tag, first, second] = links[index];
            if (tag == pool_tag::type) {
                type_.pool[index] = {Kind::type, text(first)};
            } else if (tag >= field_tag && tag <= interface_method_tag) {
                const Link named = link(second, name_and_type_tag);
                type_.pool[index] = {Kind::member, text(link(first, pool_tag::type).first), text(named.first),
                                     text(named.second)};
            }
        }
    }

    template <typename Take>
    void read_attributes(Reader& reader, const Take& take) {
        for (int count = reader.u16("attributes"); count > 0; --count) {
            const std::string& name = text(reader.u16("attribute name"));
            const ByteView content = reader.take(reader.u32("attribute length"), "attribute");
            Reader value(content, "attribute", reader.offset() - content.size());
            take(name, value);
        }
    }

    Code read_code(Reader& reader) {
        Code code{reader.u16("max_stack"), reader.u16("max_locals")};
        code.octets = to_bytes(reader.take(reader.u32("code length"), "code"));
        for (int count = reader.u16("exception table"); count > 0; --count) {
            code.handlers.push_back(
                {reader.u16("start_pc"), reader.u16("end_pc"), reader.u16("handler_pc"), reader.u16("catch_type")});
        }
        read_attributes(reader, [&](std::string_view name, Reader& value) {
            for (int count = name == "LineNumberTable" ? value.u16("lines") : 0; count > 0; --count) {
                const std::uint16_t offset = value.u16("start_pc");
                code.lines[offset] = value.u16("line");
            }
        });
        return code;
    }

    Member read_member(bool is_method) {
        Member member;
        member.flags = reader_.u16("access flags");
        member.name = text(reader_.u16("name"));
        member.descriptor = text(reader_.u16("descriptor"));
        if (member.is_method() != is_method) {
            refuse_damaged(cat(quoted_input(member.name), " has the wrong kind of descriptor"));
        }
        read_attributes(reader_, [&](std::string_view name, Reader& value) {
            if (name == "Code" && is_method) {
                member.code = read_code(value);
            } else if (name == "ConstantValue" && !is_method && member.has(acc::is_static)) {
                // Constants of other types are refused later, by their descriptors.
                const std::size_t index = value.u16("constant value");
                if (index < type_.pool.size() && type_.pool[index].kind == Kind::integer) {
                    member.constant = type_.pool[index].number;
                }
            }
        });
        return member;
    }

    Reader reader_;
    Class type_;
};

}  // namespace

Class read_class_file(ByteView content, std::string_view source) {
    try {
        check_limit(content.size(), max_input_size, "octets");
        return ClassReader(content).read();
    } catch (const Error& error) {
        throw Error(error.code(), cat(printable(source), error.field().empty() ? "" : ": ", error.field()),
                    error.cause(), error.remedy(), error.offset());
    }
}

Bytes write_stub(const Class& type, std::string_view superclass, bool is_checked_exception) {
    constexpr std::uint32_t java_6 = 50;
    constexpr std::uint16_t class_flags = acc::is_public | acc::is_final | acc::is_interface | acc::is_abstract;
    PoolWriter pool(1);
    Bytes body;
    append_u2(body, {static_cast<std::size_t>(type.flags & class_flags), pool.type(type.name), pool.type(superclass),
                     type.interfaces.size()});
    for (const std::string& name : type.interfaces) {
        append_u2(body, {pool.type(name)});
    }
    append_u2(body, {type.fields.size()});
    for (const Member& field : type.fields) {
        append_u2(body, {field.flags, pool.text(field.name), pool.text(field.descriptor)});
        pool.append_constant_value(body, field);
    }
    append_u2(body, {type.methods.size()});
    for (const Member& method : type.methods) {
        append_u2(body, {method.flags, pool.text(method.name), pool.text(method.descriptor)});
        // Export files have no throws clauses, and javac refuses to catch a checked exception that nothing throws.
        if (is_checked_exception && method.name == "throwIt") {
            append_u2(body, {1, pool.text("Exceptions"), 0, 4, 1, pool.type(type.name)});
        } else {
            append_u2(body, {0});
        }
    }
    append_u2(body, {0});
    return joined({big_endian(class_magic, 4), big_endian(java_6, 4), pool.octets(), body});
}

}  // namespace ota::converter
