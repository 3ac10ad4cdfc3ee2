#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/access_rules.hpp>

namespace ota::card {
namespace {

void append_condition(Bytes& out, std::uint8_t condition, int environment) {
    if (condition == access_always || condition == access_never) {
        append_tlv(out, condition == access_always ? 0x90 : 0x97, ByteView());
    } else {
        const bool replaced = condition == key_reference::pin1 && environment == 0;
        append_tlv(out, 0xA4, {0x83, 0x01, replaced ? key_reference::universal_pin : condition, 0x95, 0x01, 0x08});
    }
}

/// The nearest EF_ARR above the file; for a directory, above its parent.
FilePath rules_file_for(const FilePath& path, const std::map<FilePath, std::vector<Bytes>>& rules) {
    for (auto end = path.end() - 1; end != path.begin(); --end) {
        FilePath above(path.begin(), end);
        above.push_back(0x6F06);
        if (rules.contains(above)) {
            return above;
        }
    }
    return {master_file_id, 0x2F06};
}

}  // namespace

Bytes access_rule(const File& file, int environment) {
    Bytes rule;
    if (file.is_directory()) {
        append_tlv(rule, 0x80, {0x7F});
        append_condition(rule, file.condition(Operation::create_ef), environment);
        return rule;
    }
    std::map<std::uint8_t, std::uint8_t> modes;
    modes[file.condition(Operation::read)] |= 0x01;
    modes[file.condition(Operation::update)] |= 0x02;
    modes[file.condition(Operation::deactivate)] |= 0x08;
    modes[file.condition(Operation::activate)] |= 0x10;
    for (const auto& [condition, mode] : modes) {
        append_tlv(rule, 0x80, {mode});
        append_condition(rule, condition, environment);
    }
    if (file.structure == Structure::cyclic && file.increase_allowed) {
        append_tlv(rule, 0x84, {ins::increase});
        append_condition(rule, file.condition(Operation::increase), environment);
    }
    return rule;
}

void check_security_attributes(ByteView attributes) {
    const std::vector<Tlv> objects = parse_tlvs(attributes, TagForm::ber, "security attributes");
    const std::uint32_t tag = objects.size() == 1 ? objects[0].tag : 0;
    const std::size_t length = tag != 0 ? objects[0].value.size() : 0;
    if (tag == 0xAB) {
        parse_tlvs(objects[0].value, TagForm::ber, "access rule");
    } else if (tag == 0x8B ? length < 3 || (length > 3 && length % 2 != 0) : tag != 0x8C) {
        throw Error(ErrorCode::malformed, "security attributes", "are not one object of TS 102 221 11.1.1.4.7",
                    "Give tag 8B with an EF_ARR's identifier and a record, or 8C or AB with a rule");
    }
}

void refer_to_access_rules(Model& model) {
    constexpr std::uint8_t adm = key_reference::adm1;
    std::map<FilePath, std::vector<Bytes>> rules;
    for (const auto& [path, sfi] : {std::pair<FilePath, int>{{master_file_id, 0x2F06}, 0x06},
                                    {{master_file_id, 0x7F10, 0x6F06}, 0},
                                    {{current_adf_id, 0x6F06}, 0x17},
                                    {{isim_adf_id, 0x6F06}, 0x06}}) {
        if (model.files.contains({path.begin(), path.end() - 1})) {
            model.files[path] = {.path = path,
                                 .structure = Structure::linear,
                                 .sfi = octet(sfi),
                                 .access = {access_always, adm, adm, adm, adm}};
            rules[path] = {};
        }
    }
    for (auto& [path, file] : model.files) {
        const FilePath rules_file = rules_file_for(path, rules);
        std::vector<Bytes>& records = rules[rules_file];
        const auto record_of = [&](const Bytes& rule) {
            if (std::ranges::count(records, rule) == 0) {
                records.push_back(rule);
            }
            return std::ranges::find(records, rule) - records.begin() + 1;
        };
        file.rule_reference = big_endian(rules_file.back(), 2);
        if (model.pins.contains(key_reference::universal_pin)) {
            append(file.rule_reference, {0x00, octet(record_of(access_rule(file, 0))), 0x01});
        }
        file.rule_reference.push_back(octet(record_of(access_rule(file))));
        if (records.size() > 254) {
            throw Error(ErrorCode::limit_exceeded, to_text(rules_file), "would hold more than 254 access rules",
                        "Let more files share their conditions");
        }
    }
    for (const auto& [path, records] : rules) {
        File& file = model.files.at(path);
        file.record_length = std::ranges::max(records, {}, &Bytes::size).size();
        for (const Bytes& record : records) {
            append(file.initial.data, FileEdit{record}.filled_to(file.record_length));
        }
    }
}

}  // namespace ota::card
