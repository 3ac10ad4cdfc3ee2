#pragma once

#include <lib23048/common/text.hpp>
#include <tools/java_api/api_table.hpp>

/// Turns javac's class files into a CAP file and an export file.
namespace ota::converter {

namespace acc = jc::acc;

inline constexpr std::uint8_t no_token = 0xFF;
/// Virtual tokens from here on are those of package-visible methods (JCVM 4.3.7.6).
inline constexpr std::uint8_t first_package_token = 0x80;

/// An entry of a class file's constant pool, with its references followed.
struct Constant {
    enum class Kind { other, text, integer, type, member, string, wide_number };
    Kind kind = Kind::other;
    /// The text, or the name of the type or of the member's class.
    std::string text{};
    std::string name{};
    std::string descriptor{};
    std::int32_t number = 0;
};

struct Handler {
    std::size_t start = 0;
    std::size_t end = 0;
    std::size_t target = 0;
    /// An index of the constant pool, or 0 for any exception.
    std::uint16_t type = 0;

    bool overlaps(const Handler& other) const { return start < other.end && other.start < end; }
};

struct Code {
    std::size_t max_stack = 0;
    std::size_t max_locals = 0;
    Bytes octets{};
    std::vector<Handler> handlers{};
    /// The line of source that starts at each offset.
    std::map<std::size_t, std::size_t> lines{};

    /// 0 if the class file does not say.
    std::size_t line_at(std::size_t offset) const;
};

struct Member : jc::ApiMember {
    Code code{};
    /// What the static initializer gives a static field.
    std::int32_t initial_number = 0;
    std::optional<std::vector<std::int32_t>> initial_array{};

    bool has(std::uint16_t flag) const { return (flags & flag) != 0; }
    bool is_visible() const { return has(acc::is_public | acc::is_protected); }
    bool is_method() const { return descriptor.starts_with('('); }
    bool is_reference() const { return descriptor.starts_with('L') || descriptor.starts_with('['); }
    bool matches(const jc::ApiMember& other) const { return name == other.name && descriptor == other.descriptor; }
};

struct Class {
    /// Such as "com/example/Hello".
    std::string name{};
    std::uint16_t flags = 0;
    std::uint8_t token = no_token;
    /// A class file names the nearest alone. An export file names them all, in no fixed order.
    std::vector<std::string> superclasses{};
    std::vector<std::string> interfaces{};
    std::vector<Member> fields{};
    std::vector<Member> methods{};
    std::vector<Constant> pool{};
    std::string source_file{};

    bool has(std::uint16_t flag) const { return (flags & flag) != 0; }
    bool is_interface() const { return has(acc::is_interface); }
    /// Throws Error unless there is such an entry.
    const Constant& constant(std::size_t index, Constant::Kind kind) const;
};

struct Package {
    /// Such as "com/example".
    std::string name{};
    PackageId id{};
    std::vector<Class> classes{};
};

std::string_view package_of(std::string_view class_name);
/// "com.example.Hello" for "com/example/Hello", and printable.
std::string dotted(std::string_view name);
/// Whether it can name a class or a package, and so a file within a folder.
bool is_qualified_name(std::string_view name);

/// The types in a descriptor: a field's one, or a method's parameters and then its result. Throws Error.
std::vector<std::string_view> types_in(std::string_view descriptor);
/// The class in "Lx;" or "[Lx;", or else empty.
std::string_view class_in(std::string_view type);
/// The cells that a call takes from the stack.
std::size_t argument_cells(std::string_view descriptor, bool is_static);

/// Such as "com.example.Hello.process (Hello.java:12)". The member may be empty, and the line 0.
std::string place_of(const Class& type, std::string_view member = "", std::size_t line = 0);

/// For what a card cannot do. The caller that knows the place adds it, with `at_place`.
[[noreturn]] void refuse(std::string_view cause, std::string_view remedy);
/// For what javac would never write.
[[noreturn]] void refuse_damaged(std::string_view cause);
void check_limit(std::size_t count, std::size_t limit, std::string_view what);

/// Runs `work`, and gives a refusal that has no place yet the one that `place` returns.
template <typename Place, typename Work>
decltype(auto) at_place(const Place& place, const Work& work) {
    try {
        return work();
    } catch (const Error& error) {
        throw error.field().empty() ? Error(error.code(), place(), error.cause(), error.remedy()) : error;
    }
}

}  // namespace ota::converter
