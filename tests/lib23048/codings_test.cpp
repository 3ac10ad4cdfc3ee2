#include <set>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/yaml.hpp>
#include <lib23048/remote/shared/file_codings.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test::codings {
namespace {

using enum FileCoding;

FileEdit edit_for(FileCoding coding, const std::string& yaml) {
    return encode_file_value(coding, parse_yaml("v: " + yaml, "script.yaml").node().at("v"));
}

std::string written(const FileEdit& edit, ByteView present) {
    return to_hex(edit.depends_on_content() ? edit.applied_to(present) : edit.filled_to(present.size()));
}

std::string changed(FileCoding coding, const std::string& yaml, std::string_view present) {
    return written(edit_for(coding, yaml), from_hex(present));
}

std::string shown(FileCoding coding, std::string_view hex) {
    return to_text(decode_file_value(coding, from_hex(hex)));
}

struct Sample {
    FileCoding coding;
    std::string_view hex;
    std::string_view value;
};

const Sample samples[] = {
    // Octets from pySim's unit tests, and from the backups of real cards among them.
    {service_provider_name, "0147534d2d52204348ffffffffffffffff",
     "{name: GSM-R CH, show_network_at_home: true, hide_name_when_roaming: false}"},
    {network_name, "430a82f7b0bddc7e8bd3ec32ffffffffffffffff", "{full_name: wavemobile}"},
    {network_name, "430a82d432bbbc7eb75de432450a82d432bbbc7eb75de432ffffffff",
     "{full_name: Telekom.de, short_name: Telekom.de}"},
    {operator_plmn, "62f2100000fffe01", "{plmn: 262-01, first_area: 0, last_area: 65534, pnn_record: 1}"},
    {operator_plmn, "216354789abcde12", "{plmn: 123-456, first_area: 30874, last_area: 48350, pnn_record: 18}"},
    {operator_plmn_5g, "ffffffffffffffffffff", "{}"},
    {provider_plmn_list, "a308800632f43532f402ffff", "[234-53, 234-20]"},
    {administrative_data, "01000102",
     "{mode: normal-with-facilities, facilities: [ciphering-indicator], mnc_length: 2}"},
    {administrative_data, "000000", "{mode: normal, facilities: []}"},
    {access_classes, "802b", "[0, 1, 3, 5, 15]"},
    {search_period, "05", "{minutes: 30}"},
    {dialling_number, "42204841203120536963FFFFFFFFFFFF06810628560810FFFFFFFFFFFFFF",
     "{name: B HA 1 Sic, number: 6082658001}"},
    {dialling_number, "456967656e65205275666e756d6d6572ffffffff0891947172199181f3ffffffffff",
     "{name: Eigene Rufnummer, number: +4917279119183}"},
    {dialling_number, "ffffffffffffffffffffffffffffffffffffffff04b12143f5ffffffffffffffffff",
     "{number: 12345, type: B1}"},
    {usim_emergency_code, "19f1ff01", "{code: 911, categories: [police]}"},
    {languages, "656e64657275ffffffff", "[en, de, ru]"},
    {broadcast_languages, "01ffffff", "[en]"},
    {apn_list, "00ffffff", "[]"},
    {epdg_identifiers, "801100657064672e6f736d6f636f6d2e6f7267", "[epdg.osmocom.org]"},
    {epdg_identifiers, "800501c0a8a001", "[192.168.160.1]"},
    {epdg_selection, "800600f110000100", "[{plmn: 001-01, priority: 1, fqdn_format: operator-identifier}]"},
    {epdg_selection, "800600011000a001", "[{plmn: 001-010, priority: 160, fqdn_format: location-based}]"},
    {suci_calculation,
     "A00401010000A14A80010A81204E858C4D49D1343E6181284C47CA721730C98742CB7C6182D2E8126E08088D36"
     "80010B8120D1BC365F4997D17CE4374E72181431CBFEBA9E1B98D7618F79D48561B144672A",
     "{schemes: [{scheme: profile-a, key_index: 1}, {scheme: null-scheme}], keys: ["
     "{id: 10, public_key: 4E858C4D49D1343E6181284C47CA721730C98742CB7C6182D2E8126E08088D36}, "
     "{id: 11, public_key: D1BC365F4997D17CE4374E72181431CBFEBA9E1B98D7618F79D48561B144672A}]}"},
    {ims_name, "8021696d732e6d6e633030302e6d63633733382e336770706e6574776f726b2e6f7267",
     "ims.mnc000.mcc738.3gppnetwork.org"},
    {ims_public_identity,
     "80357369703a37333830303630303030303031303140696d732e6d6e633030302e6d63633733382e336770706e6574776f726b2e6f7267",
     "sip:738006000000101@ims.mnc000.mcc738.3gppnetwork.org"},
    {pcscf_address, "800501c0a80c22", "192.168.12.34"},
    {pcscf_address, "801102fe800000000000000042d7fffe530335", "fe80::42:d7ff:fe53:335"},
    {isim_service_table, "190208", "[1, 4, 5, 10, 20]"},
    {location, "9d18d3ee00f1302037ff00", "{tmsi: 9D18D3EE, plmn: 001-03, lac: 8247, status: updated}"},
    {packet_location, "ffffffffffffff22f8990000ff01", "{plmn: 228-99, lac: 0, rac: 255, status: not-updated}"},
    {eps_location, "ffffffffffffffffffffffffffffff000001", "{tac: 0, status: not-updated}"},
    // GSMA's TS.48 test profile.
    {usim_emergency_code, "11f2ff4575726f20456d6572ff00", "{code: 112, name: Euro Emer, categories: []}"},
    {sim_emergency_codes, "19f1ff11f2ff", "[911, 112]"},
    // TS 31.124 27.22.2D.1.
    {location_5gs, "ffffffffffffffffffffffffff42168000000001", "{plmn: 246-081, tac: 0, status: not-updated}"},
    {routing_indicator, "71ff0000", "17"},
    // TS 31.121 V18.2.0: 4.2.1.4, 4.9.4, 5.5.1, 7.4.1, 9.1.1, 12.7 and 12.13.
    {usim_emergency_code, "21f2ff5445535410", "{code: 122, name: TEST, categories: [mountain-rescue]}"},
    {suci_calculation,
     "A006020101020000A16B80011B81410472DA71976234CE833A6907425867B82E074D44EF907DFB4B3E21C1C2256EBCD1"
     "5A7DED52FCBB097A4ED250E036C7B9C8C7004C4EEDC4F068CD7BF8D3F900E3B4"
     "80011E81205A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650",
     "{schemes: [{scheme: profile-b, key_index: 1}, {scheme: profile-a, key_index: 2}, {scheme: null-scheme}], keys: ["
     "{id: 27, public_key: 0472DA71976234CE833A6907425867B82E074D44EF907DFB4B3E21C1C2256EBCD1"
     "5A7DED52FCBB097A4ED250E036C7B9C8C7004C4EEDC4F068CD7BF8D3F900E3B4}, "
     "{id: 30, public_key: 5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650}]}"},
    {operator_plmn_5g, "420410000000fffffe01", "{plmn: 244-010, first_area: 0, last_area: 16777214, pnn_record: 1}"},
    {operator_plmn_5g, "42042000000300000602", "{plmn: 244-020, first_area: 3, last_area: 6, pnn_record: 2}"},
    {network_name, "4308875066d309aa1d01ffffffffffffffffffff", "{full_name: PLMN 5G}"},
    {network_name, "43058441e19008ffffffffffffffffffffffffff", "{full_name: ABCD}"},
    {search_period, "01", "{minutes: 6}"},
    {apn_list,
     "03dd0a04746573740474657374dd0a04336770700474657374dd0a04326770700474657374"
     "ffffffffffffffffffffffffffffffffffffffffffffffffffffff",
     "[test.test, 3gpp.test, 2gpp.test]"},
    {nas_configuration, "800101810100820100830100840101850100860101870101",
     "{nas_signalling_priority: 1, nmo_i_behaviour: false, attach_with_imsi: false, minimum_periodic_search_timer: 0, "
     "extended_access_barring: true, timer_t3245_behaviour: false, override_nas_signalling_low_priority: true, "
     "override_extended_access_barring: true}"},
    {nas_configuration, "8001008101008201008301008401008501008601008701008801008901008a01008b01008d0100900101",
     "{nas_signalling_priority: 0, nmo_i_behaviour: false, attach_with_imsi: false, minimum_periodic_search_timer: 0, "
     "extended_access_barring: false, timer_t3245_behaviour: false, override_nas_signalling_low_priority: false, "
     "override_extended_access_barring: false, fast_first_higher_priority_plmn_search: false, "
     "eutra_disabling_allowed_for_emm_cause_15: false, sm_retry_wait_time: 0, sm_retry_at_rat_change: false, "
     "exception_data_reporting_allowed: false, no_eutra_disabling_in_5gs: true}"},
    // TS 51.010-4 V17.0.0 27.22.2A: EF_BDN, EF_CBMI and EF_CBMID.
    {barred_dialling_number,
     "434241ffffffffffffffffffffffffffffffffffffffffffffffffffffffffff"
     "038123f1ffffffffffffffffffffff",
     "{name: CBA, number: 321}"},
    {broadcast_identifiers, "03e7ffff", "[999]"},
    {broadcast_identifiers, "1001ffff", "[4097]"},
    // The GID1 of Android's sample carrier override.
    {group_identifier, "bae0000000000000", "BAE0000000000000"},
    // No published content: these follow the tables of TS 31.102 and TS 24.008.
    {operator_plmn_5g, "62f2dd000000fffffe02", "{plmn: 262-xx, first_area: 0, last_area: 16777214, pnn_record: 2}"},
    {network_name, "43059804160436800380042fff", "{full_name: Жж, information: Я, add_country_initials: true}"},
    {barred_dialling_number, "41ff04811abcfdffffffffffffffff0203",
     "{name: A, number: *1p#?, extension_record: 2, comparison_record: 3}"},
    {broadcast_identifiers, "10010032ffff", "[4097, 50]"},
    {group_identifier, "ba01ffff", "BA01FFFF"},
    {apn_list, "02dd0603696d730161dd00ff", "[ims.a, network provided]"},
    {nas_configuration, "82010183011e8c020102ff",
     "{attach_with_imsi: true, minimum_periodic_search_timer: 30, default_dcn_id: 258}"},
    {access_identities, "03000000", "[multimedia-priority, mission-critical]"},
};

TEST(Codings, KnownContentIsShownAndWrittenBack) {
    for (const Sample& sample : samples) {
        SCOPED_TRACE(sample.hex);
        const Bytes content = from_hex(sample.hex);
        const Value value = decode_file_value(sample.coding, content);
        ASSERT_EQ(to_text(value), sample.value);
        EXPECT_EQ(written(encode_file_value(sample.coding, Node(value)), Bytes(content.size())), to_hex(content));
    }
}

TEST(Codings, NewCardsOwnWaysOfSayingNothingAreRead) {
    // From the backups of real cards in pySim's tests.
    EXPECT_EQ(shown(pcscf_address, "80ffffff"), "{}");
    EXPECT_EQ(shown(usim_emergency_code, "ffffffffff00"), "{}");
    EXPECT_EQ(shown(apn_list, "ffffff"), "[]");
    EXPECT_EQ(shown(provider_plmn_list, "ffffff"), "[]");
    EXPECT_EQ(shown(routing_indicator, "f0ffffff"), "0");
    EXPECT_EQ(shown(access_identities, "03ffffff"), "[multimedia-priority, mission-critical]");
    EXPECT_EQ(shown(suci_calculation, "a000ffff"), "{schemes: [], keys: []}");
    EXPECT_EQ(shown(packet_location, "ffffffffffffffffff000000ff01"), "{lac: 0, rac: 255, status: not-updated}");
}

TEST(Codings, ResetGivesTheContentOfANewCard) {
    EXPECT_EQ(to_hex(edit_for(location, "reset").data), "FFFFFFFFFFFFFF0000FF01");
    EXPECT_EQ(to_hex(edit_for(packet_location, "reset").data), "FFFFFFFFFFFFFFFFFFFF0000FF01");
    EXPECT_EQ(to_hex(edit_for(eps_location, "reset").data), "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001");
    EXPECT_EQ(to_hex(edit_for(location_5gs, "reset").data), "FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000001");
}

TEST(Codings, ServicesHaveNames) {
    EXPECT_EQ(changed(usim_service_table, "{enable: [sms-pp-download, 1], disable: [FDN]}", "02000000"), "01000008");
    EXPECT_EQ(edit_for(usim_service_table, "[5gs-mobility, suci-by-usim, nid]").data,
              edit_for(usim_service_table, "[122, 0x7D, 146]").data);
    EXPECT_EQ(edit_for(sim_service_table, "[sms-pp-download, spdi]").data,
              edit_for(sim_service_table, "[26, 56]").data);
    EXPECT_EQ(changed(enabled_services_table, "[acl]", "FF"), "04");
    EXPECT_EQ(changed(isim_service_table, "{enable: [p-cscf, sm-over-ip]}", "0002"), "8102");
}

TEST(Codings, AdministrativeDataKeepsWhatIsNotNamed) {
    EXPECT_EQ(changed(administrative_data, "{mnc_length: 3}", "01000802FF"), "01000803FF");
    EXPECT_THAT(error_of([] { changed(administrative_data, "{mnc_length: 3}", "000000"); }),
                HasSubstr("needs 4 octets"));
}

TEST(Codings, NasParametersMayComeInAnyOrderButOnlyOnce) {
    EXPECT_EQ(shown(nas_configuration, "820101810100"), "{nmo_i_behaviour: false, attach_with_imsi: true}");
    EXPECT_TRUE(decode_file_value(nas_configuration, from_hex("820101810100820100")).is_null());
}

TEST(Codings, NetworksAreAddedAndRemoved) {
    EXPECT_EQ(changed(plmn_list, "{add: [262-03, 262-01]}", "62F210FFFFFF62F220FFFFFF"), "62F210FFFFFF62F22062F230");
    EXPECT_EQ(changed(plmn_list, "{add: [262-03]}", "62F210FFFFFF62F220"), "62F21062F22062F230");
    EXPECT_EQ(changed(plmn_list, "{remove: [262-01, 262-09]}", "62F21062F22062F210AA"), "62F220FFFFFFFFFFFFAA");
    EXPECT_EQ(changed(plmn_list, "{add: [262-03], remove: [262-01]}", "62F21062F220"), "62F22062F230");
    EXPECT_EQ(changed(plmn_act_list, "{add: [262-01, {plmn: 262-02, access: 4g}]}", "62F210008062F2200080FFFFFFFFFF"),
              "62F210008062F2204000FFFFFFFFFF");
    EXPECT_EQ(changed(plmn_act_list, "{remove: [262-01]}", "62F210008062F2200080"), "62F2200080FFFFFF0000");
    EXPECT_EQ(changed(provider_plmn_list, "{add: [262-01]}", "A305800362F220FFFFFFFF"), "A308800662F22062F210FF");
    EXPECT_EQ(changed(provider_plmn_list, "{remove: [262-02]}", "A305800362F220"), "A3058003FFFFFF");
    EXPECT_THAT(error_of([] { changed(plmn_list, "{add: [262-03]}", "62F21062F220"); }), HasSubstr("the list is full"));
    EXPECT_THAT(error_of([] { changed(provider_plmn_list, "{add: [262-03]}", "A305800362F220FF"); }),
                HasSubstr("the list is full"));
    EXPECT_THAT(error_of([] { edit_for(plmn_list, "{add: [262-03]}").filled_to(6); }), HasSubstr("present content"));
}

TEST(Codings, AListChangeKeepsTheOrderAndCanBeRepeated) {
    for_all([] {
        const FileCoding coding = *rc::gen::element(plmn_list, provider_plmn_list);
        Value::List present, added, removed, kept, appended;
        for (const char* network : {"262-01", "310-410", "001-01", "999-99", "208-10", "001-010"}) {
            const bool is_present = any_number(0, 1) == 1;
            const std::size_t wish = any_number(0, 2);
            for (const auto& [list, has] : {std::pair{&present, is_present},
                                            {&added, wish == 1},
                                            {&removed, wish == 2},
                                            {&kept, is_present && wish != 2},
                                            {&appended, !is_present && wish == 1}}) {
                if (has) {
                    list->emplace_back(network);
                }
            }
        }
        removed.emplace_back("901-70");
        kept.insert(kept.end(), appended.begin(), appended.end());
        const FileEdit edit = encode_file_value(coding, Node(Value::Map{{"add", added}, {"remove", removed}}));
        const Bytes after = edit.applied_to(encode_file_value(coding, Node(present)).filled_to(24));
        RC_ASSERT(to_text(decode_file_value(coding, after)) == to_text(kept));
        RC_ASSERT(edit.applied_to(after) == after);
    });
}

TEST(Codings, BadValuesAreRefusedByLineAndField) {
    const std::tuple<FileCoding, std::string_view, std::string_view> faults[] = {
        {plmn_list, "v.add[0]: names a network a second time", "{add: [262-01], remove: [26201]}"},
        {plmn_list, "is not a PLMN", "[262-xx]"},
        {service_provider_name, "is too long", "Киевстар Мобайл"},
        {operator_plmn, "v.last_area", "{plmn: 262-01, first_area: 9, last_area: 8, pnn_record: 1}"},
        {access_classes, "emergency", "[10]"},
        {search_period, "has no unit", "5"},
        {search_period, "multiple of 6", "{minutes: 10}"},
        {dialling_number, "v.number", "{number: '123456789012345678901'}"},
        {usim_emergency_code, "DF_GSM/EF_ECC", "[112]"},
        {usim_service_table, "Did you mean 'sms-pp-download'", "{enable: [sms-pp-downlod]}"},
        {languages, "ISO 639", "[eng]"},
        {apn_list, "is not an APN", "[a..b]"},
        {epdg_identifiers, "is not an address", "[192.168.1.256]"},
        {routing_indicator, "1 to 4 digits", "12345"},
        {suci_calculation, "and not its id",
         "{schemes: [{scheme: profile-a, key_index: 30}], keys: [{id: 30, public_key: AA}]}"},
        {suci_calculation, "X25519",
         "{schemes: [{scheme: profile-a, key_index: 1}], keys: [{id: 30, public_key: AA}]}"},
        {ims_public_identity, "sip:", "alice@example.org"},
        {location, "'reset'", "clear"},
    };
    for (const auto& [coding, words, yaml] : faults) {
        const std::string error = error_of([of = coding, text = yaml] { edit_for(of, std::string(text)); });
        EXPECT_THAT(error, HasSubstr("script.yaml:1:"));
        EXPECT_THAT(error, HasSubstr(std::string(words)));
    }
    EXPECT_THAT(error_of([] { edit_for(dialling_number, "{name: Abc, number: 1}").filled_to(16); }),
                HasSubstr("needs 17 octets"));
}

TEST(Codings, ChangedContentThatHasAValueComesBackAsThatValue) {
    for (const Sample& sample : samples) {
        SCOPED_TRACE(sample.hex);
        std::set<std::string> values;
        for_all([&] {
            Bytes content = from_hex(sample.hex);
            for (std::size_t left = any_number(0, 2); left > 0; --left) {
                content[any_number(0, content.size() - 1)] ^=
                    octet(any_number(0, 1) == 0 ? 1U << any_number(0, 7) : any_number(0, 255));
            }
            const Value value = decode_file_value(sample.coding, content);
            // A provider's name is shown even where its damage cannot be written.
            if (!value.is_null() && sample.coding != service_provider_name) {
                // Damaged text reads as U+FFFD, which needs more room.
                const bool has_text = sample.coding == network_name || sample.coding == usim_emergency_code ||
                                      sample.coding == dialling_number || sample.coding == barred_dialling_number;
                content.resize(content.size() + (has_text ? 60 : 0));
                const Bytes again = from_hex(written(encode_file_value(sample.coding, Node(value)), content));
                RC_ASSERT(to_text(decode_file_value(sample.coding, again)) == to_text(value));
            }
            values.insert(to_text(value));
        });
        EXPECT_TRUE(values.size() > 2 || sample.value.size() == 2);
    }
}

TEST(Codings, AnyOctetsCanBeDecodedAndChanged) {
    for (unsigned number = 0; number <= static_cast<unsigned>(location_5gs); ++number) {
        const auto coding = static_cast<FileCoding>(number);
        for_all([&] {
            const Bytes content = any_bytes(0, 40);
            const Value value = decode_file_value(coding, content);
            if (coding >= isim_service_table && !value.is_null()) {
                encode_file_value(coding, Node(value));
            }
        });
    }
    const FileEdit edit = edit_for(plmn_act_list, "{remove: [262-01]}");
    for_all([&] {
        const Bytes content = any_bytes(0, 40);
        RC_ASSERT(edit.applied_to(content).size() == content.size());
    });
}

TEST(Codings, AFilesNameAndStructureChooseItsCoding) {
    EXPECT_EQ(coding_of({"EF_P-CSCF", {}, true}), pcscf_address);
    EXPECT_EQ(coding_of({"EF.ePDGIdEm", {}}), epdg_identifiers);
    EXPECT_EQ(coding_of({"EF_ECC", {}, true}), usim_emergency_code);
    EXPECT_EQ(coding_of({"EF_ECC", {}, false}), sim_emergency_codes);
    EXPECT_EQ(coding_of({"EF_CBMIR", {}}), opaque);
    EXPECT_EQ(coding_of({"DF_AD", {}}), opaque);
}

TEST(AlphaField, TheShortestFormIsTaken) {
    EXPECT_EQ(to_hex(to_alpha_field("Киевстар")), "8108089AB8B5B2C1C2B0C0");
    EXPECT_EQ(to_hex(to_alpha_field("Română Mobil")), "820C00E2526F6D806EA1204D6F62696C");
    EXPECT_EQ(to_hex(to_alpha_field("Жж")), "8004160436");
    EXPECT_EQ(to_hex(to_alpha_field("中国移动")), "804E2D56FD79FB52A8");
    EXPECT_EQ(edit_for(service_provider_name, "Română Mobil").data.size(), 17U);
    // TS 102 221 annex A, examples 2 and 3.
    EXPECT_EQ(to_hex(to_alpha_field("S\u0995\u09A6\u0980\u09FF")), "8105135395A680FF");
    EXPECT_EQ(from_alpha_field(from_hex("820505302D82D32D31")), "-\u0532\u0583-1");
}

TEST(AlphaField, AnyTextComesBack) {
    for_all([] {
        const std::size_t base = *rc::gen::element(0xA0, 0x3F0, 0x2080, 0x7FC0, 0xAC00, 0xFE70);
        const std::size_t spread = any_number(0, 160);
        std::string text;
        for (std::size_t left = any_number(0, 20); left > 0; --left) {
            append_utf8(text, static_cast<char32_t>(any_number(0, 1) == 0 ? any_number(' ', '~')
                                                                          : base + any_number(0, spread)));
        }
        Bytes field = to_alpha_field(text);
        RC_ASSERT(field.size() <= to_ucs2(text).size() + 1);
        field.resize(field.size() + any_number(0, 3), 0xFF);
        RC_ASSERT(from_alpha_field(field) == text);
    });
}

}  // namespace
}  // namespace ota::test::codings
