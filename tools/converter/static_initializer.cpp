#include <algorithm>
#include <utility>

#include <tools/converter/instructions.hpp>
#include <tools/converter/static_initializer.hpp>

namespace ota::converter {
namespace {

[[noreturn]] void refuse_computing() {
    refuse("computes a static field's value, and a card can only load constants and arrays of constants",
           "Set the field in the applet's constructor or install method");
}

class Initializer {
public:
    Initializer(Class& type, bool is_library) : type_(type), is_library_(is_library) {}

    void step(const Instruction& instruction) {
        switch (instruction.op) {
            case Jvm::aconst_null:
            case Jvm::sipush: stack_.push_back({instruction.number}); break;
            case Jvm::newarray: make_array(pop().number); break;
            case Jvm::dup: duplicate(); break;
            case Jvm::bastore:
            case Jvm::sastore: store_element(); break;
            case Jvm::putstatic: set_field(type_.constant(instruction.index, Constant::Kind::member)); break;
            case Jvm::return_void: break;
            default: refuse_computing();
        }
    }

private:
    struct Operand {
        std::int32_t number = 0;
        /// It stands for the array being filled.
        bool is_array = false;
    };

    Operand pop() {
        if (stack_.empty()) {
            refuse_damaged("takes from an empty stack");
        }
        const Operand top = stack_.back();
        stack_.pop_back();
        return top;
    }

    void duplicate() {
        const Operand top = pop();
        stack_.insert(stack_.end(), 2, top);
    }

    void make_array(std::int32_t length) {
        if (is_library_) {
            refuse("fills a static field with an array, which only a package with applets may do",
                   "Make the array in a method that an applet calls");
        }
        if (length < 0 || array_) {
            refuse_computing();
        }
        check_limit(length, 0x7FFF, "elements in an array");
        check_limit(elements_ += length, 0xFFFF, "elements in static arrays");
        array_.emplace(length);
        stack_.push_back({0, true});
    }

    void store_element() {
        const std::int32_t value = pop().number;
        const auto index = static_cast<std::size_t>(pop().number);
        if (!pop().is_array || !array_ || index >= array_->size()) {
            refuse_computing();
        }
        (*array_)[index] = value;
    }

    void set_field(const Constant& named) {
        const auto field = std::ranges::find_if(type_.fields, [&](const Member& each) {
            return each.has(acc::is_static) && each.matches({named.name, named.descriptor});
        });
        const Operand value = pop();
        if (named.text != type_.name || field == type_.fields.end() ||
            (value.is_array && (!array_ || field->descriptor.size() != 2))) {
            refuse_computing();
        }
        field->initial_number = value.number;
        field->initial_array = value.is_array ? std::exchange(array_, std::nullopt) : std::nullopt;
    }

    Class& type_;
    bool is_library_;
    std::vector<Operand> stack_;
    std::optional<std::vector<std::int32_t>> array_;
    std::size_t elements_ = 0;
};

}  // namespace

void run_static_initializer(Class& type, bool is_library) {
    const auto method = std::ranges::find(type.methods, "<clinit>", &Member::name);
    if (method == type.methods.end()) {
        return;
    }
    Initializer initializer(type, is_library);
    const Body body = at_offset(type, *method, 0, [&] { return decode(type, *method); });
    for (const Instruction& instruction : body.instructions) {
        at_offset(type, *method, instruction.offset, [&] { initializer.step(instruction); });
    }
    type.methods.erase(method);
}

}  // namespace ota::converter
