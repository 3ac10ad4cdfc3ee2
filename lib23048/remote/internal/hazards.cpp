#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/internal/hazards.hpp>

namespace ota::plan {
namespace {

/// A security domain, a network application or a remote management application, as far as its AID shows.
bool is_vital_application(ByteView aid) {
    constexpr std::string_view prefixes[] = {
        "A000000151",                        // GlobalPlatform appendix H: the security domains.
        "A0000000030000", "A0000000035350",  // The same on cards of its earlier versions.
        "A000000559",                        // The security domains of an eUICC.
        "A0000000090001", "A0000000871001", "A0000000871002", "A0000000871004", "A0000003431002"};  // TS 101 220.
    const std::string hex = to_hex(aid);
    // Many AIDs merely end in zeros, so the card manager's TAR says nothing here.
    const std::optional<Tar> tar = aid.size() >= 5 && aid.size() <= 16 ? Aid(aid).tar() : std::nullopt;
    return aid.empty() || (tar && tar->value() != 0 && usual_kind_of(*tar) != ApplicationKind::applet) ||
           std::ranges::any_of(prefixes, [&](std::string_view prefix) { return hex.starts_with(prefix); });
}

std::string on_vital_application(std::string_view verb, ByteView aid) {
    return is_vital_application(aid) ? cat(verb, " ", aid.empty() ? "the security domain" : to_hex(aid),
                                           ", which the card needs to attach or to take OTA messages")
                                     : "";
}

/// GlobalPlatform 11.10.2.
std::string set_status_hazard(const Apdu& apdu) {
    if ((apdu.p1 & 0x80) != 0) {
        // Table 11-6: the states up to SECURED leave the card at work.
        return apdu.p2 <= 0x0F ? "" : apdu.p2 == 0xFF ? "terminates the card" : "locks the card";
    }
    if ((apdu.p2 & ram::state_locked) == 0) {
        return {};
    }
    if ((apdu.p1 & 0x20) != 0) {
        return "locks a security domain with its applications";
    }
    // Some tools put the AID in a TLV, as for DELETE.
    const bool is_tagged = apdu.data.size() > 2 && apdu.data[0] == 0x4F && apdu.data[1] == apdu.data.size() - 2;
    return on_vital_application("locks", ByteView(apdu.data).subspan(is_tagged ? 2 : 0));
}

/// GlobalPlatform 11.2.2.
std::string delete_hazard(const Apdu& apdu) {
    if ((apdu.p2 & 0x60) != 0) {
        return "deletes a security domain";
    }
    for (const Tlv& object : parse_tlvs(apdu.data, TagForm::ber, "DELETE")) {
        if (object.tag == 0xD0 || object.tag == 0xD2) {
            return "deletes keys, which can lock you out";
        }
        if (object.tag == 0x4F && is_vital_application(object.value)) {
            return on_vital_application("deletes", object.value);
        }
    }
    return {};
}

/// GlobalPlatform 11.11.4: keys come in the data groupings 00B9 and 8113. Many cards also take 8F01.
bool names_keys(ByteView data) {
    return !std::ranges::search(data, Bytes{0x00, 0xB9}).empty() || starts_with(data, Bytes{0x81, 0x13}) ||
           starts_with(data, Bytes{0x8F, 0x01});
}

/// GlobalPlatform table 11-89: in clear, and either BER-TLV or the one grouping that holds such objects.
bool stores_plain_objects(const Apdu& apdu) {
    const bool is_one_grouping = apdu.p2 == 0 && apdu.data.size() > 2 && starts_with(apdu.data, Bytes{0x00, 0x70}) &&
                                 apdu.data[2] == apdu.data.size() - 3;
    return (apdu.p1 & 0x60) == 0 && ((apdu.p1 & 0x18) == 0x10 || is_one_grouping);
}

}  // namespace

std::string HazardFinder::judge(const Command& command, const FilePath& file, ApplicationKind kind) {
    const Apdu& apdu = command.apdu;
    if (can_block_pin(apdu)) {
        return "presents a PIN, and a wrong one counts towards blocking it";
    }
    if (command.raw && apdu.ins == ins::put_key) {
        return "has a raw PUT KEY, which can lock you out; a put_key step cannot";
    }
    if (apdu.ins == ins::put_key && apdu.p1 > 15) {
        return cat("replaces the keys of version 0x", to_hex(apdu.p1),
                   ", which locks out whoever uses them from a reader or over HTTPS");
    }
    // File and card management share instructions, and differ by the class.
    const bool is_proprietary = apdu.cla >= cla_proprietary && apdu.cla != cla_sim;
    const bool is_shared = apdu.ins == ins::delete_object || apdu.ins == ins::install || apdu.ins == ins::load;
    if (apdu.ins != ins::set_status && apdu.ins != ins::store_data && !(is_shared && is_proprietary)) {
        return file_hazard(command, file, kind);
    }
    try {
        return judge_card_management(command);
    } catch (const Error&) {
        return cat("has a command with INS ", to_hex(apdu.ins),
                   " whose data cannot be read, so its target is not known");
    }
}

std::string HazardFinder::judge_card_management(const Command& command) {
    const Apdu& apdu = command.apdu;
    if (apdu.ins == ins::set_status) {
        return set_status_hazard(apdu);
    }
    if (apdu.ins == ins::delete_object) {
        return delete_hazard(apdu);
    }
    if (apdu.ins == ins::store_data) {
        const bool may_hold_keys = names_keys(apdu.data) || names_keys(joined({stored_tail_, apdu.data}));
        const bool harmless = (personalises_ara_m_ && stores_plain_objects(apdu) && !apdu.data.empty() &&
                               apdu.data[0] >= ara::command_store) ||
                              (!may_hold_keys && (personalises_applet_ || stores_plain_objects(apdu)));
        personalises_applet_ = personalises_applet_ && apdu.p1 < 0x80;
        personalises_ara_m_ = false;
        stored_tail_ = apdu.p1 < 0x80 && !apdu.data.empty() ? Bytes{apdu.data.back()} : Bytes();
        return harmless ? "" : "has a STORE DATA that may replace keys, which can lock you out";
    }
    // GlobalPlatform 11.5.2.3: for extradition, personalization and registry update, the third field is the
    // application.
    if (apdu.ins != ins::install || (apdu.p1 & 0x70) == 0) {
        return {};
    }
    Reader reader(apdu.data, "INSTALL");
    reader.lv("security domain");
    reader.lv("empty field");
    const ByteView application = reader.lv("application");
    if ((apdu.p1 & 0x20) != 0) {
        personalises_applet_ = !is_vital_application(application);
        personalises_ara_m_ = to_hex(application) == ara::ara_m_aid().hex();
        return {};
    }
    return on_vital_application("moves or restricts", application);
}

}  // namespace ota::plan
