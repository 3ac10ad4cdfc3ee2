#pragma once

#include <algorithm>
#include <deque>

#include <tools/card/machine/library.hpp>
#include <tools/java_api/api_table.hpp>

/// Packages, classes and methods once they are linked. None of this changes while bytecode runs.
namespace ota::jc {

struct Class;
struct Package;

/// Either bytecode, which has a package, or a method of the API.
struct Method {
    /// With `this`.
    std::uint8_t argument_words = 0;

    const Package* package = nullptr;
    /// The offset of the first instruction in the Method component.
    std::size_t start = 0;
    std::uint8_t max_stack = 0;
    std::uint8_t max_locals = 0;
    bool is_abstract = false;

    /// The class of the API that names it.
    const Class* named_in = nullptr;
    const ApiMember* api = nullptr;
    bool is_constructor = false;
    bool has_result = false;
    /// Empty if this card lacks it.
    Native native{};
};

struct ImplementedInterface {
    const Class* type = nullptr;
    /// For each of the interface's tokens, the index in the class's `public_methods`.
    std::vector<std::uint16_t> slots{};
};

/// Virtual method tokens from here on are visible only in their package (JCVM 4.3.7.6).
inline constexpr std::uint8_t first_package_token = 0x80;

struct Class {
    /// Of a system class; empty for one of a loaded package.
    std::string name{};
    const ApiClass* api = nullptr;
    /// Of a loaded class, with its offset in the Class component.
    const Package* package = nullptr;
    std::uint16_t offset = 0;

    const Class* superclass = nullptr;
    /// Itself, its superclasses and all their interfaces.
    std::vector<const Class*> supertypes{};
    std::vector<ImplementedInterface> interfaces{};
    bool is_interface = false;
    bool is_shareable = false;

    /// An instance has its superclass's cells first. The references among this class's own are in one run.
    std::size_t first_cell = 0;
    std::size_t cells = 0;
    std::size_t first_reference = 0;
    std::size_t reference_count = 0;

    /// By token, with those that are inherited. Any may be null.
    std::vector<const Method*> public_methods{};
    std::vector<const Method*> package_methods{};
    /// Of a class of the API, with its constructors.
    std::vector<const Method*> static_methods{};

    bool is_a(const Class& other) const { return std::ranges::find(supertypes, &other) != supertypes.end(); }
    /// Makes it a subtype of `other` and of all that this is.
    void add_supertype(const Class& other);
    /// Takes over the cells, methods and types of `parent`.
    void extend(const Class& parent);
    /// These return null if there is none. `caller` is the package whose token it is.
    const Method* virtual_method(std::uint8_t token, const Package* caller) const;
    const Method* interface_method(const Class& interface, std::uint8_t token) const;
};

/// An entry of the ConstantPool component (JCVM 6.7).
struct Constant {
    enum class Tag : std::uint8_t {
        type = 1,
        instance_field,
        virtual_method,
        super_method,
        static_field,
        static_method
    };

    Tag tag = Tag::type;
    std::uint8_t token = 0;
    const Class* type = nullptr;
    /// Of a virtual method, the one that `type` has.
    const Method* method = nullptr;
    /// The package of a static field.
    const Package* package = nullptr;
    /// Of a field, in octets.
    std::size_t offset = 0;
};

/// JCVM 6.9.1.
struct ExceptionHandler {
    std::size_t start = 0;
    std::size_t end = 0;
    std::size_t target = 0;
    /// Null for any.
    const Class* caught = nullptr;
};

/// JCVM 6.12.
struct ExportedClass {
    const Class* type = nullptr;
    std::vector<std::uint16_t> static_fields{};
    std::vector<std::uint16_t> static_methods{};
};

/// What the StaticField component says (JCVM 6.10). The views are into the package's content.
struct StaticImage {
    struct Array {
        Element element;
        ByteView values;
    };

    std::size_t size = 0;
    /// The references come first, and the first of those are the arrays.
    std::size_t reference_count = 0;
    std::vector<Array> arrays{};
    /// The end of the image.
    ByteView values{};
};

struct Package {
    PackageId id{};
    Bytes content{};
    /// The Method component.
    ByteView code{};
    std::vector<const Package*> libraries{};
    /// The offsets of the `install` methods.
    std::map<Aid, std::uint16_t> applets{};
    /// Both by their offsets.
    std::map<std::uint16_t, Class> classes{};
    std::map<std::uint16_t, Method> methods{};
    std::vector<ExportedClass> exports{};
    std::vector<Constant> constants{};
    std::vector<ExceptionHandler> handlers{};
    StaticImage image{};
    /// The object that holds the static fields.
    Ref statics = Ref::null;
};

/// The classes of a Library, linked once for all its machines.
class SystemClasses {
public:
    explicit SystemClasses(const Library& library);

    /// Null if there is none.
    const Class* find(std::string_view name) const;
    /// Throws Fault if there is none.
    const Class& at(std::string_view name) const;
    const Class& object() const { return *object_; }
    const Class& throwable() const { return *throwable_; }

private:
    const Class& link(const Library& library, std::string_view name);
    void implement(const Library& library, Class& type, const Class& interface);
    const Method* add_method(const Library& library, const Class& type, const Class& named_in, const ApiMember& member);

    std::map<std::string, Class, std::less<>> classes_;
    std::deque<Method> methods_;
    const Class* object_ = nullptr;
    const Class* throwable_ = nullptr;
};

/// The parameters of a method descriptor, such as "[B" and "S".
std::vector<std::string_view> parameters_of(std::string_view descriptor);

}  // namespace ota::jc
