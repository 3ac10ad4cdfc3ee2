#include <algorithm>
#include <bit>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

/// How a rule names an operation: by a bit of the access mode byte (ISO/IEC 7816-4), or by its instruction.
struct AccessMode {
    std::uint8_t bit;
    std::uint8_t instruction;
};

AccessMode access_mode_of(const File& file, Operation operation) {
    switch (operation) {
        case Operation::read: return {0x01, file.has_records() ? ins::read_record : ins::read_binary};
        case Operation::update: return {0x02, file.has_records() ? ins::update_record : ins::update_binary};
        case Operation::increase: return {0, ins::increase};
        case Operation::deactivate: return {0x08, ins::deactivate_file};
        case Operation::activate: return {0x10, ins::activate_file};
        case Operation::create_ef: return {0x02, ins::create_file};
        case Operation::create_df: return {0x04, ins::create_file};
        case Operation::erase: return {0x40, ins::delete_object};
        default: return {0, ins::resize_file};
    }
}

/// The record that tag 8B refers to, in security environment 01 (TS 102 221 9.2.7).
std::optional<ByteView> referenced_rule(const Memory& memory, const File& file, ByteView reference) {
    if (reference.size() < 3) {
        return std::nullopt;
    }
    std::size_t record = reference.size() == 3 ? reference[2] : 0;
    for (std::size_t i = 2; i + 1 < reference.size(); i += 2) {
        record = reference[i] == 0x01 ? reference[i + 1] : record;
    }
    const auto id = static_cast<std::uint16_t>(from_big_endian(reference.first(2)));
    const File* directory = file.parent != nullptr ? file.parent : &file;
    while (memory.files().child(directory, id) == nullptr && directory->path.size() > 1) {
        directory = directory->parent;
    }
    const File* rules = memory.files().child(directory, id);
    if (rules == nullptr || record == 0 || record > rules->record_count()) {
        return std::nullopt;
    }
    return ByteView(memory.content(*rules).data).subspan((record - 1) * rules->record_length, rules->record_length);
}

/// Judges one operation of one session by a rule. The verdict is empty if the rule does not name the operation.
class RuleJudge {
public:
    RuleJudge(const Memory& memory, const FileSession& session, AccessMode mode)
        : memory_(&memory), session_(&session), mode_(mode) {}

    /// TS 102 221 9.2.5.
    std::optional<bool> compact(ByteView rule) const {
        std::optional<bool> verdict;
        for (Reader reader(rule, "access rule"); !reader.empty();) {
            const std::uint8_t modes = reader.u8("access mode");
            for (unsigned bit = 0x40; bit != 0; bit >>= 1U) {
                const bool is_met = (modes & bit) != 0 && meets_octet(reader.u8("security condition"));
                if (bit == mode_.bit && names_bit(modes)) {
                    verdict = verdict.value_or(false) || is_met;
                }
            }
        }
        return verdict;
    }

    /// 9.2.6. All the conditions after an access mode must be met.
    std::optional<bool> expanded(ByteView rule) const {
        std::optional<bool> verdict;
        bool applies = false;
        for (Reader reader(rule, "access rule"); !reader.empty() && rule[reader.offset()] != 0xFF;) {
            const Tlv object = read_tlv(reader, TagForm::ber);
            if (object.tag >> 4U != 8) {
                verdict = applies ? verdict.value_or(true) && meets(object) : verdict;
            } else if (verdict.value_or(false)) {
                break;
            } else if (applies = names_operation(object); applies) {
                verdict.reset();
            }
        }
        return verdict;
    }

private:
    /// With its highest bit set, an access mode byte has only three bits that are not proprietary.
    bool names_bit(std::uint8_t modes) const { return (modes & mode_.bit & (modes >= 0x80 ? 0x07 : 0x7F)) != 0; }

    bool names_operation(const Tlv& access_mode) const {
        if (access_mode.tag == 0x80) {
            return access_mode.value.size() == 1 && names_bit(access_mode.value[0]);
        }
        // The tag's low bits say which of CLA, INS, P1 and P2 each command of the list has.
        const auto width = static_cast<std::size_t>(std::popcount(access_mode.tag & 0x0FU));
        const bool has_instruction = (access_mode.tag & 0x04U) != 0;
        for (std::size_t i = access_mode.tag >> 3U & 1U; has_instruction && i < access_mode.value.size(); i += width) {
            if (access_mode.value[i] == mode_.instruction) {
                return true;
            }
        }
        return false;
    }

    /// A security condition byte names no key. 10 is the user's PIN, and the rest is left to the administrator.
    bool meets_octet(std::uint8_t condition) const {
        const bool is_plain = condition == access_always || condition == access_never;
        return is_granted(*memory_, *session_,
                          is_plain            ? condition
                          : condition == 0x10 ? key_reference::pin1
                                              : key_reference::adm1);
    }

    bool meets(const Tlv& condition) const {
        const auto parts = [&] { return parse_tlvs(condition.value, TagForm::ber, "security condition"); };
        const auto is_met = [this](const Tlv& part) { return meets(part); };
        switch (condition.tag) {
            case 0x90: return is_granted(*memory_, *session_, access_always);
            case 0x9E: return condition.value.size() == 1 && meets_octet(condition.value[0]);
            case 0xA0: return std::ranges::any_of(parts(), is_met);
            case 0xAF: return !condition.value.empty() && std::ranges::all_of(parts(), is_met);
            case 0xA4: {
                const ByteView key = find_tlv(parts(), 0x83).value_or(ByteView());
                return key.size() == 1 && key[0] != access_always && is_granted(*memory_, *session_, key[0]);
            }
            default: return false;
        }
    }

    const Memory* memory_;
    const FileSession* session_;
    AccessMode mode_;
};

}  // namespace

bool is_allowed(const Memory& memory, const FileSession& session, const File& file, Operation operation) {
    if (file.security_attributes.empty()) {
        return is_granted(memory, session, file.condition(operation));
    }
    // TS 102 221 9.2.2: what a rule leaves out is NEVER. A remote script is stopped only where the rule says so.
    const bool otherwise = session.remote.has_value();
    try {
        Reader reader(file.security_attributes, "security attributes");
        const Tlv attributes = read_tlv(reader, TagForm::ber);
        const auto rule = attributes.tag == 0x8B ? referenced_rule(memory, file, attributes.value) : attributes.value;
        if (!rule) {
            return is_granted(memory, session, file.condition(operation));
        }
        const RuleJudge judge(memory, session, access_mode_of(file, operation));
        return (attributes.tag == 0x8C ? judge.compact(*rule) : judge.expanded(*rule)).value_or(otherwise);
    } catch (const Error&) {
        return otherwise;
    }
}

}  // namespace ota::card
