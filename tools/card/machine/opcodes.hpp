#pragma once

#include <cstdint>

/// The instructions of JCVM 7.5, in the order of their opcodes. A name that C++ reserves ends in an underscore.
namespace ota::jc::op {

// clang-format off
enum Code : std::uint8_t {
    nop = 0x00, aconst_null, sconst_m1, sconst_0, sconst_1, sconst_2, sconst_3, sconst_4,
    sconst_5 = 0x08, iconst_m1, iconst_0, iconst_1, iconst_2, iconst_3, iconst_4, iconst_5,
    bspush = 0x10, sspush, bipush, sipush, iipush, aload, sload, iload,
    aload_0 = 0x18, aload_1, aload_2, aload_3, sload_0, sload_1, sload_2, sload_3,
    iload_0 = 0x20, iload_1, iload_2, iload_3, aaload, baload, saload, iaload,
    astore = 0x28, sstore, istore, astore_0, astore_1, astore_2, astore_3, sstore_0,
    sstore_1 = 0x30, sstore_2, sstore_3, istore_0, istore_1, istore_2, istore_3, aastore,
    bastore = 0x38, sastore, iastore, pop, pop2, dup, dup2, dup_x,
    swap_x = 0x40, sadd, iadd, ssub, isub, smul, imul, sdiv,
    idiv = 0x48, srem, irem, sneg, ineg, sshl, ishl, sshr,
    ishr = 0x50, sushr, iushr, sand, iand, sor, ior, sxor,
    ixor = 0x58, sinc, iinc, s2b, s2i, i2b, i2s, icmp,
    ifeq = 0x60, ifne, iflt, ifge, ifgt, ifle, ifnull, ifnonnull,
    if_acmpeq = 0x68, if_acmpne, if_scmpeq, if_scmpne, if_scmplt, if_scmpge, if_scmpgt, if_scmple,
    goto_ = 0x70, jsr, ret, stableswitch, itableswitch, slookupswitch, ilookupswitch, areturn,
    sreturn = 0x78, ireturn, return_, getstatic_a, getstatic_b, getstatic_s, getstatic_i, putstatic_a,
    putstatic_b = 0x80, putstatic_s, putstatic_i, getfield_a, getfield_b, getfield_s, getfield_i, putfield_a,
    putfield_b = 0x88, putfield_s, putfield_i, invokevirtual, invokespecial, invokestatic, invokeinterface, new_,
    newarray = 0x90, anewarray, arraylength, athrow, checkcast, instanceof, sinc_w, iinc_w,
    ifeq_w = 0x98, ifne_w, iflt_w, ifge_w, ifgt_w, ifle_w, ifnull_w, ifnonnull_w,
    if_acmpeq_w = 0xA0, if_acmpne_w, if_scmpeq_w, if_scmpne_w, if_scmplt_w, if_scmpge_w, if_scmpgt_w, if_scmple_w,
    goto_w = 0xA8, getfield_a_w, getfield_b_w, getfield_s_w, getfield_i_w, getfield_a_this, getfield_b_this,
        getfield_s_this,
    getfield_i_this = 0xB0, putfield_a_w, putfield_b_w, putfield_s_w, putfield_i_w, putfield_a_this, putfield_b_this,
        putfield_s_this,
    putfield_i_this = 0xB8,
};
// clang-format on

}  // namespace ota::jc::op
