#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/explain_applets.hpp>
#include <lib23048/explain/internal/explain_domains.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <lib23048/remote/shared/planned_command.hpp>

namespace ota {
namespace {

void explain_install(const Apdu& apdu, Field& field) {
    const ram::Install install = ram::parse_install(apdu);
    const bool installs = (install.purpose & ram::for_install) != 0;
    constexpr Named<std::uint8_t> purposes[] = {{ram::for_load, "for load"},
                                                {ram::for_install, "for install"},
                                                {ram::for_make_selectable, "for make selectable"},
                                                {ram::for_extradition, "for extradition"},
                                                {ram::for_personalization, "for personalization"},
                                                {ram::for_registry_update, "for registry update"}};
    field.meaning = name_in(purposes, install.purpose, "for install and make selectable");
    add_named_values(
        Value::Map{{"package", install.package.hex()},
                   {"security_domain", install.security_domain.hex()},
                   {"applet", install.applet.hex()},
                   {"instance", install.instance.hex()},
                   {"privileges", install.purpose == ram::for_load ? "" : to_hex(install.privileges)},
                   {"hash", to_hex(install.hash)},
                   {"parameters", ram::acts_on_registered(install.purpose) ? to_hex(install.parameters) : ""}},
        field);
    if (install.purpose == ram::for_load) {
        const LoadParameters sizes = parse_load_parameters(install.parameters);
        add_named_values(Value::Map{{"code_size", sizes.code_size},
                                    {"non_volatile_memory", sizes.non_volatile_memory},
                                    {"volatile_memory", sizes.volatile_memory}},
                         field);
    } else if (installs) {
        const InstallParameters parameters = parse_install_parameters(install.parameters);
        add_named_values(to_value(parameters), field);
        check(parameters);
        if (const Bytes& own = parameters.applet_data; own.size() > 2 && own[0] == 0xC9 && !parameters.toolkit &&
                                                       own[1] + 2U < own.size() &&
                                                       (own[own[1] + 2U] == 0xEA || own[own[1] + 2U] == 0xEF)) {
            throw Error(ErrorCode::malformed, "install parameters",
                        "are wrapped in a second C9, so the card gives them all to the applet",
                        "Send the field unchanged");
        }
    }
}

std::string describe_load(const Apdu& apdu) {
    std::string text = cat("block ", apdu.p2, apdu.p1 >= 0x80 ? ", the last" : "");
    if (Reader reader(apdu.data, "first LOAD"); apdu.p2 == 0 && apdu.data.size() >= 4 && reader.u8("tag") == 0xC4) {
        text += cat(", of a load file of ", counted(read_ber_length(reader), "octet"));
    }
    return text + (apdu.p2 == 0 && starts_with(apdu.data, Bytes{0xE2}) ? ", starting with a DAP block" : "");
}

std::string describe_other(const Apdu& apdu) {
    Reader reader(apdu.data, command_name(apdu));
    switch (apdu.ins) {
        case ins::load: return describe_load(apdu);
        case ins::delete_object:
            return cat(to_hex(read_tlv(reader, TagForm::single_octet).value),
                       apdu.p2 >= 0x80 ? ", with its instances" : "");
        case ins::set_status:
            return apdu.p1 == 0x80 ? cat("card state ", to_hex(apdu.p2))
                                   : cat(apdu.p2 >= ram::state_locked ? "lock " : "unlock ", to_hex(apdu.data));
        case ins::status:
            return cat(apdu.p1 >= 0x80   ? "the card"
                       : apdu.p1 >= 0x40 ? "applets"
                                         : "packages",
                       (apdu.p2 & 1) != 0 ? ", continued" : "");
        case ins::get_data: return cat("tag ", to_hex(Bytes{apdu.p1, apdu.p2}));
        default:
            return cat(apdu.p1 % 0x80 == 0 ? "new " : "", "key set ", reader.u8("key version"),
                       apdu.p2 >= 0x80 ? ", keys from " : ", key ", apdu.p2 % 0x80);
    }
}

void explain_or_throw(const Apdu& apdu, Field& field) {
    if (apdu.ins == ins::install) {
        explain_install(apdu, field);
    } else if (apdu.ins == ins::store_data) {
        explain_store_data(apdu, field);
    } else if (apdu.ins == ins::put_key && !apdu.data.empty() && apdu.data[0] > 15) {
        explain_channel_keys(apdu, field);
    } else {
        field.meaning = describe_other(apdu);
    }
}

}  // namespace

bool is_card_manager_command(const Apdu& apdu) {
    const Bytes instructions{ins::install,  ins::load,    ins::delete_object, ins::set_status,
                             ins::get_data, ins::put_key, ins::store_data};
    return apdu.cla == cla_proprietary &&
           (std::ranges::count(instructions, apdu.ins) > 0 || (apdu.ins == ins::status && !p3_is_le(apdu)));
}

void explain_card_manager_command(const Apdu& apdu, Field& field) {
    try {
        explain_or_throw(apdu, field);
    } catch (const Error&) {
        field.meaning += field.meaning.empty() ? "malformed" : ", malformed";
    }
}

void review_card_manager_command(const Apdu& apdu, std::vector<Finding>& findings) {
    try {
        Field unused;
        explain_or_throw(apdu, unused);
    } catch (const Error& error) {
        findings.push_back({"bad-parameters",
                            cat("A card will probably answer this ", command_name(apdu), " with 6A80. ", error.what()),
                            Severity::failure});
    }
}

std::string likely_cause(const Apdu& apdu, StatusWord status) {
    // The same words as for a step of our own. They name no AID.
    const Aid any(Bytes(5));
    const auto cause = [&](const auto& step) {
        return plan::lower(step, {.kind = ApplicationKind::card_manager}).commands.at(0).diagnose(status);
    };
    switch (is_card_manager_command(apdu) ? apdu.ins : 0) {
        case ins::delete_object: return cause(step::Delete{any});
        case ins::set_status: return cause(step::SetLocked{any});
        case ins::install:
            return apdu.p1 == ram::for_load ? ""
                                            : cause(step::Install{{.purpose = apdu.p1,
                                                                   .package = any,
                                                                   .security_domain = any,
                                                                   .applet = any,
                                                                   .instance = any}});
        default: return "";
    }
}

std::string describe_card_manager_answer(const Apdu& apdu, ByteView data) {
    if (apdu.ins == ins::store_data) {
        return describe_access_rules(data);
    }
    if (apdu.ins == ins::get_data) {
        const Value value = ram::decode_data(static_cast<std::uint16_t>(apdu.p1 << 8 | apdu.p2), data);
        return value.is_null() ? "" : to_text(value);
    }
    Value::List entries;
    try {
        const auto scope = static_cast<ram::Scope>(apdu.p1);
        for (const ram::RegistryEntry& entry : ram::parse_status(apdu.ins == ins::status ? data : ByteView(), scope)) {
            entries.push_back(to_value(entry, scope));
        }
    } catch (const Error&) {
        return {};
    }
    return entries.empty() ? "" : to_text(entries);
}

}  // namespace ota
