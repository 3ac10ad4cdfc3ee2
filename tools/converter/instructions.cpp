#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/converter/instructions.hpp>
#include <tools/converter/subset.hpp>

namespace ota::converter {
namespace {

[[noreturn]] void refuse_opcode(std::uint8_t opcode) {
    switch (opcode) {
        case 0x2E:  // iaload
        case 0x4F:  // iastore
            refuse_type("[I");
        case 0x34:  // caload
        case 0x55:  // castore
        case 0x92:  // i2c
            refuse_type("C");
        case 0xC5:  // multianewarray
            refuse_type("[[B");
        case 0xC2:  // monitorenter
        case 0xC3:  // monitorexit
            refuse("synchronizes, and Java Card has no threads", "Leave out 'synchronized'");
        case 0xBA:  // invokedynamic
            refuse("has a lambda or joins strings, which Java Card cannot do", "Use a class, or byte arrays");
        case 0xA8:  // jsr
        case 0xA9:  // ret
            refuse("has a subroutine, as compilers before Java 6 wrote them", "Compile with javac --release 8");
        case 0xC8:  // goto_w
            refuse("is too long for a card", "Divide it into smaller methods");
        default:
            if (opcode > 0x98) {
                refuse_damaged(cat("has the unknown opcode ", to_hex(opcode)));
            }
            refuse_type("J");
    }
}

class InstructionReader {
public:
    InstructionReader(const Class& type, const Code& code) : type_(type), reader_(code.octets, "code") {}

    bool done() const { return reader_.empty(); }
    std::size_t offset() const { return reader_.offset(); }

    /// Its targets are still offsets.
    Instruction next() {
        Instruction read{offset()};
        read.op = static_cast<Jvm>(number(1));
        const bool is_wide = read.op == Jvm::wide;
        if (is_wide) {
            read.op = static_cast<Jvm>(number(1));
        }
        if (!expand_short_form(read)) {
            read_operands(read, is_wide ? 2 : 1);
        }
        return read;
    }

private:
    std::size_t number(std::size_t octets) {
        if (octets > reader_.remaining()) {
            refuse_damaged("its code ends within an instruction");
        }
        return reader_.number(octets, "operand");
    }

    std::int32_t signed_number(std::size_t octets) {
        const std::size_t unused = 32 - 8 * octets;
        return static_cast<std::int32_t>(number(octets) << unused) >> unused;
    }

    void read_target(Instruction& read, std::size_t octets) {
        read.targets.push_back(read.offset + static_cast<std::size_t>(signed_number(octets)));
    }

    static bool expand_short_form(Instruction& read) {
        constexpr std::pair<Jvm, Jvm> forms[] = {{Jvm::iload_0, Jvm::iload},
                                                 {Jvm::aload_0, Jvm::aload},
                                                 {Jvm::istore_0, Jvm::istore},
                                                 {Jvm::astore_0, Jvm::astore}};
        const auto after = [&](Jvm first) { return static_cast<int>(read.op) - static_cast<int>(first); };
        for (const auto& [first, general] : forms) {
            if (after(first) >= 0 && after(first) < 4) {
                read = {read.offset, general, static_cast<std::size_t>(after(first))};
                return true;
            }
        }
        if (read.op >= Jvm::iconst_m1 && read.op <= Jvm::iconst_5) {
            read = {read.offset, Jvm::sipush, 0, after(Jvm::iconst_m1) - 1};
            return true;
        }
        return false;
    }

    std::int32_t integer_constant(std::size_t index) const {
        const Constant::Kind kind = index < type_.pool.size() ? type_.pool[index].kind : Constant::Kind::other;
        if (kind == Constant::Kind::string) {
            refuse("uses a String, which Java Card does not have", "Keep text in a byte array, such as {'H', 'i'}");
        }
        if (kind == Constant::Kind::type) {
            refuse("uses a class literal or an assert, which Java Card does not have", "Leave it out");
        }
        if (kind == Constant::Kind::wide_number) {
            refuse_type("F");
        }
        return type_.constant(index, Constant::Kind::integer).number;
    }

    void read_switch(Instruction& read) {
        number((4 - offset() % 4) % 4);
        read_target(read, 4);
        const bool is_table = read.op == Jvm::tableswitch;
        const std::int64_t low = is_table ? signed_number(4) : 1;
        const std::int64_t high = signed_number(4);
        for (std::int64_t key = low; key <= high; ++key) {
            read.keys.push_back(is_table ? static_cast<std::int32_t>(key) : signed_number(4));
            read_target(read, 4);
        }
        if (is_table && read.keys.empty()) {
            refuse_damaged("has a table switch with no cases");
        }
    }

    std::int32_t read_element_type() {
        constexpr std::string_view letters = "????ZCFDBSIJ";
        const std::size_t code = number(1);
        const char letter = code < letters.size() ? letters[code] : '?';
        check_types(std::string{'[', letter});
        return letter;
    }

    void read_operands(Instruction& read, std::size_t index_length) {
        using enum Jvm;
        const Jvm op = read.op;
        const auto is_one_of = [&](std::initializer_list<Jvm> ops) { return std::ranges::count(ops, op) != 0; };
        if (op == bipush || op == sipush) {
            read = {read.offset, sipush, 0, signed_number(op == bipush ? 1 : 2)};
        } else if (op == ldc || op == ldc_w) {
            read = {read.offset, sipush, 0, integer_constant(number(op == ldc ? 1 : 2))};
        } else if (is_one_of({iload, aload, istore, astore, iinc})) {
            read.index = number(index_length);
            read.number = op == iinc ? signed_number(index_length) : 0;
        } else if ((op >= ifeq && op <= go_to) || op == ifnull || op == ifnonnull) {
            read_target(read, 2);
        } else if (op == tableswitch || op == lookupswitch) {
            read_switch(read);
        } else if ((op >= getstatic && op <= invokeinterface) ||
                   is_one_of({new_object, anewarray, checkcast, instance_of})) {
            read.index = number(2);
            number(op == invokeinterface ? 2 : 0);
        } else if (op == newarray) {
            read.number = read_element_type();
        } else if ((op < sastore || op > iadd) &&
                   !is_one_of({nop,  aconst_null, aaload, baload,  saload,      aastore,     bastore, isub, imul,
                               idiv, irem,        ineg,   ishl,    ishr,        iushr,       iand,    ior,  ixor,
                               i2b,  i2s,         athrow, ireturn, return_void, arraylength, areturn})) {
            refuse_opcode(static_cast<std::uint8_t>(op));
        }
    }

    const Class& type_;
    Reader reader_;
};

}  // namespace

bool Instruction::falls_through() const {
    return op != Jvm::athrow && (op < Jvm::go_to || op > Jvm::return_void);
}

Body decode(const Class& type, const Member& method) {
    Body body{{}, method.code.handlers};
    for (InstructionReader reader(type, method.code); !reader.done();) {
        body.instructions.push_back(at_offset(type, method, reader.offset(), [&] { return reader.next(); }));
    }
    const auto to_position = [&](std::size_t& offset) {
        const auto found = std::ranges::lower_bound(body.instructions, offset, {}, &Instruction::offset);
        if (found == body.instructions.end() || found->offset != offset) {
            refuse_damaged(cat("refers to offset ", offset, ", where no instruction starts"));
        }
        offset = found - body.instructions.begin();
    };
    if (body.instructions.empty() || body.instructions.back().falls_through()) {
        refuse_damaged("its code has no end");
    }
    for (Instruction& instruction : body.instructions) {
        std::ranges::for_each(instruction.targets, to_position);
    }
    for (Handler& handler : body.handlers) {
        to_position(handler.start);
        to_position(handler.target);
        if (handler.end == method.code.octets.size()) {
            handler.end = body.instructions.size();
        } else {
            to_position(handler.end);
        }
        if (handler.end <= handler.start) {
            refuse_damaged("has an exception handler for no code");
        }
    }
    return body;
}

}  // namespace ota::converter
