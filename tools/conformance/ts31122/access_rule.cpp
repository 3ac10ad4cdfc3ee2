#include <algorithm>
#include <array>
#include <bit>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <tools/conformance/ts31122/access_rule.hpp>

namespace ota::conformance::ts31122 {
namespace {

[[noreturn]] void reject_rule(std::string_view cause) {
    throw Error(ErrorCode::malformed, "access rule", cause, "");
}

/// TS 102 221 table 9.3.
Level level_of(std::uint8_t reference) {
    const bool is_pin = (reference & 0x7F) >= 1 && (reference & 0x7F) <= 8;
    return reference == key_reference::universal_pin || (is_pin && reference < 0x80) ? Level::pin
           : is_pin                                                                  ? Level::pin2
                                                                                     : Level::adm;
}

Condition both(Condition first, const Condition& second) {
    append(first.key_references, second.key_references);
    return {std::max(first.level, second.level), std::move(first.key_references)};
}

Condition compact_condition(std::uint8_t sc) {
    return {sc == 0x00            ? Level::always
            : sc == 0xFF          ? Level::never
            : (sc & 0x70) == 0x10 ? Level::some_pin
                                  : Level::adm};
}

Condition read_sc_do(std::uint32_t tag, const Bytes& value) {
    if (tag == 0xA0 || tag == 0xAF) {
        Condition result{tag == 0xA0 ? Level::never : Level::always};
        const DataObjects inner(value);
        for (const auto& [inner_tag, inner_value] : inner.all()) {
            const Condition each = read_sc_do(inner_tag, inner_value);
            result = tag == 0xAF ? both(result, each) : each.level < result.level ? each : result;
        }
        return result;
    }
    switch (tag) {
        case 0x90: return {Level::always};
        case 0x97: return {Level::never};
        case 0x9E: return compact_condition(Reader(value, "SC_DO").u8("SC byte"));
        case 0xA4: {
            const std::uint8_t reference = DataObjects(value).at(0x83, 1)[0];
            return {level_of(reference), {reference}};
        }
        case 0xA7:
        case 0xB4:
        case 0xB6:
        case 0xB8: return {Level::adm};  // The issuer's own means, such as secure messaging.
        default: reject_rule(cat("tag ", hex_number(tag, 1), " is neither an AM_DO nor an SC_DO"));
    }
}

bool is_am_do(std::uint32_t tag) {
    return (tag >= 0x80 && tag <= 0x8F) || tag == 0x9C;
}

/// Tags 81 to 8F list parts of command headers: CLA, INS, P1 and P2, by the bits 8, 4, 2 and 1 of the tag.
unsigned accesses_in(std::uint32_t tag, const Bytes& value) {
    if (tag == 0x80) {
        return Reader(value, "AM_DO").u8("AM byte") & 0x7FU;
    }
    for (std::size_t at = (tag & 8U) != 0 ? 1 : 0; tag < 0x90 && (tag & 4U) != 0 && at < value.size();
         at += std::popcount(tag & 15U)) {
        if (value[at] == ins::increase) {
            return static_cast<unsigned>(Access::increase);
        }
    }
    return 0;
}

}  // namespace

std::string_view name_of(Level level) {
    constexpr std::array names{"ALW", "PIN", "some PIN", "PIN2", "ADM", "NEV"};
    return names.at(static_cast<std::size_t>(level));
}

void AccessRule::add(const Bytes& mode, unsigned accesses, const Condition& condition) {
    repeats_ = repeats_ || (!mode.empty() && std::ranges::count(modes_, mode) > 0);
    modes_.push_back(mode);
    for (const Access access : {Access::read, Access::update, Access::deactivate, Access::activate, Access::increase}) {
        if ((accesses & static_cast<unsigned>(access)) != 0 && condition.level < conditions_[access].level) {
            conditions_[access] = condition;
        }
    }
}

AccessRule AccessRule::from_compact(ByteView bytes) {
    AccessRule rule;
    for (Reader reader(bytes, "access rule"); !reader.empty();) {
        const std::uint8_t mode = reader.u8("AM byte");
        rule.add({mode}, 0, {});
        for (unsigned bit = 0x40; bit != 0; bit >>= 1U) {
            if ((mode & bit) != 0) {
                rule.add({}, bit, compact_condition(reader.u8("SC byte")));
            }
        }
    }
    return rule;
}

AccessRule AccessRule::from_expanded(ByteView bytes) {
    AccessRule rule;
    const DataObjects objects(bytes);
    for (auto object = objects.all().begin(); object != objects.all().end();) {
        const auto& [tag, mode] = *object++;
        if (!is_am_do(tag) || object == objects.all().end() || is_am_do(object->first)) {
            reject_rule(cat("at tag ", hex_number(tag, 1), " there is no AM_DO with an SC_DO after it"));
        }
        Condition all{Level::always};
        for (; object != objects.all().end() && !is_am_do(object->first); ++object) {
            all = both(all, read_sc_do(object->first, object->second));
        }
        rule.add(joined({Bytes{octet(tag)}, mode}), accesses_in(tag, mode), all);
    }
    return rule;
}

Condition AccessRule::condition(Access access) const {
    return conditions_.contains(access) ? conditions_.at(access) : Condition();
}

RuleReference::RuleReference(ByteView value) {
    Reader reader(value, "tag 8B");
    file_id = reader.u16("file identifier");
    if (reader.remaining() == 1) {
        record = reader.u8("record number");
        return;
    }
    while (!reader.empty() || records.empty()) {
        const int environment = reader.u8("SEID");
        records[environment] = reader.u8("record number");
    }
    record = records.contains(1) ? records.at(1) : records.begin()->second;
}

}  // namespace ota::conformance::ts31122
