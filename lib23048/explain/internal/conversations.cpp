#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/internal/conversations.hpp>
#include <lib23048/explain/internal/review_script.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {
namespace {

constexpr std::size_t max_conversations = 50'000;
constexpr std::size_t max_conversations_weight = 16U << 20U;
/// How many recent cards are tried for a PoR whose sender is missing, or is written in another form.
constexpr int strangers_tried = 256;

/// A number may lack its country code, and then have a 0 before it.
bool may_be_same(std::string_view a, std::string_view b) {
    a.remove_prefix(std::min(a.find_first_not_of('0'), a.size()));
    b.remove_prefix(std::min(b.find_first_not_of('0'), b.size()));
    return a.ends_with(b) || b.ends_with(a);
}

}  // namespace

const KeySets& Conversations::key_sets_of(std::string_view card) const {
    const KeySets* own = options_.keys_of_card ? options_.keys_of_card(card) : nullptr;
    return own != nullptr ? *own : options_.key_sets;
}

KeySet Conversations::fitted(KeySet keys, std::size_t check_length) const {
    if (options_.any_check_length && (check_length == 4 || check_length == 8)) {
        keys.check_length = octet(check_length);
    }
    if (options_.any_check_length || (keys.kic.empty() && keys.kid.empty())) {
        keys.redundancy_check = check_length == 2 ? Algorithm::crc16 : Algorithm::crc32;
    }
    return keys;
}

KeySet Conversations::choose_keys(const KeySets& sets, const CommandHeader& header, std::size_t check_length) const {
    const std::uint8_t version = header.key_version();
    auto found = version == 0 && sets.size() == 1 ? sets.begin() : sets.find(version);
    found = found != sets.end() ? found : sets.find(0);
    KeySet keys = found != sets.end() ? found->second : KeySet();
    const std::uint8_t of_kic = header.kic.value_or(0) >> 4;
    const std::uint8_t of_kid = header.kid.value_or(0) >> 4;
    if (of_kic != of_kid && of_kic != 0 && of_kid != 0 && sets.contains(of_kic) && sets.contains(of_kid)) {
        keys.kic = sets.at(of_kic).kic;
        keys.kid = sets.at(of_kid).kid;
    }
    return fitted(std::move(keys), check_length);
}

DecodedPacket Conversations::add_command(ByteView packet, std::string_view card) {
    CommandHeader header;
    try {
        header = read_command_header(packet);
    } catch (const Error&) {
        DecodedPacket malformed = explain_command(packet, {});
        malformed.number = next_number();
        malformed.card = card;
        return malformed;
    }
    while (cards_.size() >= max_conversations || weight_ > max_conversations_weight) {
        weight_ -= cards_.oldest().weight();
        cards_.drop_oldest();
    }
    Conversation& conversation = cards_.use(card);
    const KeySets& sets = key_sets_of(card);
    KeySet keys = choose_keys(sets, header, packet[2] - 13U);
    const auto take_if_valid = [&](const KeySet* other) {
        if (other != nullptr && open_command(packet, fitted(*other, packet[2] - 13U)).check == Check::valid) {
            keys = fitted(*other, packet[2] - 13U);
        }
    };
    take_if_valid(conversation.new_keys(header.key_version()));
    // A packet does not name its security domain, but only that one's keys verify it.
    for (auto other = sets.lower_bound(key_set_id(1, 0)); other != sets.end(); ++other) {
        if (other->second.version == header.key_version()) {
            take_if_valid(&other->second);
            take_if_valid(conversation.new_keys(other->first));
        }
    }
    DecodedPacket decoded = explain_command(packet, keys, sets);
    decoded.number = next_number();
    decoded.card = card;
    weight_ -= conversation.weight();
    conversation.add(decoded, keys);
    weight_ += conversation.weight();
    return decoded;
}

bool Conversations::pair(ByteView packet, std::string_view card, Conversation& conversation, Pairing& best) const {
    const auto commands = conversation.commands();
    // NOLINTNEXTLINE(modernize-loop-convert): it goes backwards.
    for (auto sent = commands.rbegin(); sent != commands.rend(); ++sent) {
        const CommandHeader& header = sent->command.header;
        if (header.tar.value() != from_big_endian(packet.subspan(3, 3))) {
            continue;
        }
        OpenedResponse opened = open_response(packet, header, fitted(sent->keys, packet[2] - 10U));
        const bool echoes = opened.content && opened.content->counter == header.counter &&
                            opened.check != Check::invalid && (header.counter != Counter() || best.sent == nullptr);
        if (echoes || best.sent == nullptr) {
            best = {&*sent, card, std::move(opened)};
        }
        if (echoes) {
            return true;
        }
    }
    return false;
}

DecodedPacket Conversations::add_response(ByteView packet, std::string_view card) {
    Pairing best;
    try {
        if (Conversation* own = packet.size() < 6 ? nullptr : cards_.find(card)) {
            pair(packet, card, *own, best);
        }
        int tried = best.sent != nullptr || packet.size() < 6 ? strangers_tried : 0;
        for (auto other = cards_.begin(); other != cards_.end() && tried < strangers_tried; ++other, ++tried) {
            if (may_be_same(other->first, card) && pair(packet, other->first, other->second, best)) {
                break;
            }
        }
    } catch (const Error&) {
        best.opened.reset();  // Its lengths are wrong, which is told below.
    }
    const bool verified = best.opened && best.opened->verified();
    const KeySets& sets = verified ? options_.key_sets : key_sets_of(best.sent != nullptr ? best.card : card);
    DecodedPacket decoded;
    if (best.sent != nullptr && best.opened) {
        const KeySet keys = fitted(best.sent->keys, packet[2] - 10U);
        decoded = explain_opened_response(packet, best.sent->command, std::move(*best.opened), &keys, sets);
        decoded.answers = best.sent->number;
        best.sent->answered = true;
    } else if (options_.assumed_command) {
        const KnownCommand assumed{*options_.assumed_command};
        decoded = explain_response(packet, &assumed,
                                   choose_keys(sets, assumed.header, packet.size() > 2 ? packet[2] - 10U : 0), sets);
    } else {
        decoded = explain_response(packet, nullptr, {});
    }
    decoded.number = next_number();
    decoded.card = best.sent != nullptr ? best.card : card;
    return decoded;
}

DecodedPacket Conversations::add_foreign(ByteView data, std::string_view card) {
    DecodedPacket decoded{.octets = to_bytes(data), .number = next_number(), .card = std::string(card)};
    const std::size_t commands = is_compact_script(data) ? parse_compact_script(data).commands.size() : 0;
    decoded.findings.push_back(
        {"not-a-secured-packet",
         commands == 0
             ? "This is not a secured packet: it has no 02 70 00 or 02 71 00, and no header whose lengths agree."
             : cat(commands == 1 ? "This is " : "These are ", counted(commands, "bare APDU"),
                   " with no command header, which a card does not run from an SMS. Wrap them in a command packet."),
         Severity::error});
    decoded.summary = review_script(data, std::nullopt, decoded.findings);
    if (commands != 0 && cards_.size() < max_conversations) {
        cards_.use(card).follow_load(data, decoded.findings);
    }
    return decoded;
}

}  // namespace ota
