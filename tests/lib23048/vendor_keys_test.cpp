#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/vendor_keys.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

constexpr std::string_view vendor_kic = "0123456789ABCDEFFEDCBA9876543210";
constexpr std::string_view vendor_kid = "00112233445566778899AABBCCDDEEFF";

/// Each card, or each problem. The file comes in pieces of 7 octets.
std::string vendor_result(std::string_view text, const VendorFileOptions& options = {Algorithm::triple_des_2key}) {
    std::vector<std::string> results;
    const auto next = [&] {
        return as_bytes(std::exchange(text, text.substr(std::min<std::size_t>(7, text.size()))).substr(0, 7));
    };
    try {
        read_vendor_keys(
            next, "f", options,
            [&](const VendorCard& card) {
                results.push_back(cat(card.iccid, " ", to_hex(card.key_sets.at(1).kic.material()), " ",
                                      to_hex(card.key_sets.at(1).kid.material()), card.label));
            },
            [&](const RowProblem& problem) { results.push_back(to_text(problem, "f")); });
    } catch (const Error& error) {
        results.emplace_back(error.what());
    }
    return join(results, "\n");
}

std::string as_utf16(std::string_view text) {
    std::string wide = "\xFF\xFE";
    for (const char c : text) {
        wide += {c, '\0'};
    }
    return wide;
}

TEST(VendorKeys, FilesAsPeopleSaveThemGiveTheSameCard) {
    const std::string keys = cat(vendor_kic, ",", vendor_kid);
    const std::string clean =
        cat("IMSI,ICCID,Ki,KIC1,KID1\n001010000012345,8999900000000123451,", vendor_kid, ",", keys, "\n");
    for (const std::string& text :
         {clean, "\xEF\xBB\xBF" + clean, as_utf16(clean), clean + clean, clean + "# The end, at last\n",
          cat("sep=;\r\nBatch 42;;\r\n;;\r\n;kid 1;Kic1;iccid\r\n;", vendor_kid, ";", to_lower(vendor_kic),
              ";8999900000000123451F;\r\n;;;\r\n"),
          cat("ICCID\tKIC1\tKID1\r=\"8999900000000123451\"\t01 23 45 67 89 AB CD EF FE DC BA 98 76 54 32 10\t'",
              vendor_kid),
          cat("\"kic1\",\"kic2\",\"kid1\",\"kid2\",\"note\",\"iccid\"\n\"", vendor_kic, "\",,\"", vendor_kid,
              "\",,\"a,\n\"\"b\"\"\",8999900000000123451\n"),
          cat("* HEADER\nQuantity: 1\nSer_nb:8999900000000123451\n\nvar_Out: ICCID/Code "
              "ADM/KIC1/KID1\n8999900000000123451F 11  ",
              vendor_kic, " ", vendor_kid, "\n")}) {
        EXPECT_EQ(vendor_result(text), cat("8999900000000123451 ", vendor_kic, " ", vendor_kid)) << text;
    }
    EXPECT_THAT(vendor_result(cat("ICCID,KIC1,KID1,Label\n8999900000000123451,", keys, ",caf\xE9 \x80\n")),
                testing::EndsWith("café €"));
    EXPECT_THAT(vendor_result(cat("Label,ICCID,KIC1,KID1\n#1,8999900000000123451,", keys)), testing::EndsWith("#1"));
    EXPECT_EQ(
        vendor_result(cat("ICCID,KIC1,KID1\n#8999900000000123469,", keys, "\n# A note\n8999900000000123451,", keys)),
        vendor_result(clean));
}

TEST(VendorKeys, ColumnsUnderPySimsTransportKeyAreOpened) {
    VendorFileOptions options{Algorithm::triple_des_2key};
    options.add_transport_key("KEYS:000102030405060708090A0B0C0D0E0F");
    options.rename("KIC_A=KIC1");
    EXPECT_EQ(
        vendor_result(
            "ICCID,KIC_A,KID1\n8999900000000123451,f57824b7737d5bc23752815d0dca971d,31ba94309293dae69edfd39709d2609a",
            options),
        cat("8999900000000123451 ", vendor_kic, " ", vendor_kid));
}

TEST(VendorKeys, DamageIsRefusedByLineAndColumnWithoutTheKey) {
    const std::string keys = cat(",", vendor_kic, ",", vendor_kid);
    for (const auto& [row, problem] : std::vector<std::pair<std::string, std::string>>{
             {"8.9999E+18,001010000012345" + keys, "f:2: column ICCID: a spreadsheet"},
             {"#DIV/0!,001010000012345" + keys, "f:2: column ICCID: "},
             {"8999900000000120000,001010000012345" + keys, "f:2: column ICCID: it has only zeros"},
             {"8999900000000123451,1010000012345" + keys, "f:2: column IMSI: it has 13 digits"},
             {cat("8999900000000123451,,", vendor_kic, ",", vendor_kid.substr(4)),
              "f:2: column KID1: the key has 28 hex digits"},
             {cat("8999900000000123451,,1.12233E+29,", vendor_kid), "f:2: column KIC1: a spreadsheet"},
             {cat("8999900000000123451,,,", vendor_kid), "f:2: column KIC1: the key is missing"},
             {cat("8999900000000123451,,", vendor_kic), "f:2: column KID1: the row ends"},
             {"8,9999E+18,001010000012345" + keys, "f:2: the row has 5 cells"},
             {cat("8999900000000123451,", vendor_kic, keys), "f:2: column IMSI: "}}) {
        const std::string result = vendor_result("ICCID,IMSI,KIC1,KID1\n" + row);
        EXPECT_THAT(result,
                    testing::AllOf(StartsWith(problem), Not(HasSubstr("456789AB")), Not(HasSubstr("8899AABB"))));
    }
    EXPECT_THAT(vendor_result(cat("ICCID,KIC1,KID1\n8999900000000123451", keys, "\n8999900000000123451F,", vendor_kid,
                                  ",", vendor_kid)),
                HasSubstr("f:3: column ICCID: line 2 has this card too"));
    EXPECT_THAT(
        vendor_result(cat("Quantity: 2\nvar_out:ICCID/KIC1/KID1\n8999900000000123451 ", vendor_kic, " ", vendor_kid)),
        HasSubstr("announces 2 cards"));
    EXPECT_THAT(vendor_result("ICCID,KIC_A,KID_A\n"), HasSubstr("KIC_A=KIC1"));
    EXPECT_THAT(vendor_result("IMSI,KIC1\n"), HasSubstr("no row names an ICCID"));
}

/// The warnings, and then the result.
std::string vendor_report(std::string_view text, VendorFileOptions options = {Algorithm::triple_des_2key}) {
    std::string warnings;
    options.warn = [&](const std::string& warning) { warnings += warning + "\n"; };
    const std::string result = vendor_result(text, options);
    return warnings + result;
}

TEST(VendorKeys, OutFilesNeedNoSlashesAndNoVarOut) {
    const std::string row = cat("001010000012345 8999900000000123451F\t", vendor_kic, "  ", vendor_kid, "\n");
    const std::string card = cat("8999900000000123451 ", vendor_kic, " ", vendor_kid);
    for (const std::string_view header :
         {"var_out:IMSI ICCID KIC1 KID1\n", "Var_Out: IMSI\tICCID\tKIC1\tKID1\n", "var_out:IMSI,ICCID,KIC1,KID1\n",
          "var_out:IMSI/ICCID/KIC1/KID1/\n", "var_out:\nIMSI/ICCID/KIC1/KID1\n", "# IMSI ICCID KIC1 KID1\n",
          "ICCID 8999900000000123451\nQuantity: 1\n IMSI  ICCID  KIC1  KID1\n-----  -----\n\n* Cards\n",
          "var_in: IMSI Ser_nb\n001010000012345 8999900000000123451\nOutput: IMSI Ser_nb KIC1 KID1\n"}) {
        EXPECT_EQ(vendor_report(cat(header, row)), card) << header;
    }
    const std::string commas = cat("8999900000000123451,", vendor_kic, ",", vendor_kid);
    EXPECT_EQ(vendor_report("var_out:ICCID,KIC1,KID1\n" + commas), card);
    EXPECT_EQ(vendor_report("ICCID and KIC list\n\nICCID,KIC1,KID1\n" + commas), card);
    // With its IMSI left out, the row's KID would be read as its KIc.
    EXPECT_THAT(vendor_report(cat("ICCID IMSI KIC1 KID1 KI\n", card, " ", vendor_kic)),
                StartsWith("f:2: the row has 4 values and the header 5 names"));
    EXPECT_THAT(vendor_report(cat("var_out: ICCID/KIC1/KID1/ADM2\n", card)), testing::EndsWith("names.\n" + card));
}

TEST(VendorKeys, TitlesAndRemarksAreNotTakenForTheHeader) {
    const std::string card = cat("8999900000000123451 ", vendor_kic, " ", vendor_kid);
    const std::string table = cat("ICCID,KIC1,KID1\n8999900000000123451,", vendor_kic, ",", vendor_kid);
    EXPECT_EQ(vendor_report("ICCID and IMSI list\nFrom 8999900000000123451 on\n" + table), card);
    EXPECT_EQ(vendor_report("# ICCID KID1 KIC1\n# 8999900000000123451\n" + table), card);
    EXPECT_EQ(vendor_report("ICCID KIC1 KID1\n# ICCID KID1 KIC1\n* ICCID KID1 KIC1\n# Batch 1\n" + card), card);
    EXPECT_THAT(vendor_report("ICCID IMSI ENC 0123ABCD 4567CDEF\n8999900000000123451 short"),
                testing::AllOf(HasSubstr("ENC"), Not(HasSubstr("0123ABCD"))));
}

TEST(VendorKeys, EachKeySetHasItsOwnAlgorithm) {
    const std::string keys = cat(",", vendor_kic, ",", vendor_kid);
    const std::string text = cat("ICCID,KIC1,KID1,KIC3,KID3\n8999900000000123451", keys, keys);
    const auto algorithms = [&](std::string_view names) {
        VendorFileOptions options;
        options.set_algorithms(names);
        std::string result;
        read_vendor_keys([rest = as_bytes(text)]() mutable { return std::exchange(rest, {}); }, "f", options,
                         [&](const VendorCard& card) {
                             result = cat(name_of(card.key_sets.at(1).kid.algorithm()), " ",
                                          name_of(card.key_sets.at(3).kic.algorithm()));
                         },
                         [&](const RowProblem& problem) { result = problem.message; });
        return result;
    };
    EXPECT_EQ(algorithms("1=3des2, 3=aes"), "3des2 aes");
    EXPECT_EQ(algorithms("3=3des2,aes"), "aes 3des2");
    EXPECT_THAT(algorithms("1=3des2"), HasSubstr("as in 3=aes"));
    for (const std::string_view wrong : {"", "aes,3des2", "0=aes", "16=aes", "1=aes,1=des", "1=", "x=aes"}) {
        EXPECT_THROW(algorithms(wrong), Error) << wrong;
    }
}

TEST(VendorKeys, AFileWithNoKeySaysWhichColumnsWereLeftOut) {
    const std::string text =
        cat("iccid,adm1,SCP02_ENC_1,SCP02 MAC 1\n8999900000000123451,1,", vendor_kic, ",", vendor_kid);
    std::string warning;
    read_vendor_keys([rest = as_bytes(text)]() mutable { return std::exchange(rest, {}); }, "f",
                     {.warn = [&](const std::string& given) { warning += given; }}, [](VendorCard&) {},
                     [](const RowProblem&) {});
    EXPECT_THAT(warning, testing::AllOf(StartsWith("f: no key column"), HasSubstr("adm1, SCP02_ENC_1, 'SCP02 MAC 1'"),
                                        HasSubstr("--column SCP02_ENC_1=KIC1 --column SCP02_MAC_1=KID1")));
    VendorFileOptions options{Algorithm::aes};
    options.rename("SCP02_ENC_1=KIC1");
    options.rename("SCP02_MAC_1=KID1");
    EXPECT_EQ(vendor_report(text, options), cat("8999900000000123451 ", vendor_kic, " ", vendor_kid));
}

TEST(VendorKeys, AHeaderThatNamesATransportKeyGivesAWarning) {
    const std::string table = cat("\nvar_out:ICCID/KIC1/KID1\n8999900000000123451 ", vendor_kic, " ", vendor_kid);
    for (const std::string& line : std::vector<std::string>{"Transport_key: 01", "* OTA Transport Key index = 2",
                                                            "Transport key;7;;", cat("TransportKey ", vendor_kid)}) {
        const std::string report = vendor_report(line + table);
        EXPECT_THAT(report, StartsWith("f:1: the header names a transport key, but KIC1, KID1")) << line;
        EXPECT_THAT(report.substr(0, report.find('\n')), Not(HasSubstr("8899AABB")));
    }
    for (const std::string_view line : {"Transport_key: 000", "Transport Key:", "Transport_key: none"}) {
        EXPECT_THAT(vendor_report(cat(line, table)), StartsWith("8999")) << line;
    }
}

// The examples of iotconnectivity/kiopcgenerator. The check values are OpenSSL's.
TEST(VendorKeys, PublishedKeysUnderATransportKeyAreOpenedAndChecked) {
    const auto report = [](std::string_view cipher, std::string_view check_value) {
        VendorFileOptions options{Algorithm::triple_des_2key};
        options.add_transport_key("2257CC6E9746434B89F346F0276CCAEC");
        options.set_transport_cipher(cipher);
        if (!check_value.empty()) {
            options.set_check_value(check_value);
        }
        return vendor_report(
            "Transport_key: 1\nvar_out:ICCID/KIC1/KID1\n"
            "8999900000000123451 4601138387FCF7D666ED24BBB3EE37B8 8FAC9FE22D306EA4CB86279B3473D8CB",
            options);
    };
    const std::string clear = "8999900000000123451 780E6AC95A2E43449C15BDCDD0450982 EBD77DF6CFF949448ACF82B8FE4E59E3";
    EXPECT_EQ(report("aes-cbc", "47B880"), clear);
    EXPECT_EQ(report("aes-ecb", "8999900000000123451F:kid1:8C1623"), clear);
    EXPECT_THAT(report("aes-cbc", ""), testing::AllOf(HasSubstr("--check-value"), testing::EndsWith(clear)));
    for (const std::string_view wrong : {"pysim", "3des-ecb", "3des-cbc"}) {
        EXPECT_THAT(report(wrong, "KIC1:47B880"), StartsWith("f:3: column KIC1: the key's check value is "));
    }
    EXPECT_THAT(report("aes-cbc", "2E7FAA"), HasSubstr("as a key for AES, not for 3des2"));
    EXPECT_THAT(report("aes-cbc", "8999900000000123469:KIC1:47B880"), HasSubstr("no sound row for the card"));
    EXPECT_THAT(report("aes-cbc", "KIC2:47B880"), HasSubstr("for no key column"));
}

TEST(VendorKeys, TextIsDecodedBeforeItIsDivided) {
    const std::string start = cat("ICCID|KIC1|KID1|Label\n8999900000000123451|", vendor_kic, "|", vendor_kid, "|");
    // The second octets of 亅 and ポ are that of |, and 똠 is in Windows' Korean alone.
    for (const auto& [encoding, octets, label] : {std::tuple{"Windows-1251", "\xCC\xE8\xF0", "Мир"},
                                                  {"gbk", "\x81\x7C\xD6\xD0", "亅中"},
                                                  {"shift_jis", "\x83\x7C\x95\x5C", "ポ表"},
                                                  {"euc-kr", "\x8C\x63\xC7\xD1", "똠한"}}) {
        VendorFileOptions options{Algorithm::aes};
        EXPECT_THAT(vendor_report(start + octets, options), StartsWith("f:2: the text is not UTF-8"));
        options.set_encoding(encoding);
        // So many that some are cut between two pieces.
        std::string text = start;
        std::string expected = cat("8999900000000123451 ", vendor_kic, " ", vendor_kid);
        for (int i = 0; i < 200; ++i) {
            text += octets;
            expected += label;
        }
        EXPECT_EQ(vendor_report(text, options), expected);
        EXPECT_THAT(vendor_report(cat("\xEF\xBB\xBF", start, label), options), testing::EndsWith(label));
    }
    VendorFileOptions options{Algorithm::aes};
    options.set_encoding("gbk");
    EXPECT_THAT(vendor_result(start + "\x81", options), StartsWith("f:2: is not text in gbk"));
    EXPECT_THROW(options.set_encoding("gbk//IGNORE"), Error);
    EXPECT_THROW(options.set_encoding("klingon"), Error);
}

TEST(VendorKeys, AKeySetFileMayNameACardByItsImsi) {
    const Document document = parse_yaml(
        cat("{format: 1, cards: [{imsi: 001010000012345, key_sets: [{version: 1, algorithm: aes, kid: ", vendor_kid,
            "}]}]}"),
        "f");
    EXPECT_EQ(read_card_keys(document.node()).at(0).imsi, "001010000012345");
}

}  // namespace
}  // namespace ota::test
