#include <tools/converter/class_file.hpp>
#include <tools/converter/export_file.hpp>
#include <tools/converter/pool_writer.hpp>

namespace ota::converter {
namespace {

constexpr std::uint32_t export_magic = 0x00FACADE;
constexpr std::string_view export_remedy = "Give the .exp file that a converter wrote";
constexpr std::uint16_t exported_member_flags =
    acc::is_public | acc::is_protected | acc::is_static | acc::is_final | acc::is_abstract;

class ExportReader {
public:
    explicit ExportReader(ByteView content) : reader_(content, "export file") {}

    Package read() && {
        if (reader_.u32("magic") != export_magic) {
            reader_.reject("magic", 4, "is not 00FACADE", export_remedy);
        }
        const std::uint8_t minor = reader_.u8("minor format");
        if (reader_.u8("major format") != 2 || minor > 3) {
            reader_.reject("format", 2, "is not one from 2.1 to 2.3", export_remedy);
        }
        for (int count = reader_.u16("constants"); count > 0; --count) {
            pool_.push_back(read_entry());
        }
        const Entry& self = entry(reader_.u16("this package"), pool_tag::package);
        package_ = {qualified_name(self), self.id};
        if (minor == 3) {
            reader_.take(2 * std::size_t{reader_.u8("referenced packages")}, "referenced packages");
        }
        for (int count = reader_.u8("classes"); count > 0; --count) {
            package_.classes.push_back(read_class());
            reader_.take(minor == 3 ? 1 : 0, "inheritable method count");
        }
        reader_.expect_end();
        return std::move(package_);
    }

private:
    struct Entry {
        std::uint8_t tag = 0;
        /// The integer, or the index of the name.
        std::uint32_t number = 0;
        std::string_view text{};
        PackageId id{};
    };

    Entry read_entry() {
        Entry read{reader_.u8("constant tag")};
        if (read.tag == pool_tag::text) {
            read.text = as_text(reader_.take(reader_.u16("text length"), "text"));
            check_limit(read.text.size(), max_name_length, "octets in a name");
        } else if (read.tag == pool_tag::integer) {
            read.number = reader_.u32("integer");
        } else if (read.tag == pool_tag::type) {
            read.number = reader_.u16("name");
        } else if (read.tag == pool_tag::package) {
            reader_.u8("flags");
            read.number = reader_.u16("name");
            read.id.minor = reader_.u8("minor version");
            read.id.major = reader_.u8("major version");
            read.id.aid = Aid(reader_.lv("AID"));
        } else {
            reader_.reject("constant tag", 1, cat(read.tag, " is unknown"), export_remedy);
        }
        return read;
    }

    const Entry& entry(std::size_t index, std::uint8_t tag) const {
        if (index >= pool_.size() || pool_[index].tag != tag) {
            reader_.reject("index", 2, cat("constant ", index, " is missing, or of the wrong kind"), export_remedy);
        }
        return pool_[index];
    }

    std::string qualified_name(const Entry& named) const {
        const std::string_view name = entry(named.number, pool_tag::text).text;
        if (!is_qualified_name(name)) {
            reader_.reject("name", 2, cat(quoted_input(name), " cannot name a class or package"), export_remedy);
        }
        return std::string(name);
    }

    std::string read_class_name() { return qualified_name(entry(reader_.u16("class"), pool_tag::type)); }

    int read_count(std::string_view what, std::size_t limit) {
        const std::uint16_t count = reader_.u16(what);
        check_limit(count, limit, what);
        return count;
    }

    Member read_member(bool is_method) {
        Member member;
        member.token = reader_.u8("token");
        member.flags = reader_.u16("access flags") & exported_member_flags;
        member.name = entry(reader_.u16("name"), pool_tag::text).text;
        member.descriptor = entry(reader_.u16("descriptor"), pool_tag::text).text;
        // The file does not say what older versions had.
        member.since = package_.id.minor;
        if (member.is_method() != is_method) {
            reader_.reject("descriptor", 2, "is of the wrong kind", export_remedy);
        }
        for (int count = is_method ? 0 : reader_.u16("attributes"); count > 0; --count) {
            reader_.take(6, "ConstantValue attribute");
            member.constant = static_cast<std::int32_t>(entry(reader_.u16("value"), pool_tag::integer).number);
        }
        return member;
    }

    Class read_class() {
        Class type;
        type.token = reader_.u8("token");
        type.flags = reader_.u16("access flags");
        type.name = read_class_name();
        if (package_of(type.name) != package_.name) {
            reader_.reject("class", 2, cat(dotted(type.name), " is of another package"), export_remedy);
        }
        for (int count = read_count("superclasses", 64); count > 0; --count) {
            type.superclasses.push_back(read_class_name());
        }
        for (int count = reader_.u8("interfaces"); count > 0; --count) {
            type.interfaces.push_back(read_class_name());
        }
        for (int count = read_count("fields", 4096); count > 0; --count) {
            type.fields.push_back(read_member(false));
        }
        for (int count = read_count("methods", 1024); count > 0; --count) {
            type.methods.push_back(read_member(true));
        }
        return type;
    }

    Reader reader_;
    std::vector<Entry> pool_;
    Package package_;
};

class ExportWriter {
public:
    explicit ExportWriter(const ClassPath& path) : path_(path) {}

    Bytes write(const std::vector<const Class*>& exported, bool is_library) && {
        const Package& own = path_.own();
        Bytes self{pool_tag::package, octet(is_library)};
        append_u2(self, {pool_.text(own.name)});
        append(self, {own.id.minor, own.id.major});
        append_lv(self, own.id.aid.octets(), "AID");
        append_u2(body_, {pool_.add(self)});
        body_.push_back(octet(exported.size()));
        for (const Class* type : exported) {
            write_class(*type);
        }
        return joined({big_endian(export_magic, 4), Bytes{1, 2}, pool_.octets(), body_});
    }

private:
    void write_public_classes(std::vector<const Class*> types, std::size_t count_length) {
        std::erase_if(types, [](const Class* type) { return !type->has(acc::is_public); });
        append_number(body_, types.size(), count_length);
        for (const Class* type : types) {
            append_u2(body_, {pool_.type(type->name)});
        }
    }

    void write_members(const std::vector<const Member*>& members) {
        append_u2(body_, {members.size()});
        for (const Member* member : members) {
            body_.push_back(member->token);
            append_u2(body_, {static_cast<std::size_t>(member->flags & exported_member_flags), pool_.text(member->name),
                              pool_.text(member->descriptor)});
            if (!member->is_method()) {
                pool_.append_constant_value(body_, *member);
            }
        }
    }

    std::vector<const Member*> exported_methods(const Class& type) const {
        std::vector<const Member*> methods;
        for (const Member& method : type.methods) {
            if (type.is_interface() || (method.is_visible() && !method.is_virtual())) {
                methods.push_back(&method);
            }
        }
        if (!type.is_interface()) {
            for (const auto& [token, found] : path_.virtual_methods(type)) {
                if (token < first_package_token) {
                    methods.push_back(found.member);
                }
            }
        }
        return methods;
    }

    void write_class(const Class& type) {
        constexpr std::uint16_t flags =
            acc::is_public | acc::is_final | acc::is_interface | acc::is_abstract | acc::is_shareable;
        body_.push_back(type.token);
        append_u2(body_, {static_cast<std::size_t>(type.flags & flags), pool_.type(type.name)});
        write_public_classes(path_.lineage(*path_.superclass(type)), 2);
        write_public_classes(path_.interfaces(type), 1);
        std::vector<const Member*> fields;
        for (const Member& field : type.fields) {
            if (field.is_visible()) {
                fields.push_back(&field);
            }
        }
        write_members(fields);
        write_members(exported_methods(type));
    }

    const ClassPath& path_;
    PoolWriter pool_{0};
    Bytes body_;
};

}  // namespace

Package read_export_file(ByteView content, std::string_view source) {
    try {
        check_limit(content.size(), max_input_size, "octets");
        return ExportReader(content).read();
    } catch (const Error& error) {
        throw Error(error.code(), cat(printable(source), error.field().empty() ? "" : ": ", error.field()),
                    error.cause(), error.remedy(), error.offset());
    }
}

Bytes write_export_file(const ClassPath& path, const std::vector<const Class*>& exported, bool is_library) {
    return ExportWriter(path).write(exported, is_library);
}

}  // namespace ota::converter
