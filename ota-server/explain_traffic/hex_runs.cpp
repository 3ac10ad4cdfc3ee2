#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <ota-server/explain_traffic/hex_runs.hpp>

namespace ota::traffic {
namespace {

/// A PoR with no checksum and no data.
constexpr std::size_t shortest_packet = 13;
constexpr std::size_t stray_words_before = 10;
constexpr std::size_t stray_words_after = 2;

bool is_letter_or_digit(char c) {
    return (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The digits of 02, 0x02, 0x2 or \x02; empty if the word is not hex.
std::string_view digits_of_word(std::string_view word, bool after_backslash) {
    const bool has_prefix = word.starts_with("0x") || word.starts_with("0X");
    word.remove_prefix(has_prefix ? 2 : after_backslash && hex_digit(word[0]) < 0 ? 1 : 0);
    const bool is_whole = word.size() % 2 == 0 || (has_prefix && word.size() == 1);
    return is_whole && std::ranges::all_of(word, [](char c) { return hex_digit(c) >= 0; }) ? word : "";
}

void add_word(HexRun& run, std::string_view digits) {
    run.words.push_back(run.octets.size());
    if (digits.size() == 1) {
        run.octets.push_back(octet(hex_digit(digits[0])));
    }
    for (; digits.size() >= 2; digits.remove_prefix(2)) {
        run.octets.push_back(octet(hex_digit(digits[0]) * 16 + hex_digit(digits[1])));
    }
}

/// The octets from one word up to another.
ByteView words_of(const HexRun& run, std::size_t first, std::size_t end) {
    const std::size_t stop = end < run.words.size() ? run.words[end] : run.octets.size();
    return ByteView(run.octets).first(stop).subspan(run.words[first]);
}

std::optional<Sighting> sight_among_stray_words(const HexRun& run) {
    const std::size_t count = run.words.size();
    for (std::size_t first = 0; first < count && first <= stray_words_before; ++first) {
        for (std::size_t end = count; end > first && count - end <= stray_words_after; --end) {
            // A packet with no framing has only one length, which the middle of other data can match by chance.
            const ByteView octets = words_of(run, first, end);
            const bool is_chance = octets.size() < run.octets.size() && kind_of_whole_packet(octets);
            if (auto found = is_chance ? std::nullopt : sight(octets)) {
                return found;
            }
        }
    }
    return std::nullopt;
}

}  // namespace

std::vector<HexRun> hex_runs(std::string_view line) {
    std::vector<HexRun> runs(1);
    while (!line.empty()) {
        const std::string_view gap(line.begin(), std::ranges::find_if(line, is_letter_or_digit));
        line.remove_prefix(gap.size());
        const std::string_view word(line.begin(), std::ranges::find_if_not(line, is_letter_or_digit));
        line.remove_prefix(word.size());
        const std::string_view digits = word.empty() ? word : digits_of_word(word, gap.ends_with('\\'));
        if (digits.empty() || gap.size() > 3 || gap.find_first_not_of(" \t:,-%\\") != std::string_view::npos) {
            runs.resize(runs.size() + (runs.back().octets.size() >= shortest_packet ? 1 : 0));
            runs.back().octets.clear();
            runs.back().words.clear();
        }
        if (!digits.empty()) {
            add_word(runs.back(), digits);
        }
    }
    runs.back().ends_line = true;
    runs.resize(runs.size() - (runs.back().octets.empty() ? 1 : 0));
    return runs;
}

std::vector<Sighting> sight_in(const HexRun& run) {
    std::vector<Sighting> found;
    if (!may_hold_packet(run.octets)) {
        return found;
    }
    for (std::size_t word = 0; word < run.words.size(); ++word) {
        const ByteView octets = words_of(run, word, word + 1);
        if (auto alone = octets.size() >= shortest_packet ? sight(octets) : std::nullopt) {
            found.push_back(std::move(*alone));
        }
    }
    if (auto spaced = found.size() < 2 && run.words.size() > 1 ? sight_among_stray_words(run) : std::nullopt) {
        // The wider view has the layers around the packet, but a part would take in any word that follows it.
        if (found.empty() || spaced->payload == found[0].payload) {
            return {std::move(*spaced)};
        }
    }
    return found.empty() ? sight_inside(run.octets) : found;
}

}  // namespace ota::traffic
