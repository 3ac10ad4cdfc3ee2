#pragma once

#include <tools/card/machine/core.hpp>

namespace ota::jc {

/// Runs a thread until its call ends or is suspended. The bytecode is not verified, so every access is checked.
class Interpreter {
public:
    Interpreter(Core& core, Thread& thread, Host& host) : core_(core), thread_(thread), host_(host) {}

    /// Invokes `method` with the arguments on the thread's stack. With `finish`, that runs in its place.
    Run run(const Method& method, const Native* finish);

private:
    /// In the order of the instructions that differ only in it, such as getfield_a, _b, _s and _i.
    enum class Type : std::uint8_t { reference, byte, short_number, int_number };

    [[noreturn]] static void fault(const char* cause);

    std::uint8_t u1() {
        if (next_ >= code_size_) {
            fault("the code runs out of the Method component");
        }
        return code_[next_++];
    }
    std::int8_t s1() { return static_cast<std::int8_t>(u1()); }
    std::uint16_t u2() {
        const std::uint8_t high = u1();
        return static_cast<std::uint16_t>(high << 8U | u1());
    }
    Word s2() { return static_cast<Word>(u2()); }
    std::int32_t s4() {
        const Word high = s2();
        return int_of(high, s2());
    }
    static std::int32_t int_of(Word high, Word low) { return high * 0x10000 + static_cast<std::uint16_t>(low); }

    /// Keeps the low 16 bits.
    void push(std::int64_t value) {
        if (top_ == limit_) {
            fault("the operand stack overflows");
        }
        *top_++ = static_cast<Word>(value);
    }
    void push_int(std::int64_t value) {
        push(value >> 16);
        push(value);
    }
    /// The first of the top `count` operands.
    Word* peek(std::size_t count) const {
        if (static_cast<std::size_t>(top_ - operands_) < count) {
            fault("the operand stack underflows");
        }
        return top_ - count;
    }
    Word pop() { return *(top_ = peek(1)); }
    Ref pop_ref() { return ref_of(pop()); }
    std::int32_t pop_int() {
        top_ = peek(2);
        return int_of(top_[0], top_[1]);
    }
    Word& local(std::size_t index) const {
        if (index >= static_cast<std::size_t>(operands_ - locals_)) {
            fault("a local variable does not exist");
        }
        return locals_[index];
    }

    // interpreter.cpp
    void execute();
    void step();
    std::int32_t local_int(std::size_t index) const { return int_of(local(index), local(index + 1)); }
    void set_local_int(std::size_t index, std::int64_t value);
    void increment(bool wide);
    void increment_int(bool wide);
    template <typename Operation>
    void on_shorts(Operation operation);
    template <typename Operation>
    void on_ints(Operation operation);
    template <typename Operation>
    void shift_int(Operation operation);
    void check_divisor(std::size_t words);
    void duplicate(std::size_t count, std::size_t depth);
    void swap_words(std::size_t upper, std::size_t lower);
    int compare_shorts();
    bool pop_same_references();
    void jump(int offset) { next_ = instruction_ + offset; }
    void branch(bool taken, int offset);
    void table_switch(bool on_int);
    void lookup_switch(bool on_int);

    // interpreter_objects.cpp
    const Constant& constant(std::size_t index, Constant::Tag tag) const;
    void push_from(const Object& object, std::size_t offset, std::size_t size);
    std::int32_t pop_value(Type type);
    void store(Object& object, std::size_t offset, std::size_t size, std::int32_t value);
    Object& holder_of(Ref reference, const Constant& field, std::size_t size);
    Object& statics_of(const Constant& field, std::size_t size);
    void get_field(int type, std::size_t index, bool of_this);
    void put_field(int type, std::size_t index, bool of_this);
    void get_static(int type);
    void put_static(int type);
    std::size_t element_offset(const Object& array, Word index);
    void load_element(Element element);
    void store_element(Element element, Type type);
    void new_array();
    /// Reads the operands of checkcast or instanceof. Nothing for null.
    std::optional<bool> test_type(Ref reference);

    // interpreter_calls.cpp
    void save_frame();
    void load_frame();
    void invoke(const Method* method, const Class* through, Owner owner);
    void invoke_native(const Method& method, const Native& code, const Class* through);
    Word traced(const Method& method, const Native& code, const Class* through, Call& call);
    void invoke_virtual();
    void invoke_static();
    void invoke_special();
    void invoke_interface();
    void leave(std::size_t result_words);
    [[noreturn]] void throw_object();
    bool catch_exception(Ref exception);
    Failure placed(Failure failure) const;

    Core& core_;
    Thread& thread_;
    Host& host_;
    bool running_ = false;

    // The top frame.
    const Package* package_ = nullptr;
    const std::uint8_t* code_ = nullptr;
    std::size_t code_size_ = 0;
    std::size_t instruction_ = 0;
    std::size_t next_ = 0;
    Word* locals_ = nullptr;
    Word* operands_ = nullptr;
    Word* top_ = nullptr;
    Word* limit_ = nullptr;
};

}  // namespace ota::jc
