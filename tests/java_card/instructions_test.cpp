#include <climits>

#include <tests/java_card/machine_fixture.hpp>

namespace ota::test::bytecode {
namespace {

using Instructions = MachineFixture;

TEST_F(Instructions, PushConstants) {
    for (int value = -1; value <= 5; ++value) {
        EXPECT_EQ(eval({nop, sconst_m1 + value + 1}), cat(value));
        EXPECT_EQ(eval_int(iconst_m1 + value + 1), value);
    }
    EXPECT_EQ(eval(aconst_null), "0");
    EXPECT_EQ(eval({bspush, 0x80}), "-128");
    EXPECT_EQ(eval({sspush, 0x80, 0x01}), "-32767");
    EXPECT_EQ(eval_int({bipush, 0xFE}), -2);
    EXPECT_EQ(eval_int({sipush, 0x80, 0x00}), -32768);
    EXPECT_EQ(eval_int({iipush, 0x12, 0x34, 0x86, 0x78}), 0x12348678);
}

TEST_F(Instructions, LoadAndStoreLocals) {
    for (int index = 0; index < 4; ++index) {
        EXPECT_EQ(eval({bspush, 7, sstore_0 + index, sload, index}), "7");
        EXPECT_EQ(eval({bspush, 7, sstore, index, sload_0 + index}), "7");
        EXPECT_EQ(eval({new_bytes(9), astore_0 + index, aload, index, arraylength}), "9");
        EXPECT_EQ(eval({new_bytes(9), astore, index, aload_0 + index, arraylength}), "9");
        EXPECT_EQ(eval_int({push_int(-70000), istore_0 + index, iload, index}), -70000);
        EXPECT_EQ(eval_int({push_int(70000), istore, index, iload_0 + index}), 70000);
    }
    EXPECT_EQ(eval({sinc, 1, 0xFD, sinc_w, 1, u2(1000), sload_1}), "997");
    EXPECT_EQ(eval({push_short(32767), sstore_1, sinc, 1, 1, sload_1}), "-32768");
    EXPECT_EQ(eval_int({push_int(0xFFFF), istore_1, iinc, 1, 2, iload_1}), 0x10001);
    EXPECT_EQ(eval_int({push_int(INT_MIN), istore_1, iinc_w, 1, u2(-300), iload_1}), INT_MAX - 299);
}

TEST_F(Instructions, ComputeWithShorts) {
    const std::tuple<jc::op::Code, int, int, int> cases[] = {
        {sadd, 32767, 1, -32768},   {ssub, 3, 10, -7}, {smul, 300, 300, 24464}, {sdiv, -7, 2, -3},
        {sdiv, -32768, -1, -32768}, {srem, -7, 2, -1}, {srem, 7, -2, 1},        {sshl, 3, 14, -16384},
        {sshl, 1, 16, 0},           {sshl, 1, 33, 2},  {sshr, -16, 2, -4},      {sushr, -16, 2, -4},
        {sushr, -1, 20, 4095},      {sand, 12, 10, 8}, {sor, 12, 10, 14},       {sxor, 12, -1, -13}};
    for (const auto& [instruction, left, right, result] : cases) {
        EXPECT_EQ(eval({push_short(left), push_short(right), instruction}), cat(result)) << int{instruction};
    }
    EXPECT_EQ(eval({sconst_5, sneg}), "-5");
    EXPECT_EQ(eval({push_short(0x1280), s2b}), "-128");
    EXPECT_EQ(eval({sconst_1, sconst_0, sdiv}), "ArithmeticException");
    EXPECT_EQ(eval({sconst_1, sconst_0, srem}), "ArithmeticException");
}

TEST_F(Instructions, ComputeWithInts) {
    const std::tuple<jc::op::Code, int, int, int> cases[] = {
        {iadd, INT_MAX, 1, INT_MIN},        {isub, 0x10000, 1, 0xFFFF},
        {imul, 100000, 100000, 1410065408}, {idiv, -700000, 0x10000, -10},
        {idiv, INT_MIN, -1, INT_MIN},       {irem, INT_MIN, -1, 0},
        {irem, -700001, 100000, -1},        {ishl, 3, 63, INT_MIN},
        {ishr, INT_MIN, 4, -0x8000000},     {iushr, INT_MIN, 4, 0x8000000},
        {iand, 0xC000C, 0xA000A, 0x80008},  {ior, 0xC000C, 0xA000A, 0xE000E},
        {ixor, 0xC000C, 0xA000A, 0x60006}};
    for (const auto& [instruction, left, right, result] : cases) {
        EXPECT_EQ(eval_int({push_int(left), push_int(right), instruction}), result) << int{instruction};
    }
    EXPECT_EQ(eval_int({push_int(70000), ineg}), -70000);
    EXPECT_EQ(eval_int({push_short(-2), s2i}), -2);
    EXPECT_EQ(eval({push_int(0x123481), i2b}), "-127");
    EXPECT_EQ(eval({push_int(0x128001), i2s}), "-32767");
    EXPECT_EQ(eval({push_int(INT_MIN), push_int(INT_MAX), icmp}), "-1");
    EXPECT_EQ(eval({push_int(0x8000), push_int(1), icmp}), "1");
    EXPECT_EQ(eval({iconst_2, iconst_2, icmp}), "0");
    EXPECT_EQ(eval({iconst_1, iconst_0, idiv}), "ArithmeticException");
    EXPECT_EQ(eval({iconst_1, iconst_0, irem}), "ArithmeticException");
}

TEST_F(Instructions, RearrangeTheStack) {
    // From 1 2 3 4, the digits of the stack from the top down.
    const auto digits = [&](const Code& code, int depth) {
        std::string found;
        for (Code drops; std::ssize(found) < depth; drops = {drops, pop}) {
            found += eval({sconst_1, sconst_2, sconst_3, sconst_4, code, drops});
        }
        return found;
    };
    EXPECT_EQ(digits(pop2, 2), "21");
    EXPECT_EQ(digits(dup, 5), "44321");
    EXPECT_EQ(digits(dup2, 6), "434321");
    EXPECT_EQ(digits({dup_x, 0x30}, 7), "4324321");
    EXPECT_EQ(digits({dup_x, 0x12}, 5), "43421");
    EXPECT_EQ(digits({dup_x, 0x24}, 6), "432143");
    EXPECT_EQ(digits({swap_x, 0x11}, 4), "3421");
    EXPECT_EQ(digits({swap_x, 0x12}, 4), "3241");
    EXPECT_EQ(digits({swap_x, 0x21}, 4), "2431");
    EXPECT_EQ(digits({swap_x, 0x22}, 4), "2143");
}

TEST_F(Instructions, BranchOnEachConditionInBothWidths) {
    const auto taken = [&](const Code& operands, int instruction) {
        const Code ends{sconst_0, sreturn, sconst_1};
        std::string result = eval({operands, instruction, 4, ends});
        EXPECT_EQ(eval({operands, instruction + ifeq_w - ifeq, u2(305), sconst_0, sreturn, Bytes(300, 0xFF), sconst_1}),
                  result);
        return result;
    };
    // For less, equal and greater.
    const std::string outcomes[] = {"010", "101", "100", "011", "001", "110"};
    for (int condition = 0; condition < 6; ++condition) {
        std::string with_zero;
        std::string with_other;
        for (const int value : {-32768, 0, 32767}) {
            with_zero += taken(push_short(value), ifeq + condition);
            with_other += taken({push_short(value == 0 ? 9 : value), push_short(9)}, if_scmpeq + condition);
        }
        EXPECT_EQ(with_zero, outcomes[condition]);
        EXPECT_EQ(with_other, outcomes[condition]);
    }
    EXPECT_EQ(taken(aconst_null, ifnull) + taken(aload_0, ifnull), "10");
    EXPECT_EQ(taken(aconst_null, ifnonnull) + taken(aload_0, ifnonnull), "01");
    EXPECT_EQ(taken({aload_0, aload_0}, if_acmpeq) + taken({aload_0, new_bytes(1)}, if_acmpeq), "10");
    EXPECT_EQ(taken({aload_0, aload_0}, if_acmpne) + taken({aload_0, aconst_null}, if_acmpne), "01");
    EXPECT_EQ(taken({}, goto_), "1");
    EXPECT_EQ(eval({sinc, 1, 1, sload_1, sconst_5, if_scmplt, -5, sload_1}), "5");
    EXPECT_EQ(eval({jsr, u2(8), jsr, u2(5), sload_1, sreturn, astore_2, sinc, 1, 3, ret, 2}), "6");
}

TEST_F(Instructions, Switch) {
    const Code ends{sconst_0, sreturn, sconst_1, sreturn, sconst_2};
    const auto pick = [&](const Code& key, const Code& instruction) { return eval({key, instruction, ends}); };
    const Code short_table{stableswitch, u2(11), u2(-1), u2(0), u2(13), u2(15)};
    const Code int_table{itableswitch, u2(15), u4(70000), u4(70001), u2(17), u2(19)};
    const Code short_lookup{slookupswitch, u2(13), u2(2), u2(-300), u2(15), u2(300), u2(17)};
    const Code int_lookup{ilookupswitch, u2(17), u2(2), u4(-70000), u2(19), u4(0x10005), u2(21)};
    std::string picked;
    for (int offset = -1; offset < 3; ++offset) {
        picked += pick(push_short(offset - 1), short_table) + pick(push_int(70000 + offset), int_table);
    }
    EXPECT_EQ(picked, "00112200");
    EXPECT_EQ(pick(sconst_0, short_lookup) + pick(push_short(-300), short_lookup) + pick(push_short(300), short_lookup),
              "012");
    EXPECT_EQ(pick(iconst_5, int_lookup) + pick(push_int(-70000), int_lookup) + pick(push_int(0x10005), int_lookup),
              "012");
}

TEST_F(Instructions, UseArrays) {
    const auto stored = [](int type, const Code& value, int store) {
        return Code{sconst_3, newarray, type, dup, sconst_2, value, store, sconst_2};
    };
    EXPECT_EQ(eval({stored(10, sconst_1, bastore), baload}), "1");
    EXPECT_EQ(eval({stored(11, push_short(0x1FE), bastore), baload}), "-2");
    EXPECT_EQ(eval({stored(12, push_short(-300), sastore), saload}), "-300");
    EXPECT_EQ(eval_int({stored(13, push_int(-70000), iastore), iaload}), -70000);
    EXPECT_EQ(eval({sconst_3, newarray, 13, arraylength}), "3");
    const Code applets{sconst_2, anewarray, p.type(p.api(applet_class))};
    EXPECT_EQ(eval({applets, dup, sconst_1, aload_0, aastore, sconst_1, aaload, aload_0, ssub}), "0");
    EXPECT_EQ(eval({applets, sconst_1, new_bytes(1), aastore}), "ArrayStoreException");
    EXPECT_EQ(eval({applets, sconst_2, aaload}), "ArrayIndexOutOfBoundsException");
    EXPECT_EQ(eval({new_bytes(2), sconst_m1, sconst_0, bastore}), "ArrayIndexOutOfBoundsException");
    EXPECT_EQ(eval({aconst_null, sconst_0, saload}), "NullPointerException");
    EXPECT_EQ(eval(new_bytes(-1)), "NegativeArraySizeException");
    EXPECT_EQ(eval_hex(p.array("CAFE")), "CAFE");
}

TEST_F(Instructions, UseFieldsInEveryForm) {
    const Code values[] = {new_bytes(7), push_short(0x1FE), push_short(-300), push_int(0x30001)};
    const Code to_short[] = {arraylength, {}, {}, sadd};
    const std::string expected[] = {"7", "-2", "-300", "4"};
    for (int type = 0; type < 4; ++type) {
        const int field = p.field(type == 0 ? 1 : 5);
        const Code puts[] = {{aload_0, values[type], putfield_a + type, field},
                             {aload_0, values[type], putfield_a_w + type, u2(field)},
                             {values[type], putfield_a_this + type, field}};
        const Code gets[] = {{aload_0, getfield_a_w + type, u2(field)},
                             {getfield_a_this + type, field},
                             {aload_0, getfield_a + type, field}};
        for (int form = 0; form < 3; ++form) {
            EXPECT_EQ(eval({puts[form], gets[form], to_short[type]}), expected[type]) << type << form;
        }
        const Code place = p.static_field(type == 0 ? Assembler::static_reference : Assembler::static_number + 1);
        EXPECT_EQ(eval({values[type], putstatic_a + type, place, getstatic_a + type, place, to_short[type]}),
                  expected[type]);
    }
    EXPECT_EQ(eval({getstatic_s, p.static_field(Assembler::static_number + 6)}), cat(0x1234));
    EXPECT_EQ(eval({aconst_null, getfield_s, p.field(2)}), "NullPointerException");
}

TEST_F(Instructions, InvokeMethods) {
    const Place subtract = p.add_raw_method({0x04, 0x30, iload_0, sload_2, s2i, isub, ireturn});
    EXPECT_EQ(eval_int({push_int(70000), sconst_3, invokestatic, p.static_method(subtract)}), 69997);
    const Place identity = p.add_method(1, {aload_0, areturn});
    EXPECT_EQ(eval({new_bytes(4), invokespecial, p.static_method(identity), arraylength}), "4");

    const auto giving = [&](int value) { return p.add_method(1, {bspush, value, sreturn}); };
    const Place interface = p.add_interface(false);
    const Place base = p.add_class(
        {p.api("java/lang/Object"), {{1, giving(10)}, {2, giving(20)}, {0x80, giving(30)}}, {{interface, {2, 1}}}});
    const Place derived = p.add_class({base, {{2, giving(21)}, {0x80, giving(31)}}});
    const Code made{new_, p.type(derived)};
    EXPECT_EQ(eval({made, invokevirtual, p.virtual_method(base, 1)}), "10");
    EXPECT_EQ(eval({made, invokevirtual, p.virtual_method(base, 2)}), "21");
    EXPECT_EQ(eval({made, invokevirtual, p.virtual_method(base, 0x80)}), "31");
    EXPECT_EQ(eval({made, invokespecial, u2(p.constant({4, u2(derived), 2}))}), "20");
    EXPECT_EQ(eval({made, invokeinterface, 1, p.type(interface), 0}), "21");
    EXPECT_EQ(eval({made, invokeinterface, 1, p.type(interface), 1}), "10");
    EXPECT_EQ(eval({made, dup, p.call("java/lang/Object", "equals")}), "1");
    EXPECT_EQ(eval({new_bytes(1), made, p.call("java/lang/Object", "equals")}), "0");
    EXPECT_EQ(eval({aconst_null, invokevirtual, p.virtual_method(base, 1)}), "NullPointerException");
}

TEST_F(Instructions, TestTypes) {
    const Code applet = p.type(p.api(applet_class));
    const Code object = p.type(p.api("java/lang/Object"));
    EXPECT_EQ(eval({aload_0, instanceof, 0, applet}), "1");
    EXPECT_EQ(eval({aconst_null, instanceof, 0, applet}), "0");
    EXPECT_EQ(eval({aconst_null, checkcast, 0, applet}), "0");
    EXPECT_EQ(eval({new_bytes(1), instanceof, 0, object}), "1");
    EXPECT_EQ(eval({new_bytes(1), checkcast, 0, applet}), "ClassCastException");
    EXPECT_EQ(eval({new_bytes(3), checkcast, 11, u2(0), arraylength}), "3");
    EXPECT_EQ(eval({new_bytes(3), instanceof, 10, u2(0)}), "0");
    EXPECT_EQ(eval({sconst_1, anewarray, applet, instanceof, 14, object}), "1");
    EXPECT_EQ(eval({sconst_1, anewarray, object, instanceof, 14, applet}), "0");

    const Code view = p.call("sim/access/SIMSystem", "getTheSIMView");
    EXPECT_EQ(eval({view, instanceof, 0, p.type(p.api("javacard/framework/Shareable"))}), "1");
    EXPECT_EQ(eval({view, instanceof, 0, p.type(p.api("javacard/framework/PIN"))}), "0");
    EXPECT_EQ(eval({view, checkcast, 0, p.type(p.api("uicc/access/FileView")), sconst_5,
                    p.call("uicc/access/FileView", "select(S)V", 2)}),
              "ISOException: 0005");
}

TEST_F(Instructions, CatchTheNearestMatchingHandlerAcrossFrames) {
    const Place thrower = p.add_method(0, {push_short(0x6A82), p.call(iso_exception, "throwIt"), return_});
    const Code throwing{sconst_1, invokestatic, p.static_method(thrower)};
    const Code get_reason = p.call("javacard/framework/CardRuntimeException", "getReason");
    const jc::Failure failure = *start(throwing).failure;
    EXPECT_EQ(failure.text, "ISOException: 6A82 (SW_FILE_NOT_FOUND)");
    EXPECT_EQ(std::tuple(failure.exception, failure.reason, failure.package, failure.offset),
              std::tuple(iso_exception, 0x6A82, p.id.aid, thrower + 4 + 3));

    p.add_handler(0, 1, 4);
    p.add_handler(1, 3, 4, "java/lang/SecurityException");
    p.add_handler(1, 3, 6, "java/lang/RuntimeException");
    p.add_handler(1, 3, 4);
    EXPECT_EQ(eval({throwing, sconst_0, sreturn, get_reason}), cat(0x6A82));
}

TEST_F(Instructions, ThrowObjects) {
    const Place own = p.add_class({p.api("javacard/framework/SystemException")});
    EXPECT_EQ(eval({new_, p.type(own), dup, sconst_5, p.call("javacard/framework/SystemException", "<init>"), athrow}),
              "a subclass of SystemException: NO_RESOURCE");
    EXPECT_EQ(eval({aconst_null, athrow}), "NullPointerException");
}

TEST_F(Instructions, MalformedCodeEndsOnlyItsCall) {
    const std::pair<Code, const char*> cases[] = {
        {0xB9, "B9 is not an instruction"},
        {pop, "underflows"},
        {Bytes(17, sconst_0), "overflows"},
        {{sload, 9}, "local variable"},
        {{iload, 8}, "local variable"},
        {{goto_w, u2(-30000)}, "runs out"},
        {{sconst_1, stableswitch, u2(0), u2(-30000), u2(30000)}, "runs out"},
        {{getstatic_s, u2(999)}, "constant pool"},
        {{getstatic_s, u2(0)}, "constant pool"},
        {{getstatic_i, p.static_field(Assembler::static_number + 6)}, "static field"},
        {{getfield_i_this, p.field(7)}, "no such field"},
        {{new_bytes(99), getfield_s, p.field(2)}, "no such field"},
        {{push_short(999), arraylength}, "used as a reference"},
        {{sconst_1, arraylength}, "used as a reference"},
        {{aload_0, arraylength}, "used as an array"},
        {{new_bytes(2), sconst_0, saload}, "another type"},
        {{sconst_1, newarray, 14}, "wrong type"},
        {{aload_0, checkcast, 9, u2(0)}, "wrong type"},
        {{sconst_1, dup_x, 0x50}, "wrong operand"},
        {{sconst_1, sconst_1, swap_x, 0x13}, "wrong operand"},
        {{aload_0, athrow}, "not a Throwable"},
        {{new_, p.type(p.api("javacard/framework/PIN"))}, "interface"},
        {{aload_0, p.call("javacard/framework/PIN", "reset")}, "does not implement"},
        {{aload_0, p.call("javacard/framework/OwnerPIN", "reset(")}, "does not implement"},
        {{aload_0, sconst_1, sconst_1, p.call("javacard/framework/OwnerPIN", "<init>")}, "wrong object"},
        {{new_, p.type(p.api("javacard/framework/OwnerPIN")), p.call("javacard/framework/OwnerPIN", "getTries")},
         "not been constructed"},
        {p.call("javacard/framework/SensitiveArrays", "isIntegritySensitiveArrays"),
         "lacks SensitiveArrays.isIntegritySensitiveArraysSupported()Z"},
        {{aload_0, invokestatic,
          u2(p.constant({6, u2(p.api(applet_class)), Assembler::api_method(applet_class, "<init>").token}))},
         "as a static method"},
        {{goto_, 0}, "more than 100000 steps"},
        {{aload_0, p.call(applet_class, "select(")}, "nested more than 128 deep"}};
    for (const auto& [code, cause] : cases) {
        const jc::Run run = start(code);
        EXPECT_THAT(text_of(run), HasSubstr(cause));
        EXPECT_TRUE(run.failure && run.failure->exception.empty()) << cause;
        EXPECT_EQ(again(), text_of(run));
    }
    p.add_handler(0, 2, 2);
    EXPECT_THAT(eval({goto_, 0, sconst_1}), HasSubstr("steps")) << "a handler must not catch a fault";
}

}  // namespace
}  // namespace ota::test::bytecode
