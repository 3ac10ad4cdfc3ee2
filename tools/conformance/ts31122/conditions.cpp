#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/conditions.hpp>

namespace ota::conformance::ts31122 {
namespace {

std::string usim_file_name(std::uint16_t id) {
    const KnownFile* known = known_file_at({current_adf_id, id});
    return known != nullptr ? known->name : hex_number(id, 2);
}

std::vector<Bytes> read_records(Terminal& me, std::uint16_t id) {
    std::vector<Bytes> records(select_optional(me, id).record_count());
    for (std::size_t i = 0; i < records.size(); ++i) {
        records[i] = me.read_record(static_cast<int>(i + 1));
    }
    return records;
}

void write_records(Terminal& me, std::uint16_t id, const std::vector<Bytes>& records) {
    const std::vector<Bytes> present = read_records(me, id);
    if (present == records) {
        return;
    }
    gain(me, keys_for(me, id, {Access::update}));
    const bool is_cyclic = select_optional(me, id).kind() == FileKind::cyclic;
    for (std::size_t number = records.size(); number > 0; --number) {
        if (is_cyclic) {
            me.update_record(0, records[number - 1], normal_ending, RecordMode::previous);
        } else if (number > present.size() || records[number - 1] != present[number - 1]) {
            me.update_record(static_cast<int>(number), records[number - 1]);
        }
    }
}

}  // namespace

Fcp select_rules_of(Terminal& me, const FilePath& path, std::uint16_t rules_file) {
    for (auto end = path.end() - 1; end != path.begin(); --end) {
        FilePath above(path.begin(), end);
        above.push_back(rules_file);
        if (const auto fcp = me.find(above)) {
            return *fcp;
        }
    }
    const auto fcp = me.find({master_file_id, rules_file});
    if (!fcp) {
        throw Mismatch(cat("the EF_ARR ", hex_number(rules_file, 2), " that ", ota::to_text(path), " refers to"),
                       "none");
    }
    return *fcp;
}

std::optional<AccessRule> rule_of(Terminal& me, const FilePath& path, const Fcp& fcp) {
    if (fcp.has(0x8B)) {
        const RuleReference reference(fcp.at(0x8B));
        select_rules_of(me, path, reference.file_id);
        return AccessRule::from_expanded(me.read_record(reference.record));
    }
    if (fcp.has(0x8C) || fcp.has(0xAB)) {
        return fcp.has(0x8C) ? AccessRule::from_compact(fcp.at(0x8C)) : AccessRule::from_expanded(fcp.at(0xAB));
    }
    expect(fcp.has(0x86), cat("security attributes for ", ota::to_text(path)), "none");
    return std::nullopt;
}

Fcp select_optional(Terminal& me, std::uint16_t id) {
    const auto fcp = me.find({current_adf_id, id});
    if (!fcp || fcp->is_deactivated()) {
        throw NotApplicable(cat("the USIM has no active ", usim_file_name(id)));
    }
    return *fcp;
}

void require_telecom(Terminal& me) {
    me.reset();
    if (!me.find({master_file_id, df_telecom})) {
        throw NotApplicable("the card has no DF_TELECOM, which is optional");
    }
}

Bytes keys_for(Terminal& me, std::uint16_t id, std::initializer_list<Access> operations) {
    const auto rule = rule_of(me, {current_adf_id, id}, select_optional(me, id));
    Bytes keys;
    for (const Access operation : operations) {
        const Condition condition = rule ? rule->condition(operation) : Condition();
        if (condition.level != Level::always && condition.key_references.empty()) {
            throw NotApplicable(cat("the access rule of ", usim_file_name(id), " names no key to change it with"));
        }
        std::ranges::copy_if(condition.key_references, std::back_inserter(keys),
                             [&](std::uint8_t key) { return std::ranges::count(keys, key) == 0; });
    }
    return keys;
}

void gain(Terminal& me, const Bytes& keys) {
    for (const std::uint8_t key : keys) {
        me.prove(key);
    }
}

std::vector<Bytes> keep_records(Terminal& me, std::uint16_t id) {
    me.restart();
    me.prove(key_reference::pin1);
    std::vector<Bytes> before = read_records(me, id);
    me.afterwards([&me, id, before] {
        me.restart();
        me.verify();
        write_records(me, id, before);
        expect(read_records(me, id) == before, cat("the former records of ", usim_file_name(id)), "others");
    });
    return before;
}

void lay_records(Terminal& me, std::uint16_t id, const std::vector<Bytes>& first, const Bytes& others) {
    const std::vector<Bytes> before = keep_records(me, id);
    if (before.size() < std::max<std::size_t>(first.size(), 1) ||
        before[0].size() < (first.empty() ? others : first[0]).size()) {
        throw NotApplicable(cat(usim_file_name(id), " is too small for the initial conditions"));
    }
    std::vector<Bytes> wanted(before.size(), me.record_of(others));
    std::ranges::transform(first, wanted.begin(), [&](const Bytes& start) { return me.record_of(start); });
    write_records(me, id, wanted);
}

const std::vector<Bytes>& fdn_records() {
    static const std::vector<Bytes> records{from_hex("A0A1A2 B0B1B2 A0A1A2 A0"), from_hex("B0B1B2 A0A1A2 A0A1A2 B0"),
                                            from_hex("B0B1B2 A0A1A2 B0B1B2 A0"), from_hex("A0A1A2 B0B1B2 B0B1B2 B0")};
    return records;
}

std::uint16_t file_under_pin1(Terminal& me) {
    me.restart();
    return me.find({ef_imsi}) ? ef_imsi : 0x6F38;
}

Bytes read_file(Terminal& me, std::uint16_t id) {
    me.select(current_adf_id);
    return me.send(uicc_commands.read_binary(0, octet(std::min<std::size_t>(me.select(id).size(), 255)))).data;
}

std::set<int> read_services(Terminal& me) {
    me.restart();
    me.prove(key_reference::pin1);
    const Bytes table = read_file(me, 0x6F38);
    std::set<int> services;
    for (int bit = 0; bit < std::ssize(table) * 8; ++bit) {
        if ((table[bit / 8] >> bit % 8 & 1) != 0) {
            services.insert(bit + 1);
        }
    }
    return services;
}

void guard_pin1(Terminal& me) {
    const Apdu unblock = uicc_commands.unblock_pin(key_reference::pin1, me.code("unblock_pin1"), me.code("pin1"));
    const auto restore = [&me, unblock] {
        me.restart();
        me.present("unblock_pin1", unblock);
    };
    me.restart();
    me.prove(key_reference::pin1);
    const StatusWord tries = me.send({cla_iso, ins::unblock_pin, 0, key_reference::pin1}, {"63 CX", "69 83"}).status;
    if (tries.value == 0x63C0 || tries.value == 0x6983) {
        throw NotApplicable("the unblock code of PIN1 is blocked");
    }
    me.require_tries("unblock_pin1", tries);
    restore();
    me.afterwards([&me, restore] {
        restore();
        me.restart();
        me.prove(key_reference::pin1);
    });
}

}  // namespace ota::conformance::ts31122
