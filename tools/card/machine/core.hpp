#pragma once

#include <list>

#include <tools/card/machine/heap.hpp>
#include <tools/card/machine/machine.hpp>

/// The inside of a Machine, for this folder and the framework alone.
namespace ota::jc {

namespace thrown {
inline constexpr std::string_view arithmetic = "java/lang/ArithmeticException";
inline constexpr std::string_view array_store = "java/lang/ArrayStoreException";
inline constexpr std::string_view class_cast = "java/lang/ClassCastException";
inline constexpr std::string_view negative_size = "java/lang/NegativeArraySizeException";
inline constexpr std::string_view null_pointer = "java/lang/NullPointerException";
inline constexpr std::string_view out_of_bounds = "java/lang/ArrayIndexOutOfBoundsException";
inline constexpr std::string_view security = "java/lang/SecurityException";
inline constexpr std::string_view iso = "javacard/framework/ISOException";
inline constexpr std::string_view system = "javacard/framework/SystemException";
inline constexpr std::string_view transaction = "javacard/framework/TransactionException";
}  // namespace thrown

namespace system_reason {
enum : std::uint8_t { illegal_value = 1, no_transient_space, illegal_transient, illegal_aid, no_resource };
}
namespace transaction_reason {
enum : std::uint8_t { in_progress = 1, not_in_progress, buffer_full };
}

inline constexpr std::string_view aid_class = "javacard/framework/AID";
inline constexpr std::string_view applet_class = "javacard/framework/Applet";
/// The start of the keys of the system's AID objects. They are kept only while something refers to them.
inline constexpr std::string_view aid_key_prefix = "AID ";

/// The start of a Failure's text when native code has a bug. The fuzzer looks for it.
inline constexpr std::string_view internal_failure = "internal error: ";

struct Frame {
    /// Null in a thread's first frame, which only holds the arguments and the result of the call.
    const Method* method = nullptr;
    Owner owner{};
    /// Indices in the thread's stack: of the locals, of the operands, and past the room for those.
    std::size_t locals = 0;
    std::size_t operands = 0;
    std::size_t limit = 0;
    /// While it waits: the end of its operands, and the offsets of its instruction and of the next.
    std::size_t top = 0;
    std::size_t instruction = 0;
    std::size_t next = 0;
};

class Thread {
public:
    std::vector<Word> stack;
    /// Never empty.
    std::vector<Frame> frames;
    /// The context of the applet that counts as selected.
    const Package* selected = nullptr;
    /// The applet on whose behalf the system makes this call, if any.
    const Instance* client = nullptr;
    bool may_suspend = false;
    /// The native method that has suspended it. Its arguments are still on the stack.
    const Method* waiting_in = nullptr;
};

struct SystemObject {
    Ref object = Ref::null;
    /// The instance with which it goes, or empty.
    Aid instance{};
};

/// The command that an applet is processing; the framework defines it.
struct CommandExchange;

class Core {
public:
    Core(Machine& facade, const Library& offered) : machine(facade), library(offered), classes(offered.linked()) {}

    Machine& machine;
    const Library& library;
    const SystemClasses& classes;
    /// In the order of loading, so each comes after those that it imports.
    std::list<Package> packages;
    std::list<Instance> instances;
    Heap heap;
    std::map<std::string, SystemObject, std::less<>> system_objects;

    /// The one that is running, or null.
    Thread* thread = nullptr;
    /// The owner of its top frame.
    Owner active;
    std::int64_t steps_left = 0;
    Instance* installing = nullptr;
    CommandExchange* exchange = nullptr;
    bool wants_collection = false;
    /// What a collection keeps besides.
    Ref last_result = Ref::null;

    // Objects and the firewall: core.cpp.

    const Package* find_package(const Aid& aid) const;
    const Instance* find_instance(const Aid& aid) const;
    [[noreturn]] void raise(std::string_view exception, Word reason = 0);
    /// Counts work that is more than one instruction's. The next instruction meets the limit.
    void charge(std::size_t steps) { steps_left -= static_cast<std::int64_t>(steps); }

    bool is_null(Ref reference) const;
    /// Raises NullPointerException, and throws Fault for a forged reference.
    Object& object(Ref reference) {
        Object* found = heap.find(reference);
        if (found == nullptr || found->kind > Object::Kind::array) {
            refuse_reference(reference);
        }
        return *found;
    }
    const Class& class_of(const Object& object) const {
        return object.kind == Object::Kind::instance ? *object.type : classes.object();
    }
    bool may_use(const Object& object) const {
        return object.owner.context == active.context || object.exposure != Exposure::owner;
    }
    /// The same as `object`, but raises SecurityException unless the active context may use it (JCRE 6.2.8).
    Object& accessible(Ref reference);
    Object& array(Ref reference);
    Object& array(Ref reference, Element element);
    /// Raises ArrayIndexOutOfBoundsException unless the byte array has that part.
    std::span<std::uint8_t> part(Ref reference, int offset, int length);
    void check_storable(Ref reference);
    void write(Object& object, std::size_t offset, ByteView octets, bool atomic = true);
    void abort_transaction();

    Ref make_instance(const Class& type, Exposure exposure = Exposure::owner);
    Ref make_array(Element element, const Class* type, int length, Lifetime lifetime = Lifetime::persistent,
                   Exposure exposure = Exposure::owner);
    Ref system_object(std::string_view key, const std::function<Ref()>& make, const Aid& instance = {});
    /// Raises SystemException unless the active context may make a transient object of that kind (JCRE 6.1.5).
    void check_transient(Lifetime lifetime);

    // Packages and applets: installation.cpp.

    void load(const LoadFile& file);
    Run install(const Aid& package, const Aid& applet, const Aid& instance, ByteView parameters, Host& host);

    // Calls: threads.cpp.

    /// With a `client`, it shares the running call's transaction and selected applet.
    Run call(Ref target, std::string_view type, std::string_view signature, std::span<const Word> arguments, Host& host,
             const Instance* client = nullptr);
    Run call_static(const Method& method, Owner owner, std::span<const Word> arguments, Host& host);
    Run resume(const std::shared_ptr<Thread>& suspended, const Native& finish, Host& host);
    std::vector<std::shared_ptr<Thread>> suspended_threads();
    void drop_suspended_threads() { suspended_.clear(); }
    /// The applet that was active before the last switch of context (JCRE 6.2.5); null for the system.
    const Instance* previous_applet() const;

    // Deletion: deletion.cpp.

    bool remove(std::span<const Aid> aids, const Aid& package, Host& host);
    /// Deletes what nothing refers to. No call may be running.
    void collect();

private:
    [[noreturn]] void refuse_reference(Ref reference);
    Ref add(Object object);
    Run run(const std::shared_ptr<Thread>& next, const Method& method, const Native* finish, Host& host);

    std::vector<std::weak_ptr<Thread>> suspended_;
    int nested_calls_ = 0;
    bool makes_system_object_ = false;
};

/// Sets a variable until the end of the scope.
template <typename T>
class ScopedValue {
public:
    ScopedValue(T& variable, std::type_identity_t<T> value) : variable_(variable), before_(variable) {
        variable = value;
    }
    ScopedValue(const ScopedValue&) = delete;
    ScopedValue& operator=(const ScopedValue&) = delete;
    ~ScopedValue() { variable_ = before_; }

private:
    T& variable_;
    T before_;
};

/// saved_state.cpp.
Value save_core(const Core& core);
void restore_core(Core& core, const Node& state);

}  // namespace ota::jc
