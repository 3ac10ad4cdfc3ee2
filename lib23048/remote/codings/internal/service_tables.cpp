#include <lib23048/remote/codings/internal/codings.hpp>

namespace ota::coding {
namespace {

// The table in docs/values.md lists the same names. TS 31.102 4.2.8:
constexpr Named<std::uint8_t> usim_services[] = {{1, "phonebook"},
                                                 {2, "fdn"},
                                                 {3, "ext2"},
                                                 {4, "sdn"},
                                                 {5, "ext3"},
                                                 {6, "bdn"},
                                                 {7, "ext4"},
                                                 {8, "outgoing-call-information"},
                                                 {9, "incoming-call-information"},
                                                 {10, "sms"},
                                                 {11, "smsr"},
                                                 {12, "smsp"},
                                                 {13, "advice-of-charge"},
                                                 {14, "ccp2"},
                                                 {15, "cbmi"},
                                                 {16, "cbmir"},
                                                 {17, "gid1"},
                                                 {18, "gid2"},
                                                 {19, "spn"},
                                                 {20, "plmnwact"},
                                                 {21, "msisdn"},
                                                 {22, "image"},
                                                 {23, "solsa"},
                                                 {24, "emlpp"},
                                                 {25, "emlpp-automatic-answer"},
                                                 {27, "gsm-access"},
                                                 {28, "sms-pp-download"},
                                                 {29, "sms-cb-download"},
                                                 {30, "call-control"},
                                                 {31, "mo-sms-control"},
                                                 {32, "run-at-command"},
                                                 {34, "est"},
                                                 {35, "acl"},
                                                 {36, "depersonalisation-keys"},
                                                 {37, "cooperative-network-list"},
                                                 {38, "gsm-security-context"},
                                                 {39, "cpbcch"},
                                                 {40, "investigation-scan"},
                                                 {41, "mexe"},
                                                 {42, "oplmnwact"},
                                                 {43, "hplmnwact"},
                                                 {44, "ext5"},
                                                 {45, "pnn"},
                                                 {46, "opl"},
                                                 {47, "mbdn"},
                                                 {48, "mwis"},
                                                 {49, "cfis"},
                                                 {51, "spdi"},
                                                 {52, "mms"},
                                                 {53, "ext8"},
                                                 {54, "call-control-gprs"},
                                                 {55, "mms-user-connectivity"},
                                                 {56, "nia"},
                                                 {57, "vgcs"},
                                                 {58, "vbs"},
                                                 {59, "pseudonym"},
                                                 {60, "wlan-user-plmns"},
                                                 {61, "wlan-operator-plmns"},
                                                 {62, "user-wsids"},
                                                 {63, "operator-wsids"},
                                                 {64, "vgcs-security"},
                                                 {65, "vbs-security"},
                                                 {66, "wlan-reauthentication"},
                                                 {67, "mms-storage"},
                                                 {68, "gba"},
                                                 {69, "mbms-security"},
                                                 {70, "ussd-download"},
                                                 {71, "ehplmn"},
                                                 {72, "additional-terminal-profile"},
                                                 {73, "ehplmnpi"},
                                                 {74, "lrplmnsi"},
                                                 {75, "bcast"},
                                                 {76, "gba-local-key"},
                                                 {77, "terminal-applications"},
                                                 {78, "spn-icon"},
                                                 {79, "pnn-icon"},
                                                 {80, "ip-connectivity"},
                                                 {81, "wlan-home-identifiers"},
                                                 {82, "wlan-ehplmnpi"},
                                                 {83, "wlan-hplmn-priority"},
                                                 {84, "wlan-last-plmn"},
                                                 {85, "eps-mobility"},
                                                 {86, "allowed-csg-lists"},
                                                 {87, "call-control-eps"},
                                                 {88, "hplmn-direct-access"},
                                                 {89, "ecall"},
                                                 {90, "operator-csg-lists"},
                                                 {91, "sm-over-ip"},
                                                 {92, "csg-display-control"},
                                                 {93, "ims-communication-control"},
                                                 {94, "extended-terminal-applications"},
                                                 {95, "uicc-ims-access"},
                                                 {96, "nasconfig"},
                                                 {97, "pws"},
                                                 {99, "uri"},
                                                 {100, "extended-earfcn"},
                                                 {101, "prose"},
                                                 {102, "usat-pairing"},
                                                 {103, "media-type"},
                                                 {104, "ims-disconnection-cause"},
                                                 {105, "uri-mo-sms-control"},
                                                 {106, "epdg-support"},
                                                 {107, "epdg-configured"},
                                                 {108, "acdc"},
                                                 {109, "mission-critical"},
                                                 {110, "epdg-emergency-support"},
                                                 {111, "epdg-emergency-configured"},
                                                 {112, "ecall-over-ims"},
                                                 {113, "uri-sms-pp-download"},
                                                 {114, "from-preferred"},
                                                 {115, "ims-configuration"},
                                                 {116, "tv-configuration"},
                                                 {117, "ps-data-off"},
                                                 {118, "ps-data-off-services"},
                                                 {119, "v2x"},
                                                 {120, "xcap-configuration"},
                                                 {121, "earfcn-list"},
                                                 {122, "5gs-mobility"},
                                                 {123, "5g-security"},
                                                 {124, "supi-privacy"},
                                                 {125, "suci-by-usim"},
                                                 {126, "uac-aic"},
                                                 {127, "steering-of-roaming"},
                                                 {128, "call-control-pdu-session"},
                                                 {129, "opl5g"},
                                                 {130, "supi-nai"},
                                                 {131, "ps-data-off-roaming"},
                                                 {132, "ursp"},
                                                 {133, "5g-security-extended"},
                                                 {134, "mud-mid"},
                                                 {135, "trusted-non-3gpp"},
                                                 {136, "multiple-nas-contexts"},
                                                 {137, "cag"},
                                                 {138, "sor-cmci"},
                                                 {139, "5g-prose"},
                                                 {140, "disaster-roaming"},
                                                 {141, "edrx"},
                                                 {142, "5g-nswo"},
                                                 {143, "pws-snpn"},
                                                 {144, "satellite-search-multiplier"},
                                                 {145, "kausf-derivation"},
                                                 {146, "nid"}};
// TS 51.011 10.3.7.
constexpr Named<std::uint8_t> sim_services[] = {{1, "chv1-disable"},
                                                {2, "adn"},
                                                {3, "fdn"},
                                                {4, "sms"},
                                                {5, "advice-of-charge"},
                                                {6, "ccp"},
                                                {7, "plmnsel"},
                                                {9, "msisdn"},
                                                {10, "ext1"},
                                                {11, "ext2"},
                                                {12, "smsp"},
                                                {13, "lnd"},
                                                {14, "cbmi"},
                                                {15, "gid1"},
                                                {16, "gid2"},
                                                {17, "spn"},
                                                {18, "sdn"},
                                                {19, "ext3"},
                                                {21, "vgcs"},
                                                {22, "vbs"},
                                                {23, "emlpp"},
                                                {24, "emlpp-automatic-answer"},
                                                {25, "sms-cb-download"},
                                                {26, "sms-pp-download"},
                                                {27, "menu-selection"},
                                                {28, "call-control"},
                                                {29, "proactive-sim"},
                                                {30, "cbmir"},
                                                {31, "bdn"},
                                                {32, "ext4"},
                                                {33, "depersonalisation-keys"},
                                                {34, "cooperative-network-list"},
                                                {35, "smsr"},
                                                {36, "nia"},
                                                {37, "mo-sms-control"},
                                                {38, "gprs"},
                                                {39, "image"},
                                                {40, "solsa"},
                                                {41, "call-control-ussd"},
                                                {42, "run-at-command"},
                                                {43, "plmnwact"},
                                                {44, "oplmnwact"},
                                                {45, "hplmnwact"},
                                                {46, "cpbcch"},
                                                {47, "investigation-scan"},
                                                {48, "extended-ccp"},
                                                {49, "mexe"},
                                                {51, "pnn"},
                                                {52, "opl"},
                                                {53, "mbdn"},
                                                {54, "mwis"},
                                                {55, "cfis"},
                                                {56, "spdi"},
                                                {57, "mms"},
                                                {58, "ext8"},
                                                {59, "mms-user-connectivity"}};
// TS 31.103 4.2.7.
constexpr Named<std::uint8_t> isim_services[] = {{1, "p-cscf"},
                                                 {2, "gba"},
                                                 {3, "http-digest"},
                                                 {4, "gba-local-key"},
                                                 {5, "p-cscf-local-breakout"},
                                                 {6, "sms"},
                                                 {7, "smsr"},
                                                 {8, "sm-over-ip"},
                                                 {9, "ims-communication-control"},
                                                 {10, "uicc-ims-access"},
                                                 {11, "uri"},
                                                 {12, "media-type"},
                                                 {13, "ims-disconnection-cause"},
                                                 {14, "uri-mo-sms-control"},
                                                 {15, "mission-critical"},
                                                 {16, "uri-sms-pp-download"},
                                                 {17, "from-preferred"},
                                                 {18, "ims-configuration"},
                                                 {19, "xcap-configuration"},
                                                 {20, "webrtc-uri"},
                                                 {21, "mud-mid"},
                                                 {22, "ims-data-channel"}};
// TS 31.102 4.2.47.
constexpr Named<std::uint8_t> enabled_services[] = {{1, "fdn"}, {2, "bdn"}, {3, "acl"}};

std::size_t service_number(const Node& service, Names names) {
    const std::string* text = service.value().get_if<std::string>();
    const bool is_name = text != nullptr && !is_digits(trim(*text)) && !to_lower(trim(*text)).starts_with("0x");
    return is_name ? code_of(service, names) : service.number(1, 512);
}

/// A service has one bit in EF_UST (TS 31.102 4.2.8), and two in EF_SST: allocated and activated (TS 51.011 10.3.7).
FileEdit encode_service_table(const Node& value, std::size_t bits, Names names) {
    FileEdit edit;
    const auto set = [&](const Node& services, bool on) {
        for (const Node& service : services.items()) {
            const std::size_t position = (service_number(service, names) - 1) * bits;
            const std::size_t index = position / 8;
            edit.data.resize(std::max(edit.data.size(), index + 1));
            edit.mask.resize(edit.data.size());
            // Switching a SIM service off leaves it allocated.
            const auto mask = octet((bits == 1 ? 1U : on ? 3U : 2U) << position % 8);
            if (!on && (edit.data[index] & mask) != 0) {
                service.fail("is both enabled and disabled", "Take it out of one list");
            }
            edit.mask[index] |= mask;
            edit.data[index] |= on ? mask : 0;
        }
    };
    if (value.is_list()) {
        set(value, true);
        return {.data = edit.data, .filler = {0x00}};
    }
    value.allow({"enable", "disable"});
    for (const bool on : {true, false}) {
        if (const auto services = value.find(on ? "enable" : "disable")) {
            set(*services, on);
        }
    }
    if (edit.mask.empty()) {
        value.fail("names no service", "Write, for example, {enable: [28], disable: [2]}");
    }
    return edit;
}

}  // namespace

FileEdit encode_sim_service_table(const Node& value) {
    return encode_service_table(value, 2, sim_services);
}

FileEdit encode_isim_service_table(const Node& value) {
    return encode_service_table(value, 1, isim_services);
}

FileEdit encode_enabled_services_table(const Node& value) {
    return encode_service_table(value, 1, enabled_services);
}

/// TS 31.102 4.2.8 wants service 33 set on every USIM, so a list of all services has it whether or not it says so.
FileEdit encode_usim_service_table(const Node& value) {
    FileEdit edit = encode_service_table(value, 1, usim_services);
    if (value.is_list()) {
        edit.data.resize(std::max<std::size_t>(edit.data.size(), 5));
        edit.data[4] |= 0x01;
    }
    return edit;
}

Value decode_service_table(ByteView content, std::size_t bits) {
    const unsigned on = bits == 1 ? 1 : 3;
    Value::List services;
    for (std::size_t position = 0; position < content.size() * 8; position += bits) {
        if ((content[position / 8] >> position % 8 & on) == on) {
            services.emplace_back(position / bits + 1);
        }
    }
    return services;
}

}  // namespace ota::coding
