#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/explain_applets.hpp>
#include <lib23048/explain/internal/explain_domains.hpp>
#include <lib23048/explain/internal/explain_install.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/shared/planned_command.hpp>

namespace ota {
namespace {

constexpr std::uint8_t more_commands = 0x80;

/// GlobalPlatform table 11-58. A load file may be cut anywhere, so its first block need not hold the whole length.
std::string describe_load_file(ByteView start) {
    try {
        Reader reader(start, "first LOAD");
        const std::uint8_t tag = reader.u8("tag");
        return tag == 0xC4                  ? cat(", of a load file of ", counted(read_ber_length(reader), "octet"))
               : tag == 0xE2                ? ", starting with a DAP block"
               : tag == 0xD3 || tag == 0xD4 ? ", of a ciphered load file"
                                            : "";
    } catch (const Error&) {
        return {};
    }
}

/// GlobalPlatform 11.2.2.
std::string describe_delete(const Apdu& apdu) {
    const std::vector<Tlv> objects = parse_tlvs(apdu.data, TagForm::ber, "DELETE");
    const auto id = find_tlv(objects, 0xD0);
    const auto version = find_tlv(objects, 0xD2);
    if (id || version) {
        return cat(id ? cat("key 0x", to_hex(*id)) : "all keys",
                   version ? cat(" of key version 0x", to_hex(*version)) : " of every key version");
    }
    if (!objects.empty() && !find_tlv(objects, 0x4F)) {
        return std::string(not_explained);
    }
    return cat(Aid(require_tlv(objects, 0x4F, "AID")).hex(),
               apdu.p2 >= 0x80   ? ", with its instances"
               : apdu.p2 >= 0x40 ? ", with all that belongs to this security domain"
               : apdu.p2 >= 0x20 ? ", which removes itself"
                                 : "",
               find_tlv(objects, 0x9E) ? ", with a token" : "");
}

/// GlobalPlatform 11.10.2.
std::string describe_set_status(const Apdu& apdu) {
    constexpr std::uint8_t personalized = 0x0F;
    if (apdu.p1 == 0x80) {
        return cat("card state ", to_hex(apdu.p2));
    }
    if (apdu.p1 != 0x40 && apdu.p1 != 0x60) {
        return std::string(not_explained);
    }
    return cat(apdu.p2 >= ram::state_locked ? "lock " : "unlock ",
               apdu.data.empty() ? "the security domain" : to_hex(apdu.data),
               apdu.p1 == 0x60 ? ", with its applications" : "",
               apdu.p2 == personalized ? "; or, sent to that security domain, mark it as personalized" : "");
}

/// GlobalPlatform table 11-33.
std::string describe_get_status(const Apdu& apdu) {
    constexpr Named<int> scopes[] = {{0x80, "the card"},
                                     {0x40, "applets"},
                                     {0x30, "packages"},
                                     {0x08, "packages that are deleted but still referred to"},
                                     {0x04, "the OPEN"}};
    std::vector<std::string> asked;
    for (const auto& [bits, name] : scopes) {
        asked.insert(asked.end(), (apdu.p1 & bits) != 0 ? 1 : 0, std::string(name));
    }
    return cat(join(asked), (apdu.p2 & 1) != 0 ? ", continued" : "");
}

std::string describe_other(const Apdu& apdu) {
    switch (apdu.ins) {
        case ins::load:
            return cat("block ", apdu.p2, apdu.p1 >= 0x80 ? ", the last" : "",
                       apdu.p2 == 0 ? describe_load_file(apdu.data) : "");
        case ins::delete_object: return describe_delete(apdu);
        case ins::set_status: return describe_set_status(apdu);
        case ins::status: return describe_get_status(apdu);
        case ins::get_data: return cat("tag ", to_hex(Bytes{apdu.p1, apdu.p2}));
        default:
            return cat(apdu.p1 % 0x80 == 0 ? "new " : "", "key set ", Reader(apdu.data, "PUT KEY").u8("key version"),
                       apdu.p2 >= 0x80 ? ", keys from " : ", key ", apdu.p2 % 0x80);
    }
}

/// Returns what is wrong with it, if anything.
std::string explain_whole_command(const Apdu& apdu, Field& field, std::vector<std::string>& warnings) {
    try {
        if (apdu.ins == ins::install) {
            explain_install(apdu, field, warnings);
        } else if (apdu.ins == ins::store_data) {
            explain_store_data(apdu, field);
        } else if (apdu.ins == ins::put_key && !apdu.data.empty() && apdu.data[0] > 15) {
            explain_channel_keys(apdu, field);
        } else {
            field.meaning = describe_other(apdu);
        }
        return {};
    } catch (const Error& error) {
        return error.what();
    }
}

/// Whether the likely causes of our own steps hold for it.
bool is_like_a_step(const Apdu& apdu) {
    const bool installs = apdu.p1 != 0 && (apdu.p1 & ~(ram::for_install | ram::for_make_selectable)) == 0;
    return is_card_manager_command(apdu) && (apdu.ins == ins::install ? installs || ram::acts_on_registered(apdu.p1)
                                             : apdu.ins == ins::delete_object ? starts_with(apdu.data, Bytes{0x4F})
                                                                              : apdu.p1 == 0x40);
}

}  // namespace

bool is_card_manager_command(const Apdu& apdu) {
    const Bytes instructions{ins::install,  ins::load,    ins::delete_object, ins::set_status,
                             ins::get_data, ins::put_key, ins::store_data};
    return apdu.cla == cla_proprietary &&
           (std::ranges::count(instructions, apdu.ins) > 0 || (apdu.ins == ins::status && !p3_is_le(apdu)));
}

std::vector<Finding> CardManagerCommands::explain(const Apdu& apdu, bool is_for_card_manager, Field& field) {
    const std::optional<Apdu> before = std::exchange(begun_, std::nullopt);
    const bool continues = before && before->ins == apdu.ins;
    const bool goes_on = (apdu.p1 & more_commands) != 0 &&
                         (apdu.ins == ins::install || apdu.ins == ins::delete_object || apdu.ins == ins::put_key);
    Apdu whole = apdu;
    whole.data = continues ? joined({before->data, apdu.data}) : apdu.data;
    begun_ = goes_on ? std::optional(whole) : std::nullopt;
    // Before GlobalPlatform 2.2, each PUT KEY of a series was whole, so these cannot be joined for certain.
    const bool is_key_series = apdu.ins == ins::put_key && (continues || goes_on);
    if (is_key_series ? continues : goes_on) {
        field.meaning =
            is_key_series ? cat("follows the PUT KEY before it, ", not_explained) : "goes on in the next command";
        return {};
    }
    std::vector<std::string> warnings;
    const std::string problem = explain_whole_command(whole, field, warnings);
    std::vector<Finding> findings;
    findings.reserve(warnings.size() + 1);
    for (std::string& warning : warnings) {
        findings.push_back({"ignored-parameter", std::move(warning)});
    }
    if (problem.empty()) {
        return findings;
    }
    field.meaning +=
        cat(field.meaning.empty() ? "" : ", ", is_for_card_manager && !is_key_series ? "malformed" : not_explained);
    if (!is_key_series) {
        findings.push_back({"bad-parameters",
                            cat(is_for_card_manager ? "A card" : "If this TAR is a security domain's, the card",
                                " will probably answer this ", command_name(apdu), " with 6A80. ", problem),
                            is_for_card_manager ? Severity::failure : Severity::note});
    }
    return findings;
}

std::string likely_cause(const Apdu& apdu, StatusWord status) {
    // The same words as for a step of our own. They name no AID.
    const Aid any(Bytes(5));
    const auto cause = [&](const auto& step) {
        return plan::lower(step, {.kind = ApplicationKind::card_manager}).commands.at(0).diagnose(status);
    };
    switch (is_like_a_step(apdu) ? apdu.ins : 0) {
        case ins::delete_object: return cause(step::Delete{any});
        case ins::set_status: return cause(step::SetLocked{any});
        case ins::install:
            return cause(step::Install{
                {.purpose = apdu.p1, .package = any, .security_domain = any, .applet = any, .instance = any}});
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
