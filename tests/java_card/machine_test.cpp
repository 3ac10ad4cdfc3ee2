#include <tests/java_card/machine_fixture.hpp>

namespace ota::test::bytecode {
namespace {

template <typename Action>
std::string refusal_of(const Action& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "accepted";
}

using Linking = MachineFixture;

TEST_F(Linking, ALibraryGivesItsClassesFieldsAndMethods) {
    Assembler library("F000000002", 2);
    library.id.minor = 3;
    const Place base =
        library.add_class({library.api("java/lang/Object"), {{1, library.add_method(1, {sconst_4, sreturn})}}, {}, 3});
    library.add_export(base, {Assembler::static_number + 6},
                       {library.add_method(0, {library.array("07"), sconst_0, baload, sreturn})});
    const Place imported = p.imported({library.id.aid, 1, 2}, 0);
    const Place derived = p.add_class({.superclass = imported, .cells = 1});
    const int own_field = p.constant({2, u2(derived), 0});
    const int inherited_field = p.constant({2, u2(imported), 0});
    p.add_applet({{"select(",
                   {new_,
                    p.type(derived),
                    astore_1,
                    aload_1,
                    sconst_1,
                    putfield_s,
                    inherited_field,
                    aload_1,
                    getfield_s,
                    own_field,
                    aload_1,
                    invokevirtual,
                    p.virtual_method(imported, 1),
                    sadd,
                    getstatic_s,
                    u2(p.constant({5, u2(imported), 0})),
                    sadd,
                    invokestatic,
                    u2(p.constant({6, u2(imported), 0})),
                    sadd,
                    sreturn}}});
    EXPECT_THAT(refusal_of([&] { install(p); }), HasSubstr("import F000000002: is not on this card"));
    machine->load(library.file());
    install(p);
    EXPECT_EQ(again(), cat(0 + 4 + 0x1234 + 7));
    save_and_restore();
    EXPECT_EQ(again(), cat(0 + 4 + 0x1234 + 7));

    EXPECT_FALSE(machine->remove({}, library.id.aid, host));
    EXPECT_FALSE(machine->remove({}, p.id.aid, host));
    EXPECT_TRUE(machine->remove(std::array{p.applet_aid()}, p.id.aid, host));
    EXPECT_TRUE(machine->remove({}, library.id.aid, host));
    EXPECT_EQ(machine->non_volatile_used(), 0);
}

TEST_F(Linking, NamesWhatTheCardLacks) {
    const auto refusal = [&](const std::function<void(Assembler&)>& change) {
        Assembler package;
        change(package);
        std::string text = refusal_of([&] { machine->load(package.file()); });
        EXPECT_FALSE(machine->has_package(package.id.aid));
        return text;
    };
    EXPECT_THAT(refusal([](auto& a) { a.imports[1].minor = 7; }), HasSubstr("version 1.7, but this card has 1.6"));
    EXPECT_THAT(refusal([](auto& a) { a.imports[1].major = 0; }), HasSubstr("javacard.framework"));
    EXPECT_THAT(refusal([](auto& a) { a.api("uicc/toolkit/ViewHandler"); }), HasSubstr("uicc.toolkit"));
    EXPECT_THAT(refusal([](auto& a) { a.type(0x8170); }),
                HasSubstr("class 112, which javacard.framework does not export"));
    EXPECT_THAT(refusal([](auto& a) { a.type(0x8500); }), HasSubstr("not imported"));
    EXPECT_THAT(refusal([](auto& a) { a.field(8); }), HasSubstr("does not exist"));
    EXPECT_THAT(refusal([](auto& a) { a.virtual_method(0, 99); }), HasSubstr("does not exist"));
    EXPECT_THAT(refusal([](auto& a) { a.static_field(40); }), HasSubstr("does not exist"));
    EXPECT_THAT(refusal([](auto& a) { a.static_method(9999); }), HasSubstr("Method component"));
    EXPECT_THAT(refusal([](auto& a) { a.add_class({10}); }), HasSubstr("earlier class"));
    EXPECT_THAT(refusal([](auto& a) { a.add_class({a.add_interface(false)}); }), HasSubstr("is not a class"));
    EXPECT_THAT(refusal([](auto& a) { a.add_class({.cells = 1, .references = 2}); }), HasSubstr("reference_count"));
    EXPECT_THAT(refusal([](auto& a) { a.add_raw_class(0xA0); }), HasSubstr("RMI"));
    EXPECT_THAT(refusal([](auto& a) { a = Assembler("F000000001", 0); }), HasSubstr("2.1 and 2.2"));
    machine->set_memory(40, 0);
    EXPECT_THAT(refusal([](auto& a) { a.array("00"); }), HasSubstr("room"));
    EXPECT_EQ(machine->non_volatile_used(), 0);
}

TEST_F(Linking, ADamagedPackageIsRefusedOrRunsSafely) {
    p.add_handler(0, 20, 0, "java/lang/Exception");
    p.add_applet({{"select(",
                   {p.whole_array("0102"), sconst_1, p.call(util_class, "arrayFillNon"), getfield_a_this, p.field(0),
                    arraylength, sadd, sreturn}}},
                 {aload_3, new_bytes(3), putfield_a, p.field(0)});
    const Bytes content = p.file().content;
    std::map<std::string, int> outcomes;
    for (std::size_t index = 0; index < 2 * content.size(); ++index) {
        Bytes damaged = content;
        damaged[index / 2] ^= index % 2 == 0 ? 0x01 : 0x84;
        machine = std::make_unique<jc::Machine>(test_library());
        machine->set_step_limit(2000);
        if (refusal_of([&] { machine->load(parse_load_file(damaged)); }) != "accepted") {
            ++outcomes["refused"];
            continue;
        }
        machine->install(p.id.aid, p.applet_aid(), p.applet_aid(), {}, host);
        ++outcomes[again() == "5" ? "unharmed" : "failed"];
        save_and_restore();
    }
    EXPECT_EQ(outcomes.size(), 3);
}

using Installation = MachineFixture;

TEST_F(Installation, AFailureUndoesEverything) {
    const Code changes{new_bytes(50), putstatic_a, p.static_field(Assembler::static_reference)};
    const Code wrong_aid{new_, p.type(p.fields_class), p.whole_array("F0000000FF"), p.call(applet_class, "register([")};
    p.add_install({changes, return_});
    p.add_install({changes, wrong_aid, return_});
    p.add_install(
        {p.call("sim/toolkit/ProactiveHandler", "getTheHandler"), p.call("sim/toolkit/ProactiveHandler", "send")});
    machine->load(p.file());
    const std::string before = to_text(machine->save());
    EXPECT_THAT(text_of(install(p, 0)), HasSubstr("without registering"));
    EXPECT_EQ(text_of(install(p, 1)), "SystemException: ILLEGAL_AID");
    EXPECT_THAT(text_of(install(p, 2)), HasSubstr("send cannot wait"));
    EXPECT_THAT(text_of(install(p, 3)), HasSubstr("no loaded package has the applet"));
    EXPECT_EQ(to_text(machine->save()), before);
}

TEST_F(Installation, TheAppletReadsItsParametersButCannotKeepThem) {
    p.add_install({new_, p.type(p.fields_class), aload_0, sconst_1, aload_0, sconst_0, baload,
                   p.call(applet_class, "register(["), return_});
    p.add_install({aload_0, putstatic_a, p.static_field(Assembler::static_reference)});
    machine->load(p.file());
    const Aid instance = Aid::from_hex("A1A2A3A4A5");
    EXPECT_FALSE(machine->install(p.id.aid, p.applet_aid(), instance, from_hex("05 A1A2A3A4A5 00 00"), host).failure);
    EXPECT_NE(machine->applet(instance), jc::Ref::null);
    EXPECT_EQ(text_of(install(p, 1)), "SecurityException");
}

/// A server in one package, whose method 0 runs `served`, and a client in another.
class Firewall : public MachineFixture {
protected:
    void SetUp() override { server.add_export(server_interface); }

    /// The client's code starts with the server's shareable object on the stack.
    std::string client_gets(const Code& code, const Code& served = aconst_null, const Code& setup = {}) {
        Assembler serving = server;
        serving.add_applet(
            {{"getShareable", {aload_0, areturn}}}, setup,
            {.methods = {{20, serving.add_method(2, {served, areturn})}}, .interfaces = {{server_interface, {20}}}});
        Assembler client = p;
        client.add_applet({{"select(",
                            {client.whole_array(server.applet_aid().hex()), client.system("lookupAID"), sconst_0,
                             client.system("getAppletShareable"), code, sreturn}}});
        machine = std::make_unique<jc::Machine>(test_library());
        install(serving);
        install(client);
        return again();
    }
    Code ask(const Code& argument = aconst_null) { return {argument, invokeinterface, 2, p.type(interface), 0}; }

    Assembler server{"F000000002"};
    Place server_interface = server.add_interface(true);
    Place interface = p.imported(server.id, 0);
};

TEST_F(Firewall, OnlyShareableInterfacesCrossIt) {
    EXPECT_EQ(client_gets({checkcast, 0, p.type(interface), ask()}, {getfield_s_this, server.field(2)},
                          {aload_3, sconst_5, putfield_s, server.field(2)}),
              "5");
    for (const Code& code :
         {Code{getfield_s, p.field(2)}, Code{sconst_1, putfield_s, p.field(2)}, p.call(applet_class, "select("),
          Code{ instanceof, 0, p.type(p.api(applet_class))}, p.call("javacard/framework/PIN", "reset")}) {
        EXPECT_EQ(client_gets(code), "SecurityException");
    }
    for (const Code& code : {Code(arraylength), Code{sconst_0, baload}, Code{sconst_0, sconst_0, bastore},
                             Code{sconst_0, p.call(util_class, "getShort")}, Code{checkcast, 11, u2(0)}}) {
        EXPECT_EQ(client_gets({ask(), code}, new_bytes(4)), "SecurityException");
    }
    EXPECT_EQ(client_gets({ask(), athrow}, {new_, server.type(server.api(iso_exception))}), "SecurityException");
    EXPECT_EQ(client_gets(ask(new_bytes(4)), {aload_1, arraylength}), "SecurityException");
    EXPECT_EQ(client_gets(ask({sconst_2, sconst_4, p.system("makeGlobalArray")}), {aload_1, arraylength}), "4");
}

TEST_F(Firewall, TheServerKnowsItselfAndItsClient) {
    const auto is_aid = [&](const Aid& aid) {
        return Code{ask(), p.whole_array(aid.hex()), p.call("javacard/framework/AID", "equals([")};
    };
    EXPECT_EQ(client_gets(is_aid(server.applet_aid()), server.system("getAID")), "1");
    EXPECT_EQ(client_gets(is_aid(p.applet_aid()), server.system("getAID")), "0");
    EXPECT_EQ(client_gets(is_aid(p.applet_aid()), server.system("getPrevious")), "1");
    EXPECT_EQ(client_gets({ask(), p.system("getPrevious")}), "0");
}

TEST_F(Firewall, OnlyTheSelectedContextHasClearOnDeselectArrays) {
    const Code make{sconst_1, sconst_2, server.system("makeTransientByte")};
    EXPECT_EQ(client_gets(ask(), make), "SystemException: ILLEGAL_TRANSIENT");
    EXPECT_EQ(client_gets(ask(), {getfield_a_this, server.field(0), arraylength},
                          {aload_3, make, putfield_a, server.field(0)}),
              "SecurityException");
}

TEST_F(Firewall, NoOneStoresATemporaryEntryPoint) {
    p = Assembler();
    const Code handler = p.call("sim/toolkit/ProactiveHandler", "getTheHandler");
    EXPECT_EQ(eval({handler, putfield_a_this, p.field(0)}), "SecurityException");
    EXPECT_EQ(eval({sconst_1, anewarray, u2(0), sconst_0, handler, aastore}), "SecurityException");
    EXPECT_EQ(eval({p.system("getAID"), putfield_a_this, p.field(0), sconst_1}), "1");
}

TEST_F(Firewall, AnAppletStaysWhileAnotherRefersToIt) {
    const Code toggle{getfield_a_this, p.field(0), ifnull, 3, aconst_null, putfield_a_this, p.field(0), sconst_1};
    ASSERT_EQ(client_gets(toggle), "1");
    EXPECT_FALSE(machine->remove(std::array{server.applet_aid()}, {}, host));
    ASSERT_EQ(again(), "1");
    EXPECT_TRUE(machine->remove(std::array{server.applet_aid()}, {}, host));
    EXPECT_EQ(machine->applet(server.applet_aid()), jc::Ref::null);
    save_and_restore();
}

class Transactions : public MachineFixture {
protected:
    Code begin = p.system("beginTransaction");
    Code commit = p.system("commitTransaction");
    Code abort = p.system("abortTransaction");
};

TEST_F(Transactions, AnAbortUndoesOnlyPersistentAtomicUpdates) {
    const Code number = p.static_field(Assembler::static_number);
    const Code update{sconst_1, putfield_s_this, p.field(2),  sconst_2, putstatic_s,
                      number,   sconst_4,        putstatic_s, number};
    const Code sum{getfield_s_this, p.field(2), getstatic_s, number, sadd};
    EXPECT_EQ(eval({begin, update, commit, sum}), "5");
    EXPECT_EQ(eval({begin, update, abort, sum}), "0");

    const auto after_abort = [&](const Code& array, std::string_view copy) {
        return eval_hex({array, astore_1, begin, aload_1, sconst_0, sconst_1, bastore, p.array("22"), sconst_0, aload_1,
                         sconst_1, sconst_1, p.call(util_class, copy), abort, aload_1});
    };
    EXPECT_EQ(after_abort(new_bytes(2), "arrayCopy("), "0000");
    EXPECT_EQ(after_abort(new_bytes(2), "arrayCopyNonAtomic"), "0022");
    EXPECT_EQ(after_abort({sconst_2, sconst_1, p.system("makeTransientByte")}, "arrayCopy("), "0122");
    EXPECT_EQ(eval({begin, new_bytes(1), abort, arraylength}), "NullPointerException");
    EXPECT_EQ(eval({begin, new_bytes(1), abort, ifnull, 4, sconst_0, sreturn, sconst_1}), "1");
}

TEST_F(Transactions, OneThatIsLeftOpenIsAborted) {
    EXPECT_EQ(eval({begin, getfield_s_this, p.field(2), sconst_1, sadd, dup, putfield_s_this, p.field(2)}), "1");
    EXPECT_FALSE(machine->is_in_transaction());
    EXPECT_EQ(again(), "1");
}

TEST_F(Transactions, MisuseAndAFullBufferThrow) {
    EXPECT_EQ(eval({begin, p.system("getTransactionDepth")}), "1");
    EXPECT_EQ(eval({begin, begin}), "TransactionException: IN_PROGRESS");
    EXPECT_EQ(eval(commit), "TransactionException: NOT_IN_PROGRESS");
    EXPECT_EQ(eval(abort), "TransactionException: NOT_IN_PROGRESS");
    EXPECT_EQ(eval({begin, sconst_1, putfield_s_this, p.field(2), goto_, -3}), "TransactionException: BUFFER_FULL");
}

TEST_F(Transactions, AnAbortGivesNoTriesOfAPinBack) {
    constexpr std::string_view pin = "javacard/framework/OwnerPIN";
    const Code made{new_,
                    p.type(p.api(pin)),
                    astore_1,
                    aload_1,
                    sconst_2,
                    sconst_4,
                    p.call(pin, "<init>"),
                    aload_1,
                    p.whole_array("1234"),
                    p.call(pin, "update")};
    const Code right{aload_1, p.whole_array("1234"), p.call(pin, "check")};
    const Code wrong{aload_1, p.whole_array("12"), p.call(pin, "check")};
    const Code tries{aload_1, p.call(pin, "getTries")};
    EXPECT_EQ(eval({made, begin, aload_1, p.whole_array("99"), p.call(pin, "update"), wrong, abort, tries}), "1");
    EXPECT_EQ(eval({made, wrong, right, tries, sadd, aload_1, p.call(pin, "isValidated"), sadd}), "4");
    EXPECT_EQ(eval({made, wrong, wrong, right}), "0");
    EXPECT_EQ(eval({made, wrong, wrong, aload_1, p.call(pin, "resetAnd"), right}), "1");
    EXPECT_EQ(eval({made, aload_1, p.whole_array("1122334455"), p.call(pin, "update")}), "PINException: ILLEGAL_VALUE");
}

using Objects = MachineFixture;

TEST_F(Objects, MemoryRunsOutAndDeletionFreesIt) {
    EXPECT_EQ(eval({new_bytes(30000), pop, goto_, -6}), "SystemException: NO_RESOURCE");
    EXPECT_EQ(eval({push_short(20000), sconst_1, p.system("makeTransientShort")}),
              "SystemException: NO_TRANSIENT_SPACE");
    EXPECT_EQ(eval({sconst_1, sconst_3, p.system("makeTransientShort")}), "SystemException: ILLEGAL_VALUE");

    const Code replace{new_bytes(1000), putfield_a_this, p.field(1), sconst_1};
    eval(replace);
    const std::size_t with_one = machine->non_volatile_used();
    again();
    EXPECT_EQ(machine->non_volatile_used(), with_one + 1008);
    eval({p.system("requestObjectDeletion"), replace});
    again();
    EXPECT_EQ(machine->non_volatile_used(), with_one);
}

TEST_F(Objects, EachLastsAsLongAsItsKindSays) {
    const auto counter = [&](const Code& array) {
        return eval({getfield_a_this, p.field(0), sconst_0, dup2, baload, sconst_1, sadd, dup_x, 0x13, bastore},
                    {aload_3, array, putfield_a, p.field(0)});
    };
    const auto counts = [&](const Code& array) {
        std::string seen = counter(array);
        seen += again();
        machine->clear_on_deselect(p.applet_aid());
        seen += again();
        machine->reset();
        seen += again();
        save_and_restore();
        return seen + again();
    };
    EXPECT_EQ(counts(new_bytes(1)), "12345");
    EXPECT_EQ(counts({sconst_1, sconst_1, p.system("makeTransientByte")}), "12311");
    EXPECT_EQ(counts({sconst_1, sconst_2, p.system("makeTransientByte")}), "12111");
}

TEST_F(Objects, UninstallMayReleaseWhatWouldBlockDeletion) {
    const Code shared = p.static_field(Assembler::static_reference);
    const Code keep{aload_3, putstatic_a, shared};
    p.add_applet({}, keep);
    p.add_applet({}, keep,
                 {.methods = {{20, p.add_method(1, {aconst_null, putstatic_a, shared, return_})}},
                  .interfaces = {{p.api("javacard/framework/AppletEvent"), {20}}}});
    install(p, 0);
    EXPECT_FALSE(machine->remove(std::array{p.applet_aid(0)}, {}, host));
    install(p, 1);
    EXPECT_TRUE(machine->remove(std::array{p.applet_aid(1)}, {}, host));
    EXPECT_TRUE(machine->remove(std::array{p.applet_aid(0)}, {}, host));
}

TEST_F(Objects, ASuspendedCallKeepsItsFramesAndObjects) {
    constexpr std::string_view handler = "sim/toolkit/ProactiveHandler";
    const Place send = p.add_method(0, {p.call(handler, "getTheHandler"), p.call(handler, "send"), sreturn});
    const jc::Run first =
        start({p.system("requestObjectDeletion"), p.system("beginTransaction"), p.system("commit"), new_bytes(7),
               p.system("beginTransaction"), invokestatic, p.static_method(send), swap_x, 0x11, arraylength, sadd});
    ASSERT_EQ(text_of(first), "suspended");
    EXPECT_FALSE(machine->is_in_transaction());
    const jc::Run second = select(p.applet_aid());
    EXPECT_FALSE(machine->remove(std::array{p.applet_aid()}, {}, host));

    const jc::Native answer = [](jc::Call&) { return jc::Word{10}; };
    EXPECT_EQ(text_of(machine->resume(first.suspended, answer, host)), "17");
    EXPECT_EQ(text_of(machine->resume(first.suspended, answer, host)), "the call is not suspended");
    const jc::Native broken = [](jc::Call&) -> jc::Word { throw std::out_of_range("a bug"); };
    EXPECT_EQ(text_of(machine->resume(select(p.applet_aid()).suspended, broken, host)), "internal error: a bug");
    const jc::Native refuse = [](jc::Call& call) -> jc::Word { call.raise("java/lang/SecurityException"); };
    EXPECT_EQ(text_of(machine->resume(second.suspended, refuse, host)), "SecurityException");
    EXPECT_EQ(again(), "suspended");
    EXPECT_TRUE(machine->remove(std::array{p.applet_aid()}, p.id.aid, host));
}

TEST_F(Objects, ADamagedStateIsRefused) {
    eval(sconst_1, {aload_3, sconst_1, sconst_1, p.system("makeTransientByte"), putfield_a, p.field(0)});
    const Value saved = machine->save();
    const auto refusal = [&](std::string_view list, std::size_t index, std::string_view name, const Value& value) {
        Value::List items = saved[list].items();
        items.at(index).set(name, value);
        Value changed = saved;
        changed.set(list, items);
        jc::Machine other(test_library());
        std::string text = refusal_of([&] { other.restore(Node(changed, "state")); });
        EXPECT_FALSE(other.has_package(p.id.aid));
        return text;
    };
    EXPECT_THAT(refusal("packages", 0, "load_file", "0100"), HasSubstr("packages[0]"));
    EXPECT_THAT(refusal("packages", 0, "statics", 9), HasSubstr("lacks its static fields"));
    EXPECT_THAT(refusal("applets", 0, "object", 1), HasSubstr("lacks its object"));
    EXPECT_THAT(refusal("applets", 0, "package", "F000000009"), HasSubstr("not among the packages"));
    EXPECT_THAT(refusal("objects", 0, "data", "00"), HasSubstr("lacks its static fields"));
    EXPECT_THAT(refusal("objects", 1, "id", 1), HasSubstr("comes twice"));
    EXPECT_THAT(refusal("objects", 1, "data", "0000"), HasSubstr("does not fit its class"));
    EXPECT_THAT(refusal("objects", 1, "class", 1), HasSubstr("not a class of that package"));
    EXPECT_THAT(refusal("objects", 1, "owner", "F000000009"), HasSubstr("not among the applets"));
    EXPECT_THAT(refusal("objects", 2, "length", 40000), HasSubstr("objects[2].length"));
}

TEST_F(Objects, TheTraceShowsArgumentsResultsAndExceptions) {
    std::vector<std::string> lines;
    host.trace = [&](const std::string& line) { lines.push_back(line); };
    const Code array = p.array("4869");
    eval({array, sconst_0, p.call(util_class, "getShort"), p.system("getAID"), array, sconst_1,
          p.call(util_class, "getShort")});
    EXPECT_THAT(lines,
                ::testing::ElementsAre("Applet.<init>()", "Applet.register()", "Util.getShort([48 69], 0) = 18537",
                                       "JCSystem.getAID() = AID F00000000100",
                                       "Util.getShort([48 69], 1) throws ArrayIndexOutOfBoundsException"));
}

}  // namespace
}  // namespace ota::test::bytecode
