#pragma once

#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/card/machine/opcodes.hpp>
#include <tools/card/machine/values.hpp>
#include <tools/java_api/api_table.hpp>

/// Writes packages by hand, also those that no converter would. The fuzzer and the benchmark use it too.
namespace ota::test {

/// Octets, from a list of octets and of other lists.
struct Code {
    Bytes octets;

    Code() = default;
    Code(int value) : octets{octet(value)} {}
    Code(jc::op::Code value) : octets{value} {}
    Code(Bytes values) : octets(std::move(values)) {}
    Code(std::initializer_list<Code> parts) {
        for (const Code& part : parts) {
            append(octets, part.octets);
        }
    }
    int size() const { return static_cast<int>(octets.size()); }
};

inline Code u2(std::int64_t value) {
    return big_endian(static_cast<std::uint16_t>(value), 2);
}
inline Code u4(std::int64_t value) {
    return big_endian(static_cast<std::uint32_t>(value), 4);
}
inline Code push_short(int value) {
    return {jc::op::sspush, u2(value)};
}
inline Code push_int(std::int64_t value) {
    return {jc::op::iipush, u4(value)};
}

/// A class_ref, or a method's offset.
using Place = int;

struct ClassInfo {
    Place superclass = 0;
    /// By token.
    std::map<int, Place> methods{};
    /// With the virtual tokens of their methods.
    std::map<Place, Bytes> interfaces{};
    int cells = 0;
    int references = 0;
};

class Assembler {
public:
    /// The static fields are 16 references, of which the arrays come first, and then 8 octets.
    static constexpr int static_reference = 30;
    static constexpr int static_number = 32;

    explicit Assembler(std::string_view aid = "F000000001", int minor_format = 1)
        : id{Aid::from_hex(aid)}, minor_format_(minor_format) {
        // Format 2.2 starts with a pool of signatures.
        classes_ = minor_format == 2 ? u2(0) : Code();
        // As a catch type, constant 0 would mean any.
        type(api("java/lang/Object"));
        fields_class = add_class({.superclass = api("javacard/framework/Applet"), .cells = 8, .references = 2});
    }

    PackageId id;
    std::vector<PackageId> imports;
    /// Every applet extends it. It has 8 cells, of which the first two are references.
    Place fields_class = 0;

    /// The AID of the applet with this index.
    Aid applet_aid(int index = 0) const { return Aid(joined({id.aid.octets(), Bytes{octet(index)}})); }

    Place imported(const PackageId& package, int token) {
        if (std::ranges::count(imports, package) == 0) {
            imports.push_back(package);
        }
        return 0x8000 | static_cast<int>(std::ranges::find(imports, package) - imports.begin()) << 8 | token;
    }
    Place api(std::string_view name) {
        const auto package =
            std::ranges::find(jc::api_packages(), name.substr(0, name.rfind('/')), &jc::ApiPackage::name);
        return imported(package->id, jc::find_api_class(name)->token);
    }
    /// `signature` may be only the start of one, such as "select(".
    static const jc::ApiMember& api_method(std::string_view type, std::string_view signature) {
        for (const jc::ApiMember& method : jc::find_api_class(type)->methods) {
            if ((method.name + method.descriptor).starts_with(signature)) {
                return method;
            }
        }
        throw std::invalid_argument(std::string(signature));
    }

    /// These return the index of a constant.
    int constant(const Code& entry) {
        if (std::ranges::count(constants_, entry.octets) == 0) {
            constants_.push_back(entry.octets);
        }
        return static_cast<int>(std::ranges::find(constants_, entry.octets) - constants_.begin());
    }
    Code type(Place place) { return u2(constant({1, u2(place), 0})); }
    int field(int token) { return constant({2, u2(fields_class), token}); }
    Code virtual_method(Place place, int token) { return u2(constant({3, u2(place), token})); }
    Code static_field(int offset) { return u2(constant({5, 0, u2(offset)})); }
    Code static_method(Place method) { return u2(constant({6, 0, u2(method)})); }

    /// The instruction that invokes a method of the API. `words` are the arguments of an interface's.
    Code call(std::string_view name, std::string_view signature, int words = 1) {
        const jc::ApiMember& method = api_method(name, signature);
        if (jc::find_api_class(name)->is_interface()) {
            return {jc::op::invokeinterface, words, type(api(name)), method.token};
        }
        if (method.is_virtual()) {
            return {jc::op::invokevirtual, virtual_method(api(name), method.token)};
        }
        return {method.name == "<init>" ? jc::op::invokespecial : jc::op::invokestatic,
                u2(constant({6, u2(api(name)), method.token}))};
    }
    Code system(std::string_view signature) { return call("javacard/framework/JCSystem", signature); }

    /// Pushes a static byte array with these octets.
    Code array(std::string_view hex) {
        arrays_.push_back(from_hex(hex));
        return {jc::op::getstatic_a, static_field(2 * static_cast<int>(arrays_.size() - 1))};
    }
    /// The same, with the offset 0 and its length.
    Code whole_array(std::string_view hex) {
        return {array(hex), jc::op::sconst_0, push_short(static_cast<int>(from_hex(hex).size()))};
    }

    Place next_method() const { return 1 + 8 * max_handlers + methods_.size(); }
    /// It has the extended header, 16 words of stack and 8 more locals.
    Place add_method(int arguments, const Code& code) { return add_raw_method({0x80, 16, arguments, 8, code}); }
    Place add_raw_method(const Code& with_header) {
        const Place place = next_method();
        append(methods_.octets, with_header.octets);
        return place;
    }
    /// Offsets count from the first instruction of the method that is added next.
    void add_handler(int start, int length, int target, std::string_view caught = "") {
        const int base = next_method() + 4;
        handlers_ = {handlers_, u2(base + start), u2(length), u2(base + target),
                     caught.empty() ? u2(0) : type(api(caught))};
    }

    Place add_interface(bool shareable) {
        return add_raw_class(shareable ? Code{0xC1, u2(api("javacard/framework/Shareable"))} : Code(0x80));
    }
    Place add_class(const ClassInfo& added) {
        Code sizes;
        Code tables;
        for (const int base : {0, 0x80}) {
            const auto end = added.methods.lower_bound(base + 0x80);
            const int count = end == added.methods.lower_bound(base) ? 0 : std::prev(end)->first + 1 - base;
            sizes = {sizes, 0, count};
            for (int token = base; token < base + count; ++token) {
                tables = {tables, u2(added.methods.contains(token) ? added.methods.at(token) : 0xFFFF)};
            }
        }
        for (const auto& [interface, tokens] : added.interfaces) {
            tables = {tables, u2(interface), static_cast<int>(tokens.size()), tokens};
        }
        return add_raw_class({static_cast<int>(added.interfaces.size()), u2(added.superclass), added.cells,
                              added.references > 0 ? 0 : 0xFF, added.references, sizes, tables});
    }
    Place add_raw_class(const Code& info) {
        const Place place = classes_.size();
        append(classes_.octets, info.octets);
        return place;
    }

    /// An applet that overrides these methods of Applet. `setup` runs in `install`, with the applet in local 3.
    Place add_applet(const std::map<std::string, Code>& overrides, const Code& setup = {}, ClassInfo type_info = {}) {
        using namespace jc::op;
        constexpr std::string_view applet = "javacard/framework/Applet";
        for (const auto& [signature, code] : overrides) {
            const int words = signature.starts_with("process") ? 2 : signature.starts_with("getShareable") ? 3 : 1;
            type_info.methods[api_method(applet, signature).token] = add_method(words, code);
        }
        type_info.superclass = fields_class;
        const Place place = add_class(type_info);
        add_install({new_, type(place), astore_3, aload_3, call(applet, "<init>"), setup, aload_3,
                     call(applet, "register()"), return_});
        return place;
    }
    void add_install(const Code& code) {
        const Aid aid = applet_aid(applet_count_++);
        applets_ = {applets_, static_cast<int>(aid.octets().size()), to_bytes(aid.octets()), u2(add_method(3, code))};
    }
    void add_export(Place place, const std::vector<int>& fields = {}, const std::vector<Place>& methods = {}) {
        exports_ = {exports_, u2(place), static_cast<int>(fields.size()), static_cast<int>(methods.size())};
        for (const auto& offsets : {fields, methods}) {
            std::ranges::for_each(offsets, [&](int offset) { exports_ = {exports_, u2(offset)}; });
        }
        ++export_count_;
    }

    LoadFile file() const {
        std::map<int, Code> parts = components();
        Code directory;
        for (int tag = 1; tag <= 11; ++tag) {
            directory = {directory, u2(tag == 2 ? 31 : parts.contains(tag) ? parts[tag].size() : 0)};
        }
        parts[2] = {directory, Bytes(9)};
        Code all;
        for (const auto& [tag, body] : parts) {
            all = {all, tag, u2(body.size()), body};
        }
        return parse_load_file(all.octets);
    }

private:
    static constexpr int max_handlers = 4;

    static Code package_info(const PackageId& package) {
        return {package.minor, package.major, static_cast<int>(package.aid.octets().size()),
                to_bytes(package.aid.octets())};
    }

    std::map<int, Code> components() const {
        Code imported = static_cast<int>(imports.size());
        std::ranges::for_each(imports, [&](const PackageId& each) { imported = {imported, package_info(each)}; });
        Code pool = u2(std::ssize(constants_));
        std::ranges::for_each(constants_, [&](const Bytes& each) { append(pool.octets, each); });
        Code statics{u2(static_number + 8), u2(16), u2(std::ssize(arrays_))};
        std::ranges::for_each(arrays_, [&](const Bytes& each) { statics = {statics, 3, u2(std::ssize(each)), each}; });
        return {{1, {u4(0xDECAFFED), minor_format_, 2, 7, package_info(id)}},
                {3, {applet_count_, applets_}},
                {4, imported},
                {5, pool},
                {6, classes_},
                {7, {max_handlers, handlers_, Bytes(8 * max_handlers - handlers_.size()), methods_}},
                {8, {statics, u2(6), u2(2), 0x12, 0x34}},
                {9, u4(0)},
                {10, {export_count_, exports_}}};
    }

    int minor_format_;
    std::vector<Bytes> constants_;
    std::vector<Bytes> arrays_;
    Code classes_;
    Code methods_;
    Code handlers_;
    Code applets_;
    Code exports_;
    int applet_count_ = 0;
    int export_count_ = 0;
};

}  // namespace ota::test
