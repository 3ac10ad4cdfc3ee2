#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/explain_domains.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/access_rules.hpp>

namespace ota {
namespace {

/// Leaves the field alone unless the data is a command for an ARA-M.
void explain_ara_m_command(ByteView data, Field& field) {
    try {
        Reader reader(data, "STORE DATA");
        const Tlv command = read_tlv(reader, TagForm::ber);
        reader.expect_end();
        if (command.tag == ara::command_store) {
            for (const ara::Rule& rule : ara::parse_rules(command.value)) {
                field.meaning = "add an access rule";
                add_named_values(to_value(rule), field);
            }
        } else if (command.tag == ara::command_delete && !command.value.empty()) {
            add_named_values(to_value(ara::Rule{ara::parse_reference(command.value)}), field);
            field.meaning = "delete an access rule";
        } else if (command.value.empty()) {
            constexpr Named<std::uint32_t> names[] = {{ara::command_delete, "delete all access rules"},
                                                      {ara::command_get_all, "list access rules"},
                                                      {ara::command_get_next, "list access rules, continued"}};
            field.meaning = std::string(name_in(names, command.tag, field.meaning));
        }
    } catch (const Error&) {
        return;  // Another application may use these tags in its own way.
    }
}

}  // namespace

void add_named_values(const Value& values, Field& field) {
    for (const auto& [name, value] : *values.get_if<Value::Map>()) {
        if (!value.is_null() && value != Value("") && value != Value(Value::List())) {
            field.children.push_back({name, to_text(value)});
        }
    }
}

ByteView read_long_lv(Reader& reader, std::string_view name) {
    Reader ahead = reader;
    return ahead.u8(name) <= 0x80 ? reader.lv(name) : reader.take(read_ber_length(reader), name);
}

void explain_store_data(const Apdu& apdu, Field& field) {
    // GlobalPlatform table 11-89.
    constexpr Named<int> structures[] = {{0x08, ", data groupings"}, {0x10, ", BER-TLV"}};
    field.meaning = cat("block ", apdu.p2, apdu.p1 >= 0x80 ? ", the last, " : ", ", counted(apdu.data.size(), "octet"),
                        name_in(structures, apdu.p1 & 0x18), (apdu.p1 & 0x60) != 0 ? ", encrypted" : "");
    if ((apdu.p1 & 0xFE) == 0x90 && apdu.p2 == 0) {
        explain_ara_m_command(apdu.data, field);
    }
}

void explain_channel_keys(const Apdu& apdu, Field& field) {
    constexpr Named<int> protocols[] = {{2, " (SCP02)"}, {3, " (SCP03)"}, {4, " (SCP81)"}};
    constexpr Named<int> types[] = {{0x80, "DES"}, {0x85, "TLS pre-shared key"}, {0x88, "AES"}};
    Reader reader(apdu.data, "PUT KEY");
    const std::uint8_t version = reader.u8("key version");
    field.meaning =
        cat(apdu.p1 % 0x80 == 0 ? "new " : "", "key version 0x", to_hex(version), name_in(protocols, version >> 4));
    for (int id = apdu.p2 % 0x80; !reader.empty(); ++id) {
        const std::uint8_t type = reader.u8("key type");
        if (name_in(types, type).empty()) {
            // Such a key may have several components, or the extended format.
            field.children.push_back({cat("key ", id), cat("type ", to_hex(type)), std::string(not_explained)});
            return;
        }
        read_long_lv(reader, "key block");
        // Table 11-68: where a check value's length is due, a value above 7F is the type of another component.
        while (Reader(reader).u8("check value") > 0x7F) {
            reader.u8("key type");
            read_long_lv(reader, "key block");
        }
        const ByteView check = reader.lv("check value");
        field.children.push_back(
            {cat("key ", id), cat(name_in(types, type), check.empty() ? "" : ", check value ", to_hex(check))});
    }
}

std::string describe_access_rules(ByteView answer) {
    try {
        Value::List rules;
        const std::vector<Tlv> objects = parse_tlvs(answer, TagForm::ber, "answer");
        for (const ara::Rule& rule : ara::parse_rules(require_tlv(objects, ara::response_all, "rules"))) {
            rules.push_back(to_value(rule));
        }
        return rules.empty() ? "no access rules" : to_text(rules);
    } catch (const Error&) {
        return {};
    }
}

}  // namespace ota
