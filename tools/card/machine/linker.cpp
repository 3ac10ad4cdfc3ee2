#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/machine/linker.hpp>

namespace ota::jc {
namespace {

constexpr std::string_view convert_again = "Convert the package again, or get an undamaged copy";
constexpr std::uint16_t external_bit = 0x8000;
constexpr std::uint16_t inherited_method = 0xFFFF;
constexpr std::size_t max_classes = 1024;
constexpr std::size_t max_supertypes = 128;

[[noreturn]] void refuse_field(const Reader& reader, std::string_view field, std::size_t length,
                               std::string_view cause) {
    reader.reject(field, length, cause, convert_again);
}

std::string dotted(std::string name) {
    std::ranges::replace(name, '/', '.');
    return name;
}

/// One of the two is set.
struct Import {
    const ApiPackage* api = nullptr;
    const Package* library = nullptr;
};

class Linker {
public:
    Linker(Package& package, const Library& library) : package_(package), library_(library), system_(library.linked()) {
        for (Reader reader(package.content, "load file"); !reader.empty();) {
            const std::uint8_t tag = reader.u8("component tag");
            const ByteView body = reader.take(reader.number(cap_size_length(tag), "component size"), "component");
            if (const auto known = std::ranges::find(cap_components(), tag, &CapComponent::tag);
                known != cap_components().end()) {
                components_[known->name] = body;
            }
        }
        package.code = components_["Method"];
    }

    /// JCVM 4.5.2: the major versions are equal, and the card's minor version is not lower.
    void add_import(const PackageId& wanted, const std::list<Package>& loaded) {
        const ApiPackage* api = find_api_package(wanted.aid);
        const auto found = std::ranges::find_if(loaded, [&](const Package& each) { return each.id.aid == wanted.aid; });
        const std::string known = api != nullptr ? dotted(api->name) : std::string(standard_package_name(wanted.aid));
        const std::string name =
            cat("import ", known.empty() ? wanted.aid.hex() : cat(known, " (", wanted.aid.hex(), ")"));
        if (api != nullptr && library_.offers(api->name)) {
            imports_.push_back({.api = api});
        } else if (found != loaded.end()) {
            imports_.push_back({.library = &*found});
            package_.libraries.push_back(&*found);
        } else {
            throw Error(ErrorCode::not_found, name, "is not on this card",
                        known.empty() ? "Load that package first" : "Build the applet without it");
        }
        const PackageId& present = imports_.back().api != nullptr ? api->id : found->id;
        if (present.major != wanted.major || present.minor < wanted.minor) {
            throw Error(ErrorCode::not_found, name,
                        cat("is wanted in version ", wanted.version(), ", but this card has ", present.version()),
                        "Convert the package against the card's version");
        }
    }

    void link() {
        read_classes(has_signature_pool());
        read_static_image();
        read_applets();
        read_exports();
        read_constants();
        read_handlers();
    }

private:
    bool has_signature_pool() {
        Reader header(components_["Header"], "Header component");
        header.u32("magic");
        const std::uint8_t minor = header.u8("minor format");
        const std::uint8_t major = header.u8("major format");
        if (major != 2 || minor < 1 || minor > 2) {
            header.reject("format", 2, cat("is ", major, ".", minor, ", but this card runs 2.1 and 2.2"),
                          "Convert the package for Java Card 3.0.5 or earlier");
        }
        return minor == 2;
    }

    const Method* method_at(std::uint16_t offset) {
        if (!package_.methods.contains(offset)) {
            package_.methods.emplace(offset, read_method(package_, offset));
        }
        return &package_.methods.at(offset);
    }

    const Import& import_of(const Reader& reader, std::uint16_t reference) const {
        const std::size_t index = (reference & ~external_bit) >> 8U;
        if (index >= imports_.size()) {
            refuse_field(reader, "class_ref", 2, "names a package that is not imported");
        }
        return imports_[index];
    }

    /// JCVM 6.7.1. Within the package, a class comes after those that it names (JCVM 6.8).
    const Class& class_of(const Reader& reader, std::uint16_t reference) const {
        if ((reference & external_bit) == 0) {
            const auto found = package_.classes.find(reference);
            if (found == package_.classes.end() || found->second.supertypes.empty()) {
                refuse_field(reader, "class_ref", 2, "is not the offset of an earlier class");
            }
            return found->second;
        }
        const auto& [api, library] = import_of(reader, reference);
        const std::uint8_t token = octet(reference);
        if (library != nullptr && token < library->exports.size()) {
            return *library->exports[token].type;
        }
        if (api != nullptr) {
            if (const auto found = std::ranges::find(api->classes, token, &ApiClass::token);
                found != api->classes.end()) {
                return system_.at(found->name);
            }
        }
        refuse_field(reader, "class_ref", 2,
                     cat("names class ", token, ", which ", api != nullptr ? dotted(api->name) : library->id.aid.hex(),
                         " does not export"));
    }

    const Class& read_class_ref(Reader& reader) const { return class_of(reader, reader.u16("class_ref")); }

    const Class& read_supertype(Reader& reader, bool interface) const {
        const Class& type = read_class_ref(reader);
        if (type.is_interface != interface) {
            refuse_field(reader, "class_ref", 2, interface ? "is not an interface" : "is not a class");
        }
        return type;
    }

    void read_classes(bool signature_pool) {
        Reader reader(components_["Class"], "Class component");
        if (signature_pool) {
            reader.take(reader.u16("signature_pool_length"), "signature_pool");
        }
        while (!reader.empty()) {
            const auto offset = static_cast<std::uint16_t>(reader.offset());
            Class& type = package_.classes[offset];
            type.package = &package_;
            type.offset = offset;
            read_class(reader, type);
            if (package_.classes.size() > max_classes || type.supertypes.size() > max_supertypes) {
                throw Error(ErrorCode::limit_exceeded, "Class component",
                            cat("has more than ", max_classes, " classes, or one with more than ", max_supertypes,
                                " supertypes"),
                            "Split the package", offset);
            }
        }
    }

    /// JCVM 6.8.2.
    void read_class(Reader& reader, Class& type) {
        const std::uint8_t bitfield = reader.u8("flags");
        if ((bitfield & 0x20U) != 0) {
            reader.reject("flags", 1, "mark a remote class, but this card lacks RMI", "Build the applet without it");
        }
        type.is_interface = (bitfield & 0x80U) != 0;
        type.is_shareable = (bitfield & 0x40U) != 0;
        type.extend(type.is_interface ? system_.object() : read_supertype(reader, false));
        if (!type.is_interface) {
            read_fields(reader, type);
            read_method_tables(reader, type);
        }
        for (unsigned count = bitfield & 0x0FU; count > 0; --count) {
            const Class& interface = read_supertype(reader, true);
            type.add_supertype(interface);
            if (!type.is_interface) {
                const ByteView tokens = reader.lv("index");
                type.interfaces.push_back({&interface, {tokens.begin(), tokens.end()}});
            }
        }
        type.supertypes.insert(type.supertypes.begin(), &type);
    }

    static void read_fields(Reader& reader, Class& type) {
        type.cells += reader.u8("declared_instance_size");
        type.first_reference = type.first_cell + reader.u8("first_reference_token");
        type.reference_count = reader.u8("reference_count");
        if (type.reference_count > 0 && type.first_reference + type.reference_count > type.cells) {
            refuse_field(reader, "reference_count", 1, "passes the class's fields");
        }
    }

    void read_method_tables(Reader& reader, Class& type) {
        const ByteView sizes = reader.take(4, "method table sizes");
        read_method_table(reader, type.public_methods, sizes[0], sizes[1]);
        read_method_table(reader, type.package_methods, sizes[2], sizes[3]);
    }

    void read_method_table(Reader& reader, std::vector<const Method*>& table, std::size_t base, std::size_t count) {
        table.resize(std::max(table.size(), base + count));
        for (std::size_t token = base; token < base + count; ++token) {
            if (const std::uint16_t offset = reader.u16("virtual method"); offset != inherited_method) {
                table[token] = method_at(offset);
            }
        }
    }

    void read_static_image() {
        Reader reader(components_["StaticField"], "StaticField component");
        StaticImage& image = package_.image;
        image.size = reader.u16("image_size");
        image.reference_count = reader.u16("reference_count");
        for (int count = reader.u16("array_init_count"); count > 0; --count) {
            const std::uint8_t type = reader.u8("type");
            const ByteView values = reader.take(reader.u16("count"), "values");
            // The types are numbered as for `newarray`, less 8.
            const auto element = static_cast<Element>(type + 8);
            if (type < 2 || type > 5 || values.size() % size_of(element) != 0 ||
                values.size() / size_of(element) > max_array_length) {
                refuse_field(reader, "array_init", values.size() + 3, "has a wrong type or length");
            }
            image.arrays.push_back({element, values});
        }
        const std::size_t defaults = reader.u16("default_value_count");
        image.values = reader.take(reader.u16("non_default_value_count"), "non_default_values");
        reader.expect_end();
        if (image.arrays.size() > image.reference_count ||
            image.size != 2 * image.reference_count + defaults + image.values.size()) {
            refuse_field(reader, "image_size", reader.offset(), "disagrees with the counts");
        }
    }

    void read_applets() {
        Reader reader(components_["Applet"], "Applet component");
        for (int count = reader.empty() ? 0 : reader.u8("count"); count > 0; --count) {
            const Aid applet(reader.lv("AID"));
            package_.applets[applet] = reader.u16("install_method_offset");
        }
    }

    void read_exports() {
        Reader reader(components_["Export"], "Export component");
        for (int count = reader.empty() ? 0 : reader.u8("class_count"); count > 0; --count) {
            ExportedClass exported{&read_class_ref(reader)};
            exported.static_fields.resize(reader.u8("static_field_count"));
            exported.static_methods.resize(reader.u8("static_method_count"));
            for (std::uint16_t& offset : exported.static_fields) {
                offset = reader.u16("static_field_offset");
            }
            for (std::uint16_t& offset : exported.static_methods) {
                offset = reader.u16("static_method_offset");
                method_at(offset);
            }
            package_.exports.push_back(std::move(exported));
        }
        reader.expect_end();
    }

    void read_constants() {
        Reader reader(components_["ConstantPool"], "ConstantPool component");
        for (int count = reader.u16("count"); count > 0; --count) {
            Constant constant{static_cast<Constant::Tag>(reader.u8("tag"))};
            if (constant.tag < Constant::Tag::type || constant.tag > Constant::Tag::static_method) {
                refuse_field(reader, "tag", 1, "is unknown");
            }
            if (constant.tag < Constant::Tag::static_field ? !resolve_member(reader, constant)
                                                           : !resolve_static(reader, constant)) {
                refuse_field(reader, cat("constant ", package_.constants.size()), 4,
                             "names a field or method that does not exist");
            }
            package_.constants.push_back(constant);
        }
        reader.expect_end();
    }

    /// JCVM 6.7.1 and 6.7.2.
    bool resolve_member(Reader& reader, Constant& constant) const {
        constant.type = &read_class_ref(reader);
        constant.token = reader.u8("token");
        if (constant.tag == Constant::Tag::instance_field) {
            constant.offset = 2 * (constant.type->first_cell + constant.token);
            return constant.offset < 2 * constant.type->cells;
        }
        if (constant.tag == Constant::Tag::type) {
            return true;
        }
        const Class* start = constant.tag == Constant::Tag::super_method ? constant.type->superclass : constant.type;
        constant.method = start != nullptr ? start->virtual_method(constant.token, &package_) : nullptr;
        return constant.method != nullptr;
    }

    /// JCVM 6.7.3.
    bool resolve_static(Reader& reader, Constant& constant) {
        const bool is_field = constant.tag == Constant::Tag::static_field;
        const std::uint16_t reference = reader.u16("static reference");
        if ((reference & external_bit) == 0) {
            const auto offset = static_cast<std::uint16_t>(reference << 8U | reader.u8("offset"));
            constant.package = &package_;
            constant.offset = offset;
            constant.method = is_field ? nullptr : method_at(offset);
            return !is_field || offset < package_.image.size;
        }
        constant.type = &class_of(reader, reference);
        constant.package = import_of(reader, reference).library;
        const std::uint8_t token = reader.u8("token");
        if (constant.package == nullptr) {
            const auto& methods = constant.type->static_methods;
            constant.method = !is_field && token < methods.size() ? methods[token] : nullptr;
            return constant.method != nullptr;
        }
        const ExportedClass& exported = constant.package->exports[octet(reference)];
        const auto& offsets = is_field ? exported.static_fields : exported.static_methods;
        if (token >= offsets.size()) {
            return false;
        }
        constant.offset = offsets[token];
        constant.method = is_field ? nullptr : &constant.package->methods.at(offsets[token]);
        return true;
    }

    void read_handlers() {
        Reader reader(package_.code, "Method component");
        for (int count = reader.u8("handler_count"); count > 0; --count) {
            ExceptionHandler handler{reader.u16("start_offset")};
            // The top bit only tells where a search may stop.
            handler.end = handler.start + (reader.u16("active_length") & 0x7FFFU);
            handler.target = reader.u16("handler_offset");
            if (const std::size_t index = reader.u16("catch_type_index"); index != 0) {
                if (index >= package_.constants.size() || package_.constants[index].tag != Constant::Tag::type) {
                    refuse_field(reader, "catch_type_index", 2, "does not name a class");
                }
                handler.caught = package_.constants[index].type;
            }
            package_.handlers.push_back(handler);
        }
    }

    Package& package_;
    const Library& library_;
    const SystemClasses& system_;
    std::map<std::string_view, ByteView> components_;
    std::vector<Import> imports_;
};

}  // namespace

void link_package(Package& package, const LoadFile& file, const Library& library, const std::list<Package>& loaded) {
    package.id = file.package;
    package.content = file.content;
    Linker linker(package, library);
    for (const PackageId& import : file.imports) {
        linker.add_import(import, loaded);
    }
    linker.link();
}

/// JCVM 6.9.2.
Method read_method(const Package& package, std::size_t offset) {
    Reader reader(package.code, "Method component");
    reader.take(offset, "method offset");
    const std::uint8_t flags = reader.u8("method header");
    Method method{.package = &package, .is_abstract = (flags & 0x40U) != 0};
    if ((flags & 0x80U) != 0) {
        method.max_stack = reader.u8("max_stack");
        method.argument_words = reader.u8("nargs");
        method.max_locals = reader.u8("max_locals");
    } else {
        const std::uint8_t counts = reader.u8("nargs");
        method.max_stack = flags & 0x0FU;
        method.argument_words = counts >> 4U;
        method.max_locals = counts & 0x0FU;
    }
    method.start = reader.offset();
    return method;
}

}  // namespace ota::jc
