#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/key_file.hpp>

namespace ota {
namespace {

constexpr Named<Key KeySet::*> key_fields[] = {{&KeySet::kic, "kic"}, {&KeySet::kid, "kid"}, {&KeySet::kik, "kik"}};

Algorithm read_cipher_algorithm(const Node& node) {
    const Algorithm algorithm = node.as(parse_algorithm);
    if (algorithm == Algorithm::crc16 || algorithm == Algorithm::crc32) {
        node.fail("a CRC has no key", "Use des, des-ecb, 3des2, 3des3 or aes, and name the CRC in 'redundancy_check'");
    }
    return algorithm;
}

Key read_key(const Node& key, const Node& key_set) {
    if (key.is_map()) {
        key.allow({"algorithm", "key"});
    }
    const Algorithm algorithm = read_cipher_algorithm((key.is_map() ? key : key_set).at("algorithm"));
    return (key.is_map() ? key.at("key") : key).as([&](std::string_view hex) { return Key::from_hex(algorithm, hex); });
}

Value name_fields(const KeySet& keys) {
    Value value = Value::Map{{"version", keys.version}};
    if (keys.domain != 0) {
        value.set("domain", keys.domain);
    }
    return value;
}

}  // namespace

KeySet read_key_set(const Node& node, const std::vector<std::string_view>& other_fields) {
    std::vector<std::string_view> fields{"version",      "algorithm",        "kic",   "kid", "kik",
                                         "check_length", "redundancy_check", "domain"};
    fields.insert(fields.end(), other_fields.begin(), other_fields.end());
    node.allow(fields);
    KeySet keys{.version = static_cast<std::uint8_t>(node.at("version").number(1, 15))};
    for (const auto& [member, name] : key_fields) {
        if (const auto key = node.find(name)) {
            keys.*member = read_key(*key, node);
        }
    }
    if (keys.kic.empty() && keys.kid.empty()) {
        node.fail("has neither 'kic' nor 'kid'", "Add the keys in hex");
    }
    node.read("domain", keys.domain, 0, 15);
    node.read("check_length", keys.check_length, 4, 8);
    if (keys.check_length % 4 != 0) {
        node.at("check_length").fail("is neither 4 nor 8", "Ask the card's vendor; 8 is usual");
    }
    if (const auto crc = node.find("redundancy_check")) {
        constexpr Named<Algorithm> crcs[] = {{Algorithm::crc16, "crc16"}, {Algorithm::crc32, "crc32"}};
        keys.redundancy_check = crc->as([&](std::string_view name) { return value_in(crcs, name, ""); });
    }
    return keys;
}

KeySets read_key_sets(const Node& list, const std::vector<std::string_view>& other_fields) {
    KeySets key_sets;
    for (const Node& item : list.items()) {
        const KeySet keys = read_key_set(item, other_fields);
        if (!key_sets.emplace(keys.id(), keys).second) {
            item.at("version").fail(cat("key set ", keys.version, " appears twice"),
                                    "Remove one of them, or give its security domain a number as 'domain'");
        }
    }
    if (key_sets.empty()) {
        list.fail("has no key set", "Add one");
    }
    return key_sets;
}

KeySets read_key_file(const Node& root) {
    root.check_format(key_file_format);
    root.allow({"format", "key_sets", "cards"});
    return read_key_sets(root.at("key_sets"));
}

std::vector<CardKeys> read_card_keys(const Node& root) {
    root.check_format(key_file_format);
    root.allow({"format", "key_sets", "cards"});
    std::vector<CardKeys> cards;
    for (const Node& item : root.items_of("cards")) {
        item.allow({"iccid", "imsi", "msisdn", "key_sets"});
        CardKeys& card = cards.emplace_back(CardKeys{.key_sets = read_key_sets(item.at("key_sets"))});
        item.read("msisdn", card.msisdn);
        card.imsi = item.find("imsi") ? item.at("imsi").as(parse_imsi) : "";
        card.iccid =
            item.find("iccid") || (card.msisdn.empty() && card.imsi.empty()) ? item.at("iccid").as(parse_iccid) : "";
    }
    return cards;
}

KeySets load_key_sets(const std::filesystem::path& path) {
    return read_key_file(load_yaml(path).node());
}

Value reveal(const KeySet& keys) {
    Value value = name_fields(keys);
    for (const auto& [member, name] : key_fields) {
        if (const Key& key = keys.*member; !key.empty()) {
            value.set(name, Value::Map{{"algorithm", name_of(key.algorithm())}, {"key", to_hex(key.material())}});
        }
    }
    return value.set("check_length", keys.check_length).set("redundancy_check", name_of(keys.redundancy_check));
}

Value to_value(const KeySet& keys) {
    Value value = name_fields(keys);
    for (const auto& [member, name] : key_fields) {
        const Key& key = keys.*member;
        value.set(cat(name, "_algorithm"), key.empty() ? Value() : name_of(key.algorithm()));
        value.set(cat(name, "_kcv"), key.empty() ? Value() : to_hex(key.check_value()));
    }
    return value;
}

}  // namespace ota
