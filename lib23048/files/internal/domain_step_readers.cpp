#include <algorithm>

#include <arpa/inet.h>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/remote/https_trigger.hpp>

namespace ota {
namespace {

Aid aid_if_given(const Node& node, std::string_view name) {
    return node.find(name) ? node.at(name).as(Aid::from_hex) : Aid();
}

/// GlobalPlatform 11.1.12: a length of FF is followed by the real one.
void check_groupings(ByteView data) {
    for (Reader reader(data, "data groupings"); !reader.empty();) {
        reader.u16("identifier");
        const std::uint8_t length = reader.u8("length");
        reader.take(length == 0xFF ? reader.u16("length") : length, "value");
    }
}

Step read_store_data(const Node& node, std::string_view verb) {
    using enum step::DataStructure;
    constexpr Named<step::DataStructure> structures[] = {{unspecified, "none"}, {dgi, "dgi"}, {ber_tlv, "ber-tlv"}};
    node.allow({verb, "instance", "structure", "encrypted", "response", "block_size"});
    step::StoreData store{node.at(verb).hex(1, std::size_t{255} * 256), aid_if_given(node, "instance")};
    if (const auto structure = node.find("structure")) {
        store.structure = structure->as([&](std::string_view name) { return value_in(structures, name, ""); });
    }
    node.read("encrypted", store.encrypted);
    node.read("response", store.wants_response);
    node.read("block_size", store.block_size, 1, 255);
    node.at(verb).located([&] {
        check_groupings(store.structure == dgi ? ByteView(store.data) : ByteView());
        parse_tlvs(store.structure == ber_tlv ? ByteView(store.data) : ByteView(), TagForm::ber, "BER-TLV");
    });
    return store;
}

Step read_extradite(const Node& node, std::string_view verb) {
    node.allow({verb, "security_domain"});
    return step::Install{{.purpose = ram::for_extradition,
                          .security_domain = node.at("security_domain").as(Aid::from_hex),
                          .instance = node.at(verb).as(Aid::from_hex),
                          .privileges = {}}};
}

Step read_update_registry(const Node& node, std::string_view verb) {
    node.allow({verb, "security_domain", "privileges", "parameters"});
    const ram::Install update{.purpose = ram::for_registry_update,
                              .security_domain = aid_if_given(node, "security_domain"),
                              .instance = node.at(verb).as(Aid::from_hex),
                              .privileges = node.find("privileges") ? node.at("privileges").hex(1, 3) : Bytes(),
                              .parameters = node.find("parameters") ? node.at("parameters").hex() : Bytes()};
    if (update.privileges.size() == 2) {
        node.at("privileges").fail("has 2 octets", "Give 1 or 3");
    }
    if (update.security_domain.empty() && update.privileges.empty() && update.parameters.empty()) {
        node.fail("changes nothing", "Give 'privileges', 'security_domain' or 'parameters'");
    }
    node.located([&] { ram::command(update); });
    return step::Install{update};
}

/// Text that goes into an HTTP request or names an Android package.
std::string word_at(const Node& node, std::string_view name, std::size_t longest) {
    std::string text;
    node.read(name, text);
    if (text.size() > longest || !std::ranges::all_of(text, [](char c) { return c > ' ' && c < 0x7F; })) {
        node.at(name).fail("is too long, or has a space or a character outside ASCII",
                           cat("Give up to ", longest, " visible ASCII characters"));
    }
    return text;
}

ara::Reference read_rule_reference(const Node& node, std::string_view verb) {
    ara::Reference reference{.package = word_at(node, "package", 127)};
    // keytool prints a hash with colons.
    std::string hash = node.at(verb).text();
    std::erase(hash, ':');
    if (hash != "any") {
        reference.certificate_hash = node.at(verb).located([&] { return from_hex(hash); });
        if (const std::size_t length = reference.certificate_hash.size(); length != 20 && length != 32) {
            node.at(verb).fail(cat("has ", counted(length, "octet")),
                               "Give the certificate's SHA-1 (20) or SHA-256 (32), or 'any'");
        }
    } else if (!reference.package.empty()) {
        node.at("package").fail("comes without a certificate", "Give the certificate's hash, which Android demands");
    }
    if (const auto applet = node.find("applet")) {
        const std::string& text = applet->text();
        reference.default_applet = text == "default";
        reference.applet = text == "none" || text == "default"
                               ? std::nullopt
                               : std::optional(text == "any" ? Bytes() : applet->hex(5, 16));
    }
    return reference;
}

Step read_add_access_rule(const Node& node, std::string_view verb) {
    constexpr Named<bool> answers[] = {{true, "always"}, {false, "never"}};
    const auto allows = [&](std::string_view name) { return value_in(answers, name, ""); };
    node.allow({verb, "package", "applet", "commands", "nfc_events", "permissions"});
    ara::Rule rule{read_rule_reference(node, verb), {1}};
    if (const auto commands = node.find("commands"); commands && commands->is_list()) {
        rule.commands.clear();
        for (const Node& filter : commands->items()) {
            append(rule.commands, filter.hex(8));
        }
        if (rule.commands.empty()) {
            commands->fail("has no filter", "Give one, or write 'never'");
        }
    } else if (commands) {
        rule.commands = {octet(commands->as(allows))};
    }
    if (const auto events = node.find("nfc_events")) {
        rule.nfc_events = events->as(allows);
    }
    const ara::Reference& reference = rule.reference;
    const bool is_for_carrier = !reference.default_applet && (!reference.applet || reference.applet == Bytes(6, 0xFF));
    if (is_for_carrier && reference.certificate_hash.empty()) {
        node.at(verb).fail("would give carrier privileges to any app",
                           "Give a certificate's hash, or name an 'applet'");
    }
    rule.permissions = node.find("permissions") ? node.at("permissions").hex(8)
                       : is_for_carrier         ? big_endian(1, 8)
                                                : Bytes();
    return step::AddAccessRule{rule};
}

Step read_delete_access_rule(const Node& node, std::string_view verb) {
    if (node.at(verb).text() == "all") {
        node.allow({verb});
        return step::DeleteAccessRule{};
    }
    node.allow({verb, "package", "applet"});
    return step::DeleteAccessRule{read_rule_reference(node, verb)};
}

HttpsTrigger::Connection read_https_server(const Node& node) {
    const std::string& text = node.text();
    const std::size_t colon = text.rfind(':');
    const std::string host = text.substr(0, colon);
    const bool is_ipv6 = host.starts_with('[') && host.ends_with(']');
    const std::string address = is_ipv6 ? host.substr(1, host.size() - 2) : host;
    const std::uint64_t port = colon == std::string::npos ? 0 : parse_unsigned(text.substr(colon + 1)).value_or(0);
    HttpsTrigger::Connection connection{Bytes(is_ipv6 ? 16 : 4), static_cast<std::uint16_t>(port)};
    if (port == 0 || port > 0xFFFF ||
        inet_pton(is_ipv6 ? AF_INET6 : AF_INET, address.c_str(), connection.address.data()) != 1) {
        node.fail("is not an IP address and a port",
                  "Write 192.0.2.1:443, '[2001:db8::1]:443', or 'stored' for the card's own. A name goes in 'host'");
    }
    return connection;
}

void require_with(const Node& node, std::initializer_list<std::string_view> fields, bool present,
                  std::string_view other) {
    for (const std::string_view field : fields) {
        if (!present && node.find(field)) {
            node.at(field).fail(cat("comes without ", other), "Give both or neither");
        }
    }
}

Step read_trigger_https(const Node& node, std::string_view verb) {
    node.allow({verb, "apn", "buffer_size", "psk_identity", "key_version", "key_id", "retries", "retry_seconds", "host",
                "agent", "uri", "wrapped"});
    HttpsTrigger trigger{
        .host = word_at(node, "host", 255), .agent = word_at(node, "agent", 255), .uri = word_at(node, "uri", 1024)};
    if (node.at(verb).text() != "stored") {
        trigger.connection = read_https_server(node.at(verb));
        trigger.connection->apn = word_at(node, "apn", 99);
        node.read("buffer_size", trigger.connection->buffer_size, 1, 0xFFFF);
    }
    if (const auto identity = node.find("psk_identity")) {
        if (identity->is_map()) {
            identity->allow({"hex"});
        }
        trigger.psk = {identity->is_map() ? identity->at("hex").hex() : to_bytes(as_bytes(identity->text()))};
        if (trigger.psk->identity.empty() || trigger.psk->identity.size() > 0xFF) {
            identity->fail(cat("has ", trigger.psk->identity.size(), " octets"), "Give 1 to 255");
        }
        node.read("key_version", trigger.psk->key_version, 0, 0xFF);
        node.read("key_id", trigger.psk->key_id, 0, 0x7F);
        if (trigger.psk->key_version >> 4 != 4) {
            node.at("key_version").fail("is not a version of SCP81", "Write 0x40 to 0x4F");
        }
    }
    if (const auto retries = node.find("retries")) {
        int seconds = 60;
        node.read("retry_seconds", seconds, 0, 86'399);
        trigger.retry = {static_cast<std::uint16_t>(retries->number(0, 0xFFFF)), std::chrono::seconds(seconds)};
    }
    require_with(node, {"apn", "buffer_size"}, trigger.connection.has_value(), "the server's address");
    require_with(node, {"key_version", "key_id"}, trigger.psk.has_value(), "'psk_identity'");
    require_with(node, {"retry_seconds"}, trigger.retry.has_value(), "'retries'");
    bool wrapped = false;
    node.read("wrapped", wrapped);
    return step::Data{node.located([&] { return encode(trigger, wrapped); })};
}

/// Hex in the step's `algorithm`, or {algorithm, key}.
ram::ChannelKey read_channel_key(const Node& key, const Node& parent, bool is_psk = false) {
    if (key.is_map()) {
        key.allow({"algorithm", "key"});
    }
    const Node material = key.is_map() ? key.at("key") : key;
    const Node owner = key.is_map() ? key : parent;
    if (is_psk || owner.at("algorithm").text() == "psk") {
        return {material.as([](std::string_view hex) {
                    // A PSK takes the lengths of an AES key.
                    return Key(Algorithm::unspecified, Key::from_hex(Algorithm::aes, hex).material());
                }),
                true};
    }
    const Algorithm algorithm = owner.at("algorithm").as(parse_algorithm);
    if (algorithm == Algorithm::crc16 || algorithm == Algorithm::crc32) {
        owner.at("algorithm").fail("a CRC has no key", "Use 3des2, 3des3, aes or psk");
    }
    return {material.as([&](std::string_view hex) { return Key::from_hex(algorithm, hex); })};
}

}  // namespace

std::span<const StepReader> domain_step_readers() {
    static constexpr StepReader readers[] = {{"store_data", read_store_data},
                                             {"extradite", read_extradite},
                                             {"update_registry", read_update_registry},
                                             {"add_access_rule", read_add_access_rule},
                                             {"delete_access_rule", read_delete_access_rule},
                                             {"trigger_https", read_trigger_https}};
    return readers;
}

Step read_put_channel_keys(const Node& node, std::string_view verb) {
    step::PutChannelKeys put{{octet(node.at(verb).number(0x10, 0x7F))}};
    const int family = put.keys.version >> 4;
    std::vector<ram::ChannelKey>& keys = put.keys.keys;
    if (const auto list = node.find("keys")) {
        node.allow({verb, "add", "algorithm", "wrap_with", "keys", "first_id"});
        node.read("first_id", put.keys.first_id, 0, 0x7F);
        for (const Node& key : list->items()) {
            keys.push_back(read_channel_key(key, node));
        }
        if (keys.empty()) {
            list->fail("has no key", "Add one");
        }
    } else if (family == 4 && node.find("psk")) {
        node.allow({verb, "add", "algorithm", "wrap_with", "psk", "dek"});
        keys.push_back(read_channel_key(node.at("psk"), node, true));
        if (const auto dek = node.find("dek")) {
            keys.push_back(read_channel_key(*dek, node));
        }
    } else if ((family == 2 || family == 3) && node.find("enc")) {
        node.allow({verb, "add", "algorithm", "wrap_with", "enc", "mac", "dek"});
        for (const char* name : {"enc", "mac", "dek"}) {
            keys.push_back(read_channel_key(node.at(name), node));
            if (keys.back().key.algorithm() != (family == 3 ? Algorithm::aes : Algorithm::triple_des_2key)) {
                node.at(name).fail(cat("does not suit version 0x", to_hex(put.keys.version)),
                                   "SCP02 (0x20 to 0x2F) takes 3des2, and SCP03 (0x30 to 0x3F) takes aes");
            }
        }
    } else {
        node.at(verb).fail(cat("is version 0x", to_hex(put.keys.version), ", which these fields do not suit"),
                           "An OTA key set is 1 to 15. Give 'enc', 'mac' and 'dek' for 0x20 to 0x3F, 'psk' for 0x40 to "
                           "0x4F, or a list of 'keys'");
    }
    node.read("add", put.add);
    if (const auto kik = node.find("wrap_with")) {
        put.kik = read_channel_key(*kik, node).key;
    }
    return put;
}

}  // namespace ota
