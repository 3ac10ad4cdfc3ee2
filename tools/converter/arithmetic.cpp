#include <algorithm>
#include <set>

#include <tools/converter/arithmetic.hpp>
#include <tools/converter/range.hpp>

namespace ota::converter {
namespace {

Range range_of(std::string_view type) {
    return type == "Z" ? Range{0, 1} : type == "B" ? any_byte : type == "S" ? any_short : Range{};
}

void require_within(Range value, Range allowed, std::string_view use) {
    if (!value.within(allowed)) {
        refuse(
            cat(use, " a value that may not fit in 16 bits, so a card could get another result than Java"),
            "Cast the value to short first, as in (short) (a + b) or (short) 0x9000, or declare the variable as short");
    }
}

/// References are in it too, as empty ranges.
struct Frame {
    std::vector<Range> locals{};
    std::vector<Range> stack{};
};

class RangeFlow {
public:
    RangeFlow(const Class& type, const Member& method, const Body& body, std::size_t& steps_left)
        : type_(type), method_(method), body_(body), steps_left_(steps_left) {
        for (const Instruction& instruction : body.instructions) {
            joins_.insert(instruction.targets.begin(), instruction.targets.end());
        }
        for (const Handler& handler : body.handlers) {
            joins_.insert(handler.target);
        }
    }

    ShiftMasks run() && {
        frame_.locals.resize(method_.has(acc::is_static) ? 0 : 1);
        std::ranges::transform(types_in(method_.descriptor), std::back_inserter(frame_.locals), range_of);
        frame_.locals.resize(method_.code.max_locals);
        flow_to(0, frame_.stack);
        while (!pending_.empty()) {
            follow(pending_.extract(pending_.begin()).value());
        }
        return std::move(masks_);
    }

private:
    void spend(std::size_t steps) {
        if (steps > steps_left_) {
            refuse("has too many branches and variables to check", "Divide it into smaller methods");
        }
        steps_left_ -= steps;
    }

    void flow_to(std::size_t position, const std::vector<Range>& stack) {
        spend(frame_.locals.size() + stack.size());
        const auto [entry, is_new] = entries_.try_emplace(position, Frame{frame_.locals, stack});
        const Frame before = entry->second;
        Frame& after = entry->second;
        if (before.stack.size() != stack.size()) {
            refuse_damaged("reaches one instruction with stacks of two heights");
        }
        std::ranges::transform(before.locals, frame_.locals, after.locals.begin(), widened);
        std::ranges::transform(before.stack, stack, after.stack.begin(), widened);
        if (is_new || before.locals != after.locals || before.stack != after.stack) {
            pending_.insert(position);
        }
    }

    /// What a comparison such as `i < n` says of its variable, on either way. This lets a loop count in an int.
    struct Bound {
        std::size_t index = 0;
        Range if_taken{};
        Range otherwise{};
    };

    std::optional<Bound> bound_in(Jvm op) {
        using enum Jvm;
        const bool with_zero = op >= iflt && op <= ifle;
        const auto variable = loaded_from_.find(frame_.stack.size() - (with_zero ? 1 : 2));
        if ((!with_zero && (op < if_icmplt || op > if_icmple)) || variable == loaded_from_.end()) {
            return std::nullopt;
        }
        const Range value = local(variable->second);
        const Range limit = with_zero ? Range{} : frame_.stack.back();
        // Whether a value that equals the limit goes with the lower ones.
        const std::int64_t equal = op == ifgt || op == ifle || op == if_icmpgt || op == if_icmple ? 1 : 0;
        const Range lower{value.low, std::clamp(limit.high - 1 + equal, value.low, value.high)};
        const Range higher{std::clamp(limit.low + equal, value.low, value.high), value.high};
        const bool jumps_if_lower = op == iflt || op == ifle || op == if_icmplt || op == if_icmple;
        return Bound{variable->second, jumps_if_lower ? lower : higher, jumps_if_lower ? higher : lower};
    }

    /// From there to the next place where paths join.
    void follow(std::size_t position) {
        frame_ = entries_.at(position);
        loaded_from_.clear();
        for (;; ++position) {
            const Instruction& instruction = body_.instructions[position];
            spend(1 + body_.handlers.size());
            for (const Handler& handler : body_.handlers) {
                if (position >= handler.start && position < handler.end) {
                    flow_to(handler.target, {Range{}});
                }
            }
            const auto bound = bound_in(instruction.op);
            at_offset(type_, method_, instruction.offset, [&] { step(instruction, position); });
            if (bound) {
                local(bound->index) = bound->if_taken;
            }
            for (const std::size_t target : instruction.targets) {
                flow_to(target, frame_.stack);
            }
            if (bound) {
                local(bound->index) = bound->otherwise;
            }
            if (!instruction.falls_through()) {
                return;
            }
            if (joins_.contains(position + 1)) {
                return flow_to(position + 1, frame_.stack);
            }
        }
    }

    Range take(std::size_t count = 1) {
        if (count > frame_.stack.size()) {
            refuse_damaged("takes from an empty stack");
        }
        const Range top = count > 0 ? frame_.stack.back() : Range{};
        frame_.stack.resize(frame_.stack.size() - count);
        loaded_from_.erase(loaded_from_.lower_bound(frame_.stack.size()), loaded_from_.end());
        return top;
    }

    void push(Range value) {
        if (frame_.stack.size() >= method_.code.max_stack) {
            refuse_damaged("needs more stack than it declares");
        }
        frame_.stack.push_back(value);
    }

    Range& local(std::size_t index) {
        if (index >= frame_.locals.size()) {
            refuse_damaged("uses more variables than it declares");
        }
        return frame_.locals[index];
    }

    void load(std::size_t index) {
        loaded_from_[frame_.stack.size()] = index;
        push(local(index));
    }

    void store(std::size_t index, Range value) {
        loaded_from_.clear();
        local(index) = value;
    }

    /// Takes `count` values off the stack, and puts back those that `order` names; 0 is the deepest.
    void shuffle(std::size_t count, std::initializer_list<std::size_t> order) {
        std::vector<Range> taken(count);
        std::generate(taken.rbegin(), taken.rend(), [&] { return take(); });
        for (const std::size_t index : order) {
            push(taken[index]);
        }
    }

    void pop_element() {
        // An array has at most 32767 elements. What wraps to a negative index or to 32767 is out of bounds either way.
        require_within(take(), {-0x8001, 0xFFFF}, "indexes an array with");
        take();
    }

    Range shift_right(Range value, Range count, bool is_unsigned, std::size_t position) {
        masks_.erase(position);
        if (!value.within(any_short) && value.within(any_unsigned_short) && count.low == count.high &&
            count.within({1, 15})) {
            masks_[position] = 0xFFFF >> count.low;
        } else {
            require_within(value, any_short, "shifts right");
        }
        return shifted_right(value, count, is_unsigned);
    }

    Range compute(Jvm op, std::size_t position) {
        const Range b = take();
        const Range a = take();
        switch (op) {
            case Jvm::iadd: return sum(a, b);
            case Jvm::isub: return sum(a, negated(b));
            case Jvm::imul: return product(a, b);
            case Jvm::idiv:
            case Jvm::irem:
                require_within(a, any_short, "divides");
                require_within(b, any_short, "divides by");
                return op == Jvm::idiv ? quotient(a, b) : remainder_of(a, b);
            case Jvm::ishl: return shifted_left(a, b);
            case Jvm::ishr:
            case Jvm::iushr: return shift_right(a, b, op == Jvm::iushr, position);
            case Jvm::iand: return bitwise_and(a, b);
            default: return bitwise_or(a, b);
        }
    }

    void compare(Jvm op) {
        const Range b = op >= Jvm::if_icmpeq ? take() : Range{};
        const Range a = take();
        if (op == Jvm::ifeq || op == Jvm::ifne || op == Jvm::if_icmpeq || op == Jvm::if_icmpne) {
            // Values with the same low 16 bits are equal unless they can be 65536 apart.
            require_within(sum(a, negated(b)), {-0xFFFF, 0xFFFF}, "compares");
        } else {
            require_within(a, any_short, "compares");
            require_within(b, any_short, "compares");
        }
    }

    void use_member(const Instruction& instruction) {
        const Jvm op = instruction.op;
        const std::string& descriptor = type_.constant(instruction.index, Constant::Kind::member).descriptor;
        if (descriptor.starts_with('(') != (op >= Jvm::invokevirtual)) {
            refuse_damaged("confuses a field with a method");
        }
        const bool is_store = op == Jvm::putstatic || op == Jvm::putfield;
        take(argument_cells(descriptor, op <= Jvm::putstatic || op == Jvm::invokestatic) + (is_store ? 1 : 0));
        if (const std::string_view result = types_in(descriptor).back(); !is_store && result != "V") {
            push(range_of(result));
        }
    }

    void narrow(Range type) {
        const Range value = take();
        push(value.within(type) ? value : type);
    }

    void step(const Instruction& instruction, std::size_t position) {
        using enum Jvm;
        const Jvm op = instruction.op;
        const Range number{instruction.number, instruction.number};
        // clang-format off
        switch (op) {
        case nop: case go_to: case return_void: case checkcast: return;
        case aconst_null: case sipush: case new_object: return push(number);
        case iload: case aload: return load(instruction.index);
        case istore: case astore: return store(instruction.index, take());
        case iinc: return store(instruction.index, sum(local(instruction.index), number));
        case aaload: pop_element(); return push({});
        case baload: pop_element(); return push(any_byte);
        case saload: pop_element(); return push(any_short);
        case aastore: case bastore: case sastore: take(); return pop_element();
        case pop: case ireturn: case areturn: case athrow: case ifnull: case ifnonnull: return shuffle(1, {});
        case pop2: case if_acmpeq: case if_acmpne: return shuffle(2, {});
        case dup: return shuffle(1, {0, 0});
        case dup_x1: return shuffle(2, {1, 0, 1});
        case dup_x2: return shuffle(3, {2, 0, 1, 2});
        case dup2: return shuffle(2, {0, 1, 0, 1});
        case dup2_x1: return shuffle(3, {1, 2, 0, 1, 2});
        case dup2_x2: return shuffle(4, {2, 3, 0, 1, 2, 3});
        case swap: return shuffle(2, {1, 0});
        case ineg: return push(negated(take()));
        case i2b: return narrow(any_byte);
        case i2s: return narrow(any_short);
        case tableswitch: case lookupswitch: return require_within(take(), any_short, "switches on");
        case newarray: case anewarray: require_within(take(), any_short, "sizes an array with"); return push({});
        case arraylength: take(); return push({0, 0x7FFF});
        case instance_of: take(); return push({0, 1});
        default: return op <= ixor ? push(compute(op, position)) : op <= if_icmple ? compare(op) : use_member(instruction);
        }
        // clang-format on
    }

    const Class& type_;
    const Member& method_;
    const Body& body_;
    std::size_t& steps_left_;
    std::set<std::size_t> joins_;
    std::map<std::size_t, Frame> entries_;
    std::set<std::size_t> pending_;
    Frame frame_;
    /// By place on the stack: the variable whose present value is there.
    std::map<std::size_t, std::size_t> loaded_from_;
    ShiftMasks masks_;
};

}  // namespace

ShiftMasks check_arithmetic(const Class& type, const Member& method, const Body& body, std::size_t& steps_left) {
    return RangeFlow(type, method, body, steps_left).run();
}

}  // namespace ota::converter
