#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tests/support/support.hpp>
#include <tools/uicc/atr.hpp>
#include <tools/uicc/milenage.hpp>
#include <tools/uicc/suci.hpp>

namespace ota::uicc {
namespace {

using namespace test;

TEST(Milenage, GivesTheValuesOfTs35207) {
    // K, RAND, SQN, AMF, OP; then OPc, f1, f1*, f2, f3, f4, f5 and f5*.
    const std::vector<std::string_view> sets{
        // NOLINTNEXTLINE(bugprone-suspicious-missing-comma): each set takes three lines.
        "465B5CE8B199B49FAA5F0A2EE238A6BC 23553CBE9637A89D218AE64DAE47BF35 FF9BB4D0B607 B9B9 "
        "CDC202D5123E20F62B6D676AC72CB318 CD63CB71954A9F4E48A5994E37A02BAF 4A9FFAC354DFAFB3 01CFAF9EC4E871E9 "
        "A54211D5E3BA50BF B40BA9A3C58B2A05BBF0D987B21BF8CB F769BCD751044604127672711C6D3441 AA689C648370 451E8BECA43B",
        "0396EB317B6D1C36F19C1C84CD6FFD16 C00D603103DCEE52C4478119494202E8 FD8EEF40DF7D AF17 "
        "FF53BADE17DF5D4E793073CE9D7579FA 53C15671C60A4B731C55B4A441C0BDE2 5DF5B31807E258B0 A8C016E51EF4A343 "
        "D3A628ED988620F0 58C433FF7A7082ACD424220F2B67C556 21A8C1F929702ADB3E738488B9F5C5DA C47783995F72 30F1197061C1",
        "FEC86BA6EB707ED08905757B1BB44B8F 9F7C8D021ACCF4DB213CCFF0C7F71A6A 9D0277595FFC 725C "
        "DBC59ADCB6F9A0EF735477B7FADF8374 1006020F0A478BF6B699F15C062E42B3 9CABC3E99BAF7281 95814BA2B3044324 "
        "8011C48C0C214ED2 5DBDBB2954E8F3CDE665B046179A5098 59A92D3B476A0443487055CF88B2307B 33484DC2136B DEACDD848CC6",
        "9E5944AEA94B81165C82FBF9F32DB751 CE83DBC54AC0274A157C17F80D017BD6 0B604A81ECA8 9E09 "
        "223014C5806694C007CA1EEEF57F004F A64A507AE1A2A98BB88EB4210135DC87 74A58220CBA84C49 AC2CC74A96871837 "
        "F365CD683CD92E96 E203EDB3971574F5A94B0D61B816345D 0C4524ADEAC041C4DD830D20854FC46B F0B9C08AD02E 6085A86C6F63",
        "4AB1DEB05CA6CEB051FC98E77D026A84 74B0CD6031A1C8339B2B6CE2B8C4A186 E880A1B580B6 9F07 "
        "2D16C5CD1FDF6B22383584E3BEF2A8D8 DCF07CBD51855290B92A07A9891E523E 49E785DD12626EF2 9E85790336BB3FA2 "
        "5860FC1BCE351E7E 7657766B373D1C2138F307E3DE9242F9 1C42E960D89B8FA99F2744E0708CCB53 31E11A609118 FE2555E54AA9",
        "6C38A116AC280C454F59332EE35C8C4F EE6466BC96202C5A557ABBEFF8BABF63 414B98222181 4464 "
        "1BA00A1A7C6700AC8C3FF3E96AD08725 3803EF5363B947C6AAA225E58FAE3934 078ADFB488241A57 80246B8D0186BCF1 "
        "16C8233F05A0AC28 3F8C7587FE8E4B233AF676AEDE30BA3B A7466CC1E6B2A1337D49D3B66E95D7B4 45B0F69AB06C 1F53CD2B1113",
    };
    for (const std::string_view set : sets) {
        std::vector<Bytes> v;
        std::ranges::transform(split(set, ' '), std::back_inserter(v),
                               [](std::string_view hex) { return from_hex(hex); });
        const Bytes opc = opc_from(v[0], v[4]);
        const Milenage m({v[0], opc}, v[1]);
        const std::uint64_t sqn = from_big_endian(v[2]);
        EXPECT_EQ(std::vector(v.begin() + 5, v.end()),
                  (std::vector{opc, m.mac_a(sqn, v[3]), m.mac_s(sqn, v[3]), m.res(), m.ck(), m.ik(),
                               big_endian(m.ak(), 6), big_endian(m.resynchronisation_ak(), 6)}));
    }
}

void expect_scheme_output(ProtectionScheme scheme, std::string_view home_private, std::string_view home_public,
                          std::string_view ephemeral, std::string_view output) {
    const Bytes msin = from_hex("00012080F6");
    EXPECT_EQ(conceal(scheme, from_hex(home_public), from_hex(ephemeral), msin), from_hex(output));
    EXPECT_EQ(deconceal(scheme, from_hex(home_private), from_hex(output)), msin);
    for (std::size_t i = 0; i < from_hex(output).size(); ++i) {
        Bytes damaged = from_hex(output);
        damaged[i] ^= 0x01U;
        EXPECT_EQ(deconceal(scheme, from_hex(home_private), damaged), std::nullopt) << i;
    }
}

TEST(Suci, GivesTheValuesOfTs33501AnnexC) {
    expect_scheme_output(
        ProtectionScheme::profile_a, "C53C22208B61860B06C62E5406A7B330C2B577AA5558981510D128247D38BD1D",
        "5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650",
        "C80949F13EBE61AF4EBDBD293EA4F942696B9E815D7E8F0096BBF6ED7DE62256",
        "B2E92F836055A255837DEBF850B528997CE0201CB82ADFE4BE1F587D07D8457D CB02352410 CDDD9E730EF3FA87");
    expect_scheme_output(
        ProtectionScheme::profile_b, "F1AB1074477EBCC7F554EA1C5FC368B1616730155E0041AC447D6301975FECDA",
        "0272DA71976234CE833A6907425867B82E074D44EF907DFB4B3E21C1C2256EBCD1",
        "99798858A1DC6A2C68637149A4B1DBFD1FDFF5ADDD62A2142F06699ED7602529",
        "039AAB8376597021E855679A9778EA0B67396E68C66DF32C0F41E9ACCA2DA9B9D1 46A33FC271 6AC7DAE96AA30A4D");
}

TEST(Suci, TheImsiIsSplitByTheLengthOfItsMnc) {
    // That of annex C.4, 274012001002086.
    const Bytes imsi = from_hex("08 29 47 10 02 10 00 02 68");
    EXPECT_EQ(to_hex(identity_from(imsi, from_hex("00000003")).home_network), "01722410");
    EXPECT_EQ(to_hex(identity_from(imsi, from_hex("00000003")).scheme_input), "00012080F6");
    EXPECT_EQ(to_hex(identity_from(imsi, from_hex("00000002")).home_network), "0172F410");
    EXPECT_THROW(identity_from(imsi, from_hex("000000")), Error);
}

TEST(Atr, TheClassIndicatorFollowsT15) {
    EXPECT_EQ(read_interface_bytes(from_hex("3B9F96801FC78031A073BE21136743200718000001A5")).voltage_classes, 7);
    EXPECT_EQ(read_interface_bytes(from_hex("3B808131FE458B")).first_protocol, 1);
    EXPECT_EQ(read_interface_bytes(from_hex("3B808131FE458B")).voltage_classes, std::nullopt);
    EXPECT_EQ(read_interface_bytes(from_hex("3B80801F")).voltage_classes, std::nullopt);
}

}  // namespace
}  // namespace ota::uicc
