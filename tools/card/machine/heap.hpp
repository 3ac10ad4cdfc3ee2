#pragma once

#include <any>
#include <memory>

#include <tools/card/machine/classes.hpp>

namespace ota::jc {

struct Instance {
    Aid aid{};
    const Package* package = nullptr;
    /// Null until it has registered.
    Ref object = Ref::null;
};

/// The applets of a package share its context (JCRE 6.1.2). The system has neither.
struct Owner {
    const Package* context = nullptr;
    const Instance* applet = nullptr;
};

struct Object {
    enum class Kind : std::uint8_t {
        instance,
        array,
        statics,    ///< A package's static field image.
        discarded,  ///< Made in a transaction that was aborted, and now as good as null (JCRE 7.6.3).
    };

    Kind kind = Kind::instance;
    /// The class of an instance, or of the elements of an array of references.
    const Class* type = nullptr;
    Element element = Element::byte;
    Lifetime lifetime = Lifetime::persistent;
    Exposure exposure = Exposure::owner;
    Owner owner{};
    /// Made for the system: it takes none of the applets' memory, and outlives an aborted transaction.
    bool is_system = false;
    Ref id = Ref::null;
    /// The cells or elements, high octet first.
    Bytes data{};

    /// Of an exception. It takes no part in transactions.
    Word reason = 0;
    /// What native code keeps: octets, an object that must stay as long as this one, and what a reset drops.
    Bytes state{};
    Ref held = Ref::null;
    Bytes state_until_reset{};
    Bytes state_until_deselect{};
    std::any session{};

    Word cell(std::size_t offset) const { return static_cast<Word>(data[offset] << 8U | data[offset + 1]); }
    std::size_t length() const { return data.size() / size_of(element); }
    void clear(Lifetime event);
};

/// The objects, the memory that they take, and the transaction (JCRE 7). What lacks room returns false.
class Heap {
public:
    struct Sizes {
        std::size_t non_volatile = 0;
        std::size_t transient = 0;
    };

    static constexpr std::size_t max_memory = 16U << 20U;
    /// The applets get half of the numbers.
    static constexpr std::size_t max_objects = 0xFFFF;
    static constexpr std::size_t commit_capacity = 8192;

    Heap() = default;
    Heap(const Heap& other);
    Heap& operator=(Heap&&) noexcept = default;

    Object* find(Ref object) const {
        const auto index = static_cast<std::size_t>(object);
        return index < objects_.size() ? objects_[index].get() : nullptr;
    }
    /// In the order of their numbers.
    std::vector<Object*> all() const;
    /// Only the system's garbage can bring it so close to the limits of `add`.
    bool is_nearly_full() const { return count_ > max_objects * 3 / 4 || total_ > max_memory * 5 / 2; }

    bool has_room(const Object& object) const;
    /// Gives it the lowest free number, unless it has one. Throws Fault past the limits that bind the system too.
    Object& add(Object object);
    void erase(Ref object);

    void set_capacity(Sizes capacity);
    Sizes used() const { return used_; }
    Sizes available() const;

    /// The bounds are the caller's to check. `octets` may overlap.
    bool write(Object& object, std::size_t offset, ByteView octets, bool atomic);
    bool has_room_for_state(const Object& object, std::size_t size) const;
    bool set_state(Object& object, Bytes state, bool atomic);
    /// For good, even if the rest of the state is rolled back.
    void set_state_octet(Object& object, std::size_t offset, std::uint8_t value);

    bool in_transaction() const { return in_transaction_; }
    std::size_t unused_commit_capacity() const { return commit_capacity - journal_size_; }
    void begin() { in_transaction_ = true; }
    void commit();
    /// Returns whether that has discarded objects.
    bool abort();

private:
    /// What was there before: at an offset of the data, or else as the whole state.
    struct Undo {
        Ref object;
        std::optional<std::size_t> offset;
        Bytes octets;
    };

    bool remember(const Object& object, std::optional<std::size_t> offset, ByteView octets);
    void count_in(const Object& object);
    void count_out(const Object& object);

    std::vector<std::unique_ptr<Object>> objects_;
    std::size_t count_ = 0;
    std::size_t lowest_free_ = 1;
    Sizes capacity_;
    Sizes used_;
    /// With the system's objects.
    std::size_t total_ = 0;

    bool in_transaction_ = false;
    std::vector<Undo> journal_;
    std::size_t journal_size_ = 0;
    std::vector<Ref> made_in_transaction_;
};

}  // namespace ota::jc
