#include <algorithm>
#include <ranges>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/explain/internal/conversation.hpp>
#include <lib23048/explain/internal/explain_applets.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <lib23048/remote/put_key.hpp>

namespace ota {
namespace {

constexpr std::size_t commands_per_card = 32;

/// Calls `take` with each card manager's command of this kind. One that cannot be read is passed over.
template <typename Take>
void for_each_managing(ByteView script, std::initializer_list<std::uint8_t> instructions, Take take) {
    if (std::ranges::find_first_of(script, instructions) == script.end()) {
        return;
    }
    for (const expanded::Command& command : commands_in(script).commands) {
        const auto* apdu = std::get_if<Apdu>(&command);
        try {
            if (apdu != nullptr && is_card_manager_command(*apdu) && std::ranges::count(instructions, apdu->ins) > 0) {
                take(*apdu);
            }
        } catch (const Error&) {
            continue;
        }
    }
}

Finding wrong_load_length(const std::string& cause, Severity severity) {
    return {"wrong-load-length",
            cause + " The length after tag C4 must count every component whole, with its 3 octets of tag and size.",
            severity};
}

}  // namespace

void Conversation::follow_counter(DecodedPacket& packet, const CommandHeader& header, std::uint8_t domain) {
    const std::uint64_t counter = header.counter.value();
    std::uint64_t& next = next_counters_[key_set_id(domain, header.key_version())];
    const std::optional<std::uint64_t> highest = next != 0 ? std::optional(next - 1) : std::nullopt;
    const auto same = std::ranges::find_if(counter < next ? commands() : std::span<Sent>(), [&](const Sent& earlier) {
        return earlier.trusted && earlier.command.header == header && earlier.command.data == packet.data;
    });
    packet.repeats = counter < next && same != commands().end() ? std::optional(same->number) : std::nullopt;
    next = std::max(next, counter + 1);
    if (packet.repeats) {
        packet.findings.push_back({"replayed-counter", cat("The same packet, with counter ", counter,
                                                           ", was sent before. If the card ran it then, it refuses "
                                                           "this one; send new work with a higher counter.")});
    } else if (highest && counter <= *highest) {
        packet.findings.push_back(
            {"replayed-counter", cat("The counter is ", counter, ", but an earlier packet had ", *highest,
                                     ". If the card took that one, it refuses this; use a higher counter.")});
    } else if (highest && counter > *highest + 1) {
        const bool must_follow = header.spi.counter == CounterMode::one_higher;
        packet.findings.push_back(
            {"skipped-counter", cat("The counter jumps from ", *highest, " to ", counter, ". ",
                                    must_follow ? "The SPI asks for exactly one more, so the card refuses this unless "
                                                  "it got those between. Use counter mode 'higher'."
                                                : "The card takes that; look for lost packets, or another sender.")});
    }
}

void Conversation::follow_load(ByteView script, std::vector<Finding>& findings) {
    for_each_managing(script, {ins::install, ins::load}, [&](const Apdu& apdu) {
        if (apdu.ins == ins::install || apdu.p2 == 0) {
            still_to_load_.reset();
        }
        if (apdu.ins == ins::install) {
            code_size_.reset();
            code_size_ = apdu.p1 == ram::for_load ? parse_load_parameters(ram::parse_install(apdu).parameters).code_size
                                                  : std::nullopt;
            return;
        }
        Reader block(apdu.data, "LOAD");
        if (apdu.p2 == 0 && block.u8("tag") == 0xC4) {
            const std::size_t length = read_ber_length(block);
            still_to_load_ = length;
            // A load file has 7 to 12 components. It is only a hint, since C6 need not be the file's length.
            const std::size_t short_by = code_size_.value_or(0) - length;
            if (short_by % 3 == 0 && short_by >= 21 && short_by <= 36) {
                findings.push_back(
                    wrong_load_length(cat("INSTALL announced ", length + short_by, " octets, but tag C4 says ", length,
                                          ", which is ", short_by, " fewer."),
                                      Severity::note));
            }
        } else if (apdu.p2 != next_block_) {
            still_to_load_.reset();
        }
        next_block_ = apdu.p2 + 1;
        const std::int64_t left = still_to_load_.value_or(0) - static_cast<std::int64_t>(block.remaining());
        if (still_to_load_ && (left < 0 || (apdu.p1 >= 0x80 && left != 0))) {
            findings.push_back(wrong_load_length(cat("The blocks hold ", counted(std::abs(left), "octet"),
                                                     left < 0 ? " more" : " fewer", " than tag C4 says."),
                                                 Severity::failure));
        }
        still_to_load_ = still_to_load_ && left >= 0 ? std::optional(left) : std::nullopt;
    });
}

void Conversation::follow_keys(ByteView script, const KeySet& keys) {
    for_each_managing(script, {ins::put_key}, [&](const Apdu& apdu) {
        // The check values tell whether this was the KIK.
        if (const auto change = keys.kik.empty() ? std::nullopt : ram::open_put_key(apdu, keys.kik);
            change && change->version <= 15) {
            const std::uint8_t id = key_set_id(keys.domain, change->version);
            weight_ += new_keys_.contains(id) ? 0 : sizeof(KeySet);
            new_keys_[id] = ram::with_keys_of(id == keys.id() ? keys : KeySet{.domain = keys.domain}, *change);
        }
    });
}

void Conversation::add(DecodedPacket& command, const KeySet& keys) {
    const CommandHeader header{command.spi.value_or(Spi()), command.kic, command.kid, command.tar.value_or(Tar()),
                               command.counter.value_or(Counter())};
    Sent sent{{header, command.data.value_or(Bytes())},
              keys,
              command.number,
              command.data && command.check != Check::invalid};
    if (sent.trusted && header.spi.checks_counter()) {
        follow_counter(command, header, keys.domain);
    }
    if (sent.trusted && !command.repeats) {
        follow_load(sent.command.data, command.findings);
        follow_keys(sent.command.data, keys);
    }
    // One that was answered stays a little, for a repeat of it or of its PoR.
    while (commands_.size() == commands_per_card || (commands_.size() >= 2 && commands_.front().answered)) {
        weight_ -= commands_.front().command.data.size();
        commands_.erase(commands_.begin());
    }
    weight_ += sent.command.data.size();
    commands_.push_back(std::move(sent));
}

const KeySet* Conversation::new_keys(std::uint8_t id) const {
    const auto found = new_keys_.find(id);
    return found != new_keys_.end() ? &found->second : nullptr;
}

}  // namespace ota
