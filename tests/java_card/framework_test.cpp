#include <tests/java_card/machine_fixture.hpp>

namespace ota::test::bytecode {
namespace {

class Framework : public MachineFixture {
protected:
    Code apdu(std::string_view method, const Code& arguments = {}) {
        return {aload_1, arguments, p.call("javacard/framework/APDU", method)};
    }
    std::string answer(const Code& process, std::string_view command) {
        Assembler package = p;
        package.add_applet({{"process", {process, return_}}});
        machine = std::make_unique<jc::Machine>(test_library());
        install(package);
        const jc::Processed processed =
            jc::process_command(*machine, p.applet_aid(), parse_apdu(from_hex(command)), host);
        return to_hex(encode(processed.response)) + (processed.failure ? " " + processed.failure->text : "");
    }
    Code throw_status(int status) { return {push_short(status), p.call(iso_exception, "throwIt")}; }
};

TEST_F(Framework, AnAppletReceivesAndAnswersCommands) {
    const Code echo{apdu("setIncomingAndReceive"), sstore_2,
                    apdu("setOutgoingAndSend", {sconst_0, sload_2, sconst_5, sadd})};
    EXPECT_EQ(answer(echo, "8001020302AABB"), "8001020302AABB9000");
    EXPECT_EQ(answer(apdu("setOutgoingAndSend", {sconst_4, sconst_2}), "8001020301AA"), "01009000");
    const Code parts{apdu("setOutgoing("), sstore_2, apdu("setOutgoingLength", sload_2),
                     apdu("sendBytes(", {sconst_1, sconst_1}), apdu("sendBytesLong", p.whole_array("CAFE"))};
    EXPECT_EQ(answer(parts, "80B0000003"), "B0CAFE9000");
    EXPECT_EQ(answer(parts, "80B0000002"), "6F00 APDUException: ILLEGAL_USE");
    EXPECT_EQ(answer({parts, throw_status(0x6310)}, "80B0000003"), "B0CAFE6310 ISOException: 6310");
    EXPECT_EQ(answer({parts, throw_status(0x6700)}, "80B0000003"), "6700 ISOException: 6700 (SW_WRONG_LENGTH)");
    EXPECT_EQ(answer({echo, apdu("setIncomingAndReceive")}, "80010203"), "6F00 APDUException: ILLEGAL_USE");
    EXPECT_EQ(answer(apdu("setOutgoingAndSend", {sconst_0, push_short(257)}), "80010203"),
              "6F00 APDUException: BAD_LENGTH");
    EXPECT_EQ(answer(apdu("setOutgoingAndSend", {push_short(260), sconst_2}), "80010203"),
              "6F00 APDUException: BUFFER_BOUNDS");
    EXPECT_EQ(answer({apdu("getBuffer"), putfield_a_this, p.field(0)}, "80010203"), "6F00 SecurityException");
    const Code channel{p.call("javacard/framework/APDU", "getCLAChannel"), p.call(iso_exception, "throwIt")};
    EXPECT_THAT(answer(channel, "82010203"), HasSubstr(": 0002"));
    EXPECT_THAT(answer(channel, "41010203"), HasSubstr(": 0005"));
    EXPECT_EQ(eval(p.call("javacard/framework/APDU", "getCurrentAPDU(")), "SecurityException");
}

TEST_F(Framework, SelectionAsksTheAppletAndItsContext) {
    struct TwoChannels : jc::Host {
        bool is_selected(const Aid& instance) const override { return instance == elsewhere; }
        Aid elsewhere;
    } card;
    const Code tell{aload_0, p.call(applet_class, "selectingApplet"), push_short(0x9100), sor,
                    p.call(iso_exception, "throwIt")};
    p.add_applet({{"process", tell}});
    p.add_applet({{"select(", {sconst_0, sreturn}}});
    p.add_applet({{"select(", {sconst_0, sreturn}}, {"process", return_}}, {},
                 {.methods = {{20, p.add_method(2, {sconst_1, sreturn})}, {21, p.add_method(2, return_)}},
                  .interfaces = {{p.api("javacard/framework/MultiSelectable"), {20, 21}}}});
    const Apdu command = parse_apdu(from_hex("00A4040000"));
    const auto selection = [&](int index) {
        const jc::Processed processed = jc::select_applet(*machine, p.applet_aid(index), command, card);
        return cat(processed.response.status.hex(), processed.selected ? " selected" : "");
    };
    for (const int index : {0, 1, 2}) {
        install(p, index);
    }
    EXPECT_EQ(selection(0), "9101 selected");
    EXPECT_EQ(jc::process_command(*machine, p.applet_aid(), command, card).response.status.hex(), "9100");
    EXPECT_EQ(selection(1), "6999");
    card.elsewhere = p.applet_aid(1);
    EXPECT_EQ(selection(0), "6985");
    EXPECT_EQ(selection(2), "9000 selected");
}

TEST_F(Framework, UtilCopiesComparesAndFills) {
    const Code array = p.array("01020384");
    EXPECT_EQ(eval_hex({array, sconst_0, array, sconst_1, sconst_3, p.call(util_class, "arrayCopy("), array}),
              "01010203");
    EXPECT_EQ(eval({array, sconst_0, array, sconst_2, sconst_3, p.call(util_class, "arrayCopy(")}),
              "ArrayIndexOutOfBoundsException");
    EXPECT_EQ(eval({array, sconst_0, array, sconst_0, sconst_m1, p.call(util_class, "arrayCopy(")}),
              "ArrayIndexOutOfBoundsException");
    EXPECT_EQ(eval_hex({array, sconst_1, sconst_2, sconst_m1, p.call(util_class, "arrayFillNon"), array}), "01FFFF84");
    EXPECT_EQ(eval_hex({array, sconst_2, push_short(-2), p.call(util_class, "setShort"), array}), "0102FFFE");
    EXPECT_EQ(eval({sconst_1, sconst_m1, p.call(util_class, "makeShort")}), "511");
    EXPECT_EQ(eval({array, sconst_0, array, sconst_1, sconst_2, p.call(util_class, "arrayCompare")}), "-1");
    EXPECT_EQ(eval({array, sconst_0, array, sconst_3, sconst_1, p.call(util_class, "arrayCompare")}), "1");
    EXPECT_EQ(eval({array, sconst_0, array, sconst_0, sconst_4, p.call(util_class, "arrayCompare")}), "0");
}

TEST_F(Framework, AidsCompareByTheirOctets) {
    constexpr std::string_view aid = "javacard/framework/AID";
    const auto made = [&](std::string_view hex) {
        return Code{new_, p.type(p.api(aid)), dup, p.whole_array(hex), p.call(aid, "<init>")};
    };
    const Code own = p.system("getAID");
    EXPECT_EQ(eval({own, made("F00000000100"), p.call(aid, "equals(L")}), "1");
    EXPECT_EQ(eval({own, made("F00000000101"), p.call(aid, "equals(L")}), "0");
    EXPECT_EQ(eval({own, made("F00000000101"), p.call(aid, "RIDEquals")}), "1");
    EXPECT_EQ(eval({own, aconst_null, p.call(aid, "RIDEquals")}), "0");
    EXPECT_EQ(eval({own, p.whole_array("F000"), p.call(aid, "partialEquals")}), "1");
    EXPECT_EQ(eval(made("F000")), "SystemException: ILLEGAL_VALUE");
    EXPECT_EQ(eval_hex({new_bytes(7), dup, own, swap_x, 0x11, sconst_1, p.call(aid, "getBytes"), pop}),
              "00F00000000100");
    EXPECT_EQ(eval_hex({new_bytes(2), astore_1, own, sconst_4, aload_1, sconst_0, sconst_0, p.call(aid, "getPartial"),
                        aload_1}),
              "0100");
    EXPECT_EQ(eval({p.whole_array("F000000009"), p.system("lookupAID")}), "0");
}

class CardCrypto : public MachineFixture {
protected:
    static constexpr std::string_view cipher = "javacardx/crypto/Cipher";
    static constexpr std::string_view signature = "javacard/security/Signature";
    static constexpr int des = 3;
    static constexpr int aes = 15;
    static constexpr int hmac = 21;

    Code instance(std::string_view type, int algorithm) {
        return {bspush, algorithm, sconst_0, p.call(type, "getInstance(BZ"), astore_1};
    }
    Code key(int type, std::string_view hex) {
        const Code set =
            type == hmac
                ? Code{p.whole_array(hex), p.call("javacard/security/HMACKey", "setKey", 4)}
                : Code{p.array(hex), sconst_0,
                       p.call(type <= des ? "javacard/security/DESKey" : "javacard/security/AESKey", "setKey", 3)};
        return {bspush,
                type,
                push_short(4 * static_cast<int>(hex.size())),
                sconst_0,
                p.call("javacard/security/KeyBuilder", "buildKey(BSZ"),
                dup,
                set};
    }
    /// Gives the object in local 1 its input in two parts, and returns its output.
    std::string output(const Code& prepare, std::string_view type, std::string_view last, std::string_view input) {
        const std::size_t cut = input.size() / 4 * 2;
        const Code first{aload_1, p.whole_array(input.substr(0, cut))};
        const Code update = type == cipher ? Code{first, aload_2, sconst_0, p.call(type, "update"), sstore_3}
                                           : Code{first, p.call(type, "update")};
        std::string result = eval_hex({prepare,
                                       new_bytes(99),
                                       astore_2,
                                       update,
                                       aload_1,
                                       p.whole_array(input.substr(cut)),
                                       aload_2,
                                       sload_3,
                                       p.call(type, last),
                                       sload_3,
                                       sadd,
                                       dup,
                                       sstore_3,
                                       newarray,
                                       11,
                                       astore_1,
                                       aload_2,
                                       sconst_0,
                                       aload_1,
                                       sconst_0,
                                       sload_3,
                                       p.call(util_class, "arrayCopy("),
                                       aload_1});
        p = Assembler();
        return result;
    }
    Code keyed(std::string_view type, int algorithm, const Code& secret, int mode, std::string_view vector = "") {
        return {instance(type, algorithm),
                aload_1,
                secret,
                bspush,
                mode,
                vector.empty() ? p.call(type, "init(Ljavacard/security/Key;B)")
                               : Code{p.whole_array(vector), p.call(type, "init(Ljavacard/security/Key;B[")}};
    }
    std::string mac(int algorithm, const Code& secret, std::string_view input) {
        return output(keyed(signature, algorithm, secret, 1), signature, "sign(", input);
    }
    static std::string ascii(std::string_view text) { return to_hex(as_bytes(text)); }
};

TEST_F(CardCrypto, DigestsAreThoseOfFips180And202AndRfc1321) {
    constexpr std::string_view digest = "javacard/security/MessageDigest";
    const std::pair<int, const char*> starts[] = {
        {1, "A9993E364706816A"},  {2, "900150983CD24FB0"}, {4, "BA7816BF8F01CFEA"}, {5, "CB00753F45A35E8B"},
        {6, "DDAF35A193617ABA"},  {7, "23097D223405D822"}, {8, "E642824C3F8CF24A"}, {9, "3A985DA74FE225B2"},
        {10, "EC01498288516FC9"}, {11, "B751850B1A57168A"}};
    for (const auto& [algorithm, expected] : starts) {
        const std::string found = output(instance(digest, algorithm), digest, "doFinal", ascii("abc"));
        EXPECT_THAT(found, ::testing::StartsWith(expected));
        EXPECT_EQ(eval({instance(digest, algorithm), aload_1, p.call(digest, "getLength")}), cat(found.size() / 2));
    }
    EXPECT_EQ(eval(instance(digest, 3)), "CryptoException: NO_SUCH_ALGORITHM");
}

TEST_F(CardCrypto, ChecksumsHaveTheCataloguedCheckValues) {
    constexpr std::string_view checksum = "javacard/security/Checksum";
    const auto crc = [&](int algorithm, std::string_view initial) {
        const Code init = initial.empty() ? Code() : Code{aload_1, p.whole_array(initial), p.call(checksum, "init")};
        return output({instance(checksum, algorithm), init}, checksum, "doFinal", ascii("123456789"));
    };
    EXPECT_EQ(crc(1, ""), "31C3");
    EXPECT_EQ(crc(1, "FFFF"), "29B1");
    EXPECT_EQ(crc(2, "FFFFFFFF"), "CBF43926");
    EXPECT_EQ(crc(2, "FFFF"), "CryptoException: ILLEGAL_VALUE");
}

TEST_F(CardCrypto, CiphersGiveThePublishedVectorsBothWays) {
    struct Vector {
        int algorithm;
        int type;
        std::string key, initial, plain, ciphered;
    };
    const std::string now = ascii("Now is the time for all ");
    const Vector vectors[] = {
        // FIPS 81, SP 800-67, SP 800-38A and FIPS 197.
        {5, des, "0123456789ABCDEF", "", now, "3FA40E8A984D48156A271787AB8883F9893D51EC4B563B53"},
        {1, des, "0123456789ABCDEF", "1234567890ABCDEF", now, "E5C7CDDE872BF27C43E934008C389C0F683788499A7C05F6"},
        {5, des, "0123456789ABCDEF23456789ABCDEF01456789ABCDEF0123", "", ascii("The qufck brown "),
         "A826FD8CE53B855FCCE21C8112256FE6"},
        {13, aes, "2B7E151628AED2A6ABF7158809CF4F3C", "000102030405060708090A0B0C0D0E0F",
         "6BC1BEE22E409F96E93D7E117393172AAE2D8A571E03AC9C9EB76FAC45AF8E51",
         "7649ABAC8119B246CEE98E9B12E9197D5086CB9B507219EE95DB113A917678B2"},
        {14, aes, "000102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F", "",
         "00112233445566778899AABBCCDDEEFF", "8EA2B7CA516745BFEAFC49904B496089"}};
    for (const Vector& each : vectors) {
        EXPECT_EQ(output(keyed(cipher, each.algorithm, key(each.type, each.key), 2, each.initial), cipher, "doFinal",
                         each.plain),
                  each.ciphered);
        EXPECT_EQ(output(keyed(cipher, each.algorithm, key(each.type, each.key), 1, each.initial), cipher, "doFinal",
                         each.ciphered),
                  each.plain);
    }
}

TEST_F(CardCrypto, CiphersPadAndUnpad) {
    const auto run = [&](int algorithm, int mode, std::string_view input) {
        return output(keyed(cipher, algorithm, key(des, "0123456789ABCDEF"), mode), cipher, "doFinal", input);
    };
    EXPECT_EQ(run(1, 1, run(2, 2, "AABBCC")), "AABBCC0000000000");
    EXPECT_EQ(run(1, 1, run(2, 2, "0102030405060708")), "0102030405060708");
    EXPECT_EQ(run(1, 1, run(3, 2, "0102030405060708")), "01020304050607088000000000000000");
    EXPECT_EQ(run(1, 1, run(4, 2, "AABBCC")), "AABBCC0505050505");
    EXPECT_EQ(run(3, 1, run(3, 2, "010203040506070880")), "010203040506070880");
    EXPECT_EQ(run(4, 1, run(4, 2, "0102030405060708")), "0102030405060708");
    EXPECT_EQ(run(4, 1, run(3, 2, "01")), "CryptoException: ILLEGAL_USE");
    EXPECT_EQ(run(3, 1, run(4, 2, "01")), "CryptoException: ILLEGAL_USE");
    EXPECT_EQ(run(1, 2, "AABBCC"), "CryptoException: ILLEGAL_USE");
}

TEST_F(CardCrypto, MacsGiveThePublishedVectors) {
    // ISO/IEC 9797-1 annex B, RFC 4493, RFC 2202 and RFC 4231.
    const std::string now = ascii("Now is the time for all ");
    EXPECT_EQ(mac(4, key(des, "0123456789ABCDEF"), now), "70A30640CC76DD8B");
    EXPECT_EQ(mac(5, key(des, "0123456789ABCDEF"), now), "10E1F0F1");
    EXPECT_EQ(mac(48, key(des, "0123456789ABCDEFFEDCBA9876543210"), now), "A1C72E74EA3FA9B6");
    EXPECT_EQ(mac(19, key(des, "0123456789ABCDEFFEDCBA9876543210"), now), "E9086230");
    EXPECT_EQ(mac(49, key(aes, "2B7E151628AED2A6ABF7158809CF4F3C"), "6BC1BEE22E409F96E93D7E117393172A"),
              "070A16B46B4D4144F79BDD9DD04A287C");
    const std::string question = ascii("what do ya want for nothing?");
    EXPECT_EQ(mac(24, key(hmac, ascii("Jefe")), question), "EFFCDF6AE5EB2FA2D27416D5F184DF9C259A7C79");
    EXPECT_EQ(mac(25, key(hmac, ascii("Jefe")), question),
              "5BDCC146BF60754E6A042426089575C75A003F089D2739839DEC58B964EC3843");

    const auto verifies = [&](int mode, std::string_view given) {
        return eval({keyed(signature, 5, key(des, "0123456789ABCDEF"), mode), aload_1, p.whole_array(now),
                     p.whole_array(given), p.call(signature, "verify(")});
    };
    EXPECT_EQ(verifies(2, "10E1F0F1"), "1");
    EXPECT_EQ(verifies(2, "10E1F0F2"), "0");
    EXPECT_EQ(verifies(2, "10E1F0"), "0");
    EXPECT_EQ(verifies(1, "10E1F0F1"), "CryptoException: INVALID_INIT");
}

TEST_F(CardCrypto, MisuseHasItsReason) {
    EXPECT_EQ(output(instance(cipher, 1), cipher, "doFinal", "00"), "CryptoException: INVALID_INIT");
    EXPECT_EQ(eval(keyed(cipher, 13, key(des, "0123456789ABCDEF"), 2)), "CryptoException: ILLEGAL_VALUE");
    EXPECT_EQ(eval(keyed(cipher, 1, key(des, "0123456789ABCDEF"), 2, "00")), "CryptoException: ILLEGAL_VALUE");
    EXPECT_EQ(eval(key(aes, "0123456789ABCDEF")), "CryptoException: NO_SUCH_ALGORITHM");
    EXPECT_EQ(eval(instance(cipher, 10)), "CryptoException: NO_SUCH_ALGORITHM");
}

TEST_F(CardCrypto, ACipherKeepsItsKeyUnlessThatIsTransient) {
    const auto after_restart = [&](int type) {
        const Code encipher{getfield_a_this, p.field(0), new_bytes(8),
                            sconst_0,        bspush,     8,
                            new_bytes(8),    sconst_0,   p.call(cipher, "doFinal")};
        EXPECT_EQ(eval(encipher,
                       {keyed(cipher, 1, key(type, "0123456789ABCDEF"), 2), aload_3, aload_1, putfield_a, p.field(0)}),
                  "8");
        save_and_restore();
        return again();
    };
    EXPECT_EQ(after_restart(des), "8");
    EXPECT_EQ(after_restart(1), "CryptoException: UNINITIALIZED_KEY");
}

TEST_F(CardCrypto, RandomDataFillsOnlyItsPart) {
    constexpr std::string_view random = "javacard/security/RandomData";
    const Code code{new_bytes(18), astore_1, sconst_2, p.call(random, "getInstance"),  aload_1,
                    sconst_1,      bspush,   16,       p.call(random, "generateData"), aload_1};
    EXPECT_THAT(eval_hex(code), ::testing::MatchesRegex("00.{32}00"));
    EXPECT_NE(eval_hex(code), eval_hex(code));
}

}  // namespace
}  // namespace ota::test::bytecode
