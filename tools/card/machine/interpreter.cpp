#include <lib23048/common/text.hpp>
#include <tools/card/machine/interpreter.hpp>
#include <tools/card/machine/opcodes.hpp>

namespace ota::jc {
namespace {

// Values are sign-extended to 32 bits first, and only five bits of the count are used.
constexpr auto shift_left = [](std::int32_t value, int count) {
    return static_cast<std::uint32_t>(value) << (count & 31);
};
constexpr auto shift_right = [](std::int32_t value, int count) { return value >> (count & 31); };
constexpr auto shift_right_unsigned = [](std::int32_t value, int count) {
    return static_cast<std::uint32_t>(value) >> (count & 31);
};
constexpr auto three_way = [](std::int64_t left, std::int64_t right) {
    return left < right ? -1 : left > right ? 1 : 0;
};

}  // namespace

void Interpreter::fault(const char* cause) {
    throw Fault(cause);
}

void Interpreter::set_local_int(std::size_t index, std::int64_t value) {
    local(index) = static_cast<Word>(value >> 16);
    local(index + 1) = static_cast<Word>(value);
}

inline void Interpreter::increment(bool wide) {
    Word& variable = local(u1());
    variable = static_cast<Word>(variable + (wide ? s2() : s1()));
}

void Interpreter::increment_int(bool wide) {
    const std::uint8_t index = u1();
    set_local_int(index, std::int64_t{local_int(index)} + (wide ? s2() : s1()));
}

template <typename Operation>
void Interpreter::on_shorts(Operation operation) {
    Word* pair = peek(2);
    pair[0] = static_cast<Word>(operation(pair[0], pair[1]));
    --top_;
}

/// In 64 bits, where nothing overflows.
template <typename Operation>
void Interpreter::on_ints(Operation operation) {
    const std::int64_t right = pop_int();
    push_int(operation(std::int64_t{pop_int()}, right));
}

template <typename Operation>
void Interpreter::shift_int(Operation operation) {
    const std::int32_t count = pop_int();
    push_int(operation(pop_int(), count));
}

void Interpreter::check_divisor(std::size_t words) {
    if (std::all_of(peek(words), top_, [](Word word) { return word == 0; })) {
        core_.raise(thrown::arithmetic);
    }
}

/// Copies the top `count` words to `depth` words down, or onto the top for 0.
void Interpreter::duplicate(std::size_t count, std::size_t depth) {
    if (count < 1 || count > 4 || (depth != 0 && (depth < count || depth > count + 4))) {
        fault("dup_x has a wrong operand");
    }
    Word* const place = peek(depth);
    for (std::size_t copied = 0; copied < count; ++copied) {
        push(*peek(count));
    }
    std::rotate(place, top_ - count, top_);
}

void Interpreter::swap_words(std::size_t upper, std::size_t lower) {
    if (upper < 1 || upper > 2 || lower < 1 || lower > 2) {
        fault("swap_x has a wrong operand");
    }
    Word* const first = peek(upper + lower);
    std::rotate(first, first + lower, top_);
}

inline int Interpreter::compare_shorts() {
    top_ = peek(2);
    return top_[0] - top_[1];
}

bool Interpreter::pop_same_references() {
    const Ref right = pop_ref();
    const Ref left = pop_ref();
    return left == right || (core_.is_null(left) && core_.is_null(right));
}

inline void Interpreter::branch(bool taken, int offset) {
    if (taken) {
        jump(offset);
    }
}

void Interpreter::table_switch(bool on_int) {
    const std::int64_t key = on_int ? pop_int() : pop();
    const Word otherwise = s2();
    const std::int64_t low = on_int ? s4() : s2();
    const std::int64_t high = on_int ? s4() : s2();
    if (key < low || key > high) {
        jump(otherwise);
        return;
    }
    next_ += 2 * (key - low);
    jump(s2());
}

void Interpreter::lookup_switch(bool on_int) {
    const std::int32_t key = on_int ? pop_int() : pop();
    Word target = s2();
    for (int pairs = u2(); pairs > 0; --pairs) {
        core_.charge(1);
        const std::int32_t match = on_int ? s4() : s2();
        if (const Word offset = s2(); match == key) {
            target = offset;
            break;
        }
    }
    jump(target);
}

/// JCVM 7.5. It is inlined, since a call would cost as much as most instructions do.
[[gnu::always_inline]] inline void Interpreter::step() {
    using namespace op;
    using Tag = Constant::Tag;
    instruction_ = next_;
    // clang-format off
    switch (const std::uint8_t code = u1()) {
        case nop: break;
        case aconst_null: push(0); break;
        case sconst_m1: case sconst_0: case sconst_1: case sconst_2: case sconst_3: case sconst_4: case sconst_5:
            push(code - sconst_0); break;
        case iconst_m1: case iconst_0: case iconst_1: case iconst_2: case iconst_3: case iconst_4: case iconst_5:
            push_int(code - iconst_0); break;
        case bspush: push(s1()); break;
        case sspush: push(s2()); break;
        case bipush: push_int(s1()); break;
        case sipush: push_int(s2()); break;
        case iipush: push_int(s4()); break;

        case aload: case sload: push(local(u1())); break;
        case iload: push_int(local_int(u1())); break;
        case aload_0: case aload_1: case aload_2: case aload_3: push(local(code - aload_0)); break;
        case sload_0: case sload_1: case sload_2: case sload_3: push(local(code - sload_0)); break;
        case iload_0: case iload_1: case iload_2: case iload_3: push_int(local_int(code - iload_0)); break;
        case astore: case sstore: local(u1()) = pop(); break;
        case istore: set_local_int(u1(), pop_int()); break;
        case astore_0: case astore_1: case astore_2: case astore_3: local(code - astore_0) = pop(); break;
        case sstore_0: case sstore_1: case sstore_2: case sstore_3: local(code - sstore_0) = pop(); break;
        case istore_0: case istore_1: case istore_2: case istore_3: set_local_int(code - istore_0, pop_int()); break;
        case sinc: case sinc_w: increment(code == sinc_w); break;
        case iinc: case iinc_w: increment_int(code == iinc_w); break;

        case aaload: load_element(Element::reference); break;
        case baload: load_element(Element::byte); break;
        case saload: load_element(Element::short_number); break;
        case iaload: load_element(Element::int_number); break;
        case aastore: store_element(Element::reference, Type::reference); break;
        case bastore: store_element(Element::byte, Type::byte); break;
        case sastore: store_element(Element::short_number, Type::short_number); break;
        case iastore: store_element(Element::int_number, Type::int_number); break;

        case op::pop: top_ = peek(1); break;
        case pop2: top_ = peek(2); break;
        case op::dup: push(*peek(1)); break;
        case op::dup2: duplicate(2, 0); break;
        case dup_x: { const std::uint8_t counts = u1(); duplicate(counts >> 4U, counts & 15U); break; }
        case swap_x: { const std::uint8_t counts = u1(); swap_words(counts >> 4U, counts & 15U); break; }

        case sadd: on_shorts(std::plus()); break;
        case iadd: on_ints(std::plus()); break;
        case ssub: on_shorts(std::minus()); break;
        case isub: on_ints(std::minus()); break;
        case smul: on_shorts(std::multiplies()); break;
        case imul: on_ints(std::multiplies()); break;
        case sdiv: check_divisor(1); on_shorts(std::divides()); break;
        case idiv: check_divisor(2); on_ints(std::divides()); break;
        case srem: check_divisor(1); on_shorts(std::modulus()); break;
        case irem: check_divisor(2); on_ints(std::modulus()); break;
        case sneg: push(-pop()); break;
        case ineg: push_int(-std::int64_t{pop_int()}); break;
        case sshl: on_shorts(shift_left); break;
        case ishl: shift_int(shift_left); break;
        case sshr: on_shorts(shift_right); break;
        case ishr: shift_int(shift_right); break;
        case sushr: on_shorts(shift_right_unsigned); break;
        case iushr: shift_int(shift_right_unsigned); break;
        case sand: on_shorts(std::bit_and()); break;
        case iand: on_ints(std::bit_and()); break;
        case sor: on_shorts(std::bit_or()); break;
        case ior: on_ints(std::bit_or()); break;
        case sxor: on_shorts(std::bit_xor()); break;
        case ixor: on_ints(std::bit_xor()); break;
        case s2b: push(static_cast<std::int8_t>(pop())); break;
        case s2i: push_int(pop()); break;
        case i2b: push(static_cast<std::int8_t>(pop_int())); break;
        case i2s: push(pop_int()); break;
        case icmp: { const std::int32_t right = pop_int(); push(three_way(pop_int(), right)); break; }

        case ifeq: branch(pop() == 0, s1()); break;
        case ifne: branch(pop() != 0, s1()); break;
        case iflt: branch(pop() < 0, s1()); break;
        case ifge: branch(pop() >= 0, s1()); break;
        case ifgt: branch(pop() > 0, s1()); break;
        case ifle: branch(pop() <= 0, s1()); break;
        case ifnull: branch(core_.is_null(pop_ref()), s1()); break;
        case ifnonnull: branch(!core_.is_null(pop_ref()), s1()); break;
        case if_acmpeq: branch(pop_same_references(), s1()); break;
        case if_acmpne: branch(!pop_same_references(), s1()); break;
        case if_scmpeq: branch(compare_shorts() == 0, s1()); break;
        case if_scmpne: branch(compare_shorts() != 0, s1()); break;
        case if_scmplt: branch(compare_shorts() < 0, s1()); break;
        case if_scmpge: branch(compare_shorts() >= 0, s1()); break;
        case if_scmpgt: branch(compare_shorts() > 0, s1()); break;
        case if_scmple: branch(compare_shorts() <= 0, s1()); break;
        case goto_: jump(s1()); break;
        case ifeq_w: branch(pop() == 0, s2()); break;
        case ifne_w: branch(pop() != 0, s2()); break;
        case iflt_w: branch(pop() < 0, s2()); break;
        case ifge_w: branch(pop() >= 0, s2()); break;
        case ifgt_w: branch(pop() > 0, s2()); break;
        case ifle_w: branch(pop() <= 0, s2()); break;
        case ifnull_w: branch(core_.is_null(pop_ref()), s2()); break;
        case ifnonnull_w: branch(!core_.is_null(pop_ref()), s2()); break;
        case if_acmpeq_w: branch(pop_same_references(), s2()); break;
        case if_acmpne_w: branch(!pop_same_references(), s2()); break;
        case if_scmpeq_w: branch(compare_shorts() == 0, s2()); break;
        case if_scmpne_w: branch(compare_shorts() != 0, s2()); break;
        case if_scmplt_w: branch(compare_shorts() < 0, s2()); break;
        case if_scmpge_w: branch(compare_shorts() >= 0, s2()); break;
        case if_scmpgt_w: branch(compare_shorts() > 0, s2()); break;
        case if_scmple_w: branch(compare_shorts() <= 0, s2()); break;
        case goto_w: jump(s2()); break;
        case jsr: { const Word offset = s2(); push(static_cast<std::int64_t>(next_)); jump(offset); break; }
        case ret: next_ = static_cast<std::uint16_t>(local(u1())); break;
        case stableswitch: case itableswitch: table_switch(code == itableswitch); break;
        case slookupswitch: case ilookupswitch: lookup_switch(code == ilookupswitch); break;

        case getstatic_a: case getstatic_b: case getstatic_s: case getstatic_i: get_static(code - getstatic_a); break;
        case putstatic_a: case putstatic_b: case putstatic_s: case putstatic_i: put_static(code - putstatic_a); break;
        case getfield_a: case getfield_b: case getfield_s: case getfield_i:
            get_field(code - getfield_a, u1(), false); break;
        case getfield_a_w: case getfield_b_w: case getfield_s_w: case getfield_i_w:
            get_field(code - getfield_a_w, u2(), false); break;
        case getfield_a_this: case getfield_b_this: case getfield_s_this: case getfield_i_this:
            get_field(code - getfield_a_this, u1(), true); break;
        case putfield_a: case putfield_b: case putfield_s: case putfield_i:
            put_field(code - putfield_a, u1(), false); break;
        case putfield_a_w: case putfield_b_w: case putfield_s_w: case putfield_i_w:
            put_field(code - putfield_a_w, u2(), false); break;
        case putfield_a_this: case putfield_b_this: case putfield_s_this: case putfield_i_this:
            put_field(code - putfield_a_this, u1(), true); break;

        case invokevirtual: invoke_virtual(); break;
        case invokespecial: invoke_special(); break;
        case invokestatic: invoke_static(); break;
        case invokeinterface: invoke_interface(); break;
        case return_: leave(0); break;
        case areturn: case sreturn: leave(1); break;
        case ireturn: leave(2); break;
        case athrow: throw_object();

        case new_: push(word_of(core_.make_instance(*constant(u2(), Tag::type).type))); break;
        case newarray: new_array(); break;
        case anewarray:
            push(word_of(core_.make_array(Element::reference, constant(u2(), Tag::type).type, pop()))); break;
        case arraylength: push(static_cast<std::int64_t>(core_.array(pop_ref()).length())); break;
        case instanceof: push(test_type(pop_ref()).value_or(false) ? 1 : 0); break;
        case checkcast:
            if (!test_type(ref_of(*peek(1))).value_or(true)) {
                core_.raise(thrown::class_cast);
            }
            break;
        default: throw Fault(cat(to_hex(code), " is not an instruction"));
    }
    // clang-format on
}

void Interpreter::execute() {
    while (running_) {
        if (--core_.steps_left < 0) {
            throw Fault(cat("the call has taken more than ", core_.machine.step_limit(), " steps"));
        }
        step();
    }
}

}  // namespace ota::jc
