#pragma once

#include <tools/converter/model.hpp>

namespace ota::converter {

/// Those opcodes of the Java virtual machine that a card can follow (JVMS 6.5).
// clang-format off
enum class Jvm : std::uint8_t {
    nop = 0x00, aconst_null, iconst_m1, iconst_5 = 0x08, bipush = 0x10, sipush, ldc, ldc_w,
    iload = 0x15, aload = 0x19, iload_0, aload_0 = 0x2A, aaload = 0x32, baload, saload = 0x35,
    istore, astore = 0x3A, istore_0, astore_0 = 0x4B, aastore = 0x53, bastore, sastore = 0x56,
    pop, pop2, dup, dup_x1, dup_x2, dup2, dup2_x1, dup2_x2, swap,
    iadd = 0x60, isub = 0x64, imul = 0x68, idiv = 0x6C, irem = 0x70, ineg = 0x74,
    ishl = 0x78, ishr = 0x7A, iushr = 0x7C, iand = 0x7E, ior = 0x80, ixor = 0x82, iinc = 0x84, i2b = 0x91, i2s = 0x93,
    ifeq = 0x99, ifne, iflt, ifge, ifgt, ifle, if_icmpeq, if_icmpne, if_icmplt, if_icmpge, if_icmpgt, if_icmple,
    if_acmpeq, if_acmpne, go_to, tableswitch = 0xAA, lookupswitch, ireturn, areturn = 0xB0, return_void,
    getstatic, putstatic, getfield, putfield, invokevirtual, invokespecial, invokestatic, invokeinterface,
    new_object = 0xBB, newarray, anewarray, arraylength, athrow, checkcast, instance_of, wide = 0xC4,
    ifnull = 0xC6, ifnonnull,
};
// clang-format on

/// In one form for each operation: every integer constant is `sipush`, and `iload_2` is `iload` with an index.
struct Instruction {
    std::size_t offset = 0;
    Jvm op = Jvm::nop;
    /// Of a local variable or of the constant pool.
    std::size_t index = 0;
    /// The constant, the increment, or the descriptor letter of a new array's elements.
    std::int32_t number = 0;
    /// Where it may jump, as positions in the list of instructions. A switch has its default first.
    std::vector<std::size_t> targets{};
    /// A switch's value for each target after the first.
    std::vector<std::int32_t> keys{};

    bool falls_through() const;
};

/// A method's code. The handlers hold positions in the list of instructions, not offsets.
struct Body {
    std::vector<Instruction> instructions{};
    std::vector<Handler> handlers{};
};

/// Refuses the instructions that Java Card lacks, naming their line.
Body decode(const Class& type, const Member& method);

/// Runs `work`, and gives a refusal the place of that offset in the method.
template <typename Work>
decltype(auto) at_offset(const Class& type, const Member& method, std::size_t offset, const Work& work) {
    return at_place([&] { return place_of(type, method.name, method.code.line_at(offset)); }, work);
}

}  // namespace ota::converter
