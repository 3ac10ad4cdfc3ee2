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

}  // namespace
}  // namespace ota::test
