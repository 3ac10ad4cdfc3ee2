#include <algorithm>
#include <cctype>

#include <lib23048/common/text.hpp>
#include <tools/conformance/masking.hpp>

namespace ota::conformance {
namespace {

constexpr std::size_t apdu_header_length = 5;

struct OctetRange {
    std::size_t from = 0;
    std::size_t to = 0;
};

/// The data of each command in `octets` that presents a code or a key. It scans and does not parse, so that it serves
/// both formats of a script, and packets that a case has damaged.
std::vector<OctetRange> secret_fields(ByteView octets) {
    std::vector<OctetRange> fields;
    for (std::size_t at = 0; at + apdu_header_length < octets.size(); ++at) {
        const std::uint8_t cla = octets[at];
        const std::size_t length = octets[at + 4];
        const bool has_code = (cla == cla_sim || cla <= 0x03) && (length == 8 || length == 16) &&
                              can_block_pin({.ins = octets[at + 1], .data = {0}});
        const bool has_key = (cla & 0xF8U) == cla_proprietary && octets[at + 1] == ins::put_key;
        if (has_code || has_key) {
            fields.push_back({at + apdu_header_length, std::min(at + apdu_header_length + length, octets.size())});
        }
    }
    return fields;
}

/// TS 31.102 7.1.2.1: DB, then RES, CK and IK.
bool has_session_keys(std::string_view line) {
    const Bytes answer = line.starts_with("< DB") ? octets_of(line) : Bytes();
    return answer.size() > 20 && answer[1] <= 16;
}

void mask_octets(std::string& line, OctetRange range) {
    for (std::size_t at = 2 + 2 * range.from; at < std::min(2 + 2 * range.to, line.size()); ++at) {
        line[at] = '*';
    }
}

/// Masks each run of words in hex that `is_secret`, and each single word that `is_code`.
std::string mask_words(std::string text, const std::function<bool(ByteView)>& is_secret,
                       const std::vector<std::string>& codes) {
    const auto is_letter = [](char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0; };
    const auto is_hex = [](char c) { return hex_digit(c) >= 0; };
    Bytes run;
    auto run_start = text.begin();
    const auto end_run = [&](std::string::iterator end) {
        if (!run.empty() && is_secret(run)) {
            std::replace_if(run_start, end, is_hex, '*');
        }
        run.clear();
    };
    for (auto start = std::ranges::find_if(text, is_letter); start != text.end();) {
        const auto end = std::find_if_not(start, text.end(), is_letter);
        const std::string word(start, end);
        if (word.size() % 2 == 0 && std::ranges::all_of(word, is_hex)) {
            run_start = run.empty() ? start : run_start;
            run = joined({run, from_hex(word)});
        } else {
            end_run(start);
        }
        if (std::ranges::count(codes, word) > 0) {
            std::fill(start, end, '*');
        }
        start = std::find_if(end, text.end(), is_letter);
    }
    end_run(text.end());
    return text;
}

class MaskedTraceLink : public CardLink {
public:
    MaskedTraceLink(std::unique_ptr<CardLink> link, Mask mask, std::function<void(const std::string&)> show)
        : link_(std::move(link)), mask_(std::move(mask)), show_(std::move(show)) {}
    MaskedTraceLink(const MaskedTraceLink&) = delete;
    MaskedTraceLink& operator=(const MaskedTraceLink&) = delete;
    ~MaskedTraceLink() override { flush(); }

    AnswerToReset reset() override {
        flush();
        AnswerToReset answer = link_->reset();
        add("# reset, ATR " + to_hex(answer.atr));
        return answer;
    }
    Bytes transmit(ByteView command) override {
        add("> " + to_hex(command));
        Bytes answer = link_->transmit(command);
        add("< " + to_hex(answer));
        return answer;
    }

private:
    void add(std::string line) {
        constexpr std::size_t most_held = 200;
        held_.push_back(std::move(line));
        if (held_.size() >= most_held || std::ranges::all_of(packets_in(held_), &SentPacket::complete)) {
            flush();
        }
    }
    void flush() { std::ranges::for_each(mask_(std::exchange(held_, {})), show_); }

    std::unique_ptr<CardLink> link_;
    Mask mask_;
    std::function<void(const std::string&)> show_;
    Trace held_;
};

}  // namespace

Mask::Mask(const CardDescription& card) : keys_(card.key_sets), secrets_{card.home_private_key} {
    for (const auto& [name, code] : card.codes) {
        secrets_.push_back(code);
        digits_.emplace_back(code.begin(), std::ranges::find(code, 0xFF));
    }
    for (const auto& [id, keys] : card.key_sets) {
        for (const Key* key : {&keys.kic, &keys.kid, &keys.kik}) {
            secrets_.push_back(to_bytes(key->material()));
        }
    }
    if (card.milenage) {
        secrets_.insert(secrets_.end(), {card.milenage->k, card.milenage->opc});
    }
    // One octet over and over is what files and padding hold too. To mask those would give it away.
    std::erase_if(secrets_, [](const Bytes& secret) {
        return secret.empty() || secret == Bytes(secret.size(), 0x00) || secret == Bytes(secret.size(), 0xFF);
    });
}

bool Mask::has_secret(ByteView octets) const {
    return std::ranges::any_of(secrets_,
                               [&](const Bytes& secret) { return !std::ranges::search(octets, secret).empty(); });
}

void Mask::mask_packet(const SentPacket& packet, Trace& trace) const {
    // TS 23.048 5.1: CNTR is the first field that is ciphered, and RC/CC/DS follows PCNTR.
    constexpr std::size_t counter_offset = 10;
    constexpr std::size_t checksum_offset = 16;
    const auto opened = packet.open(keys_);
    std::vector<OctetRange> ranges = secret_fields(packet.octets);
    Bytes others = packet.octets;
    for (const auto& [from, to] : ranges) {
        std::fill_n(others.begin() + from, to - from, 0);
    }
    // The keys may be the specification's, which everyone has. Then ciphering hides nothing, and a checksum lets one
    // try all codes.
    if (!packet.complete) {
        ranges = {{0, packet.octets.size()}};
    } else if (has_secret(others) ||
               (opened && opened->header.spi.ciphered && opened->content &&
                (has_secret(opened->content->data) || !secret_fields(opened->content->data).empty()))) {
        ranges = {{counter_offset, packet.octets.size()}};
    } else if (opened && !ranges.empty()) {
        ranges.push_back({checksum_offset, checksum_offset + opened->check_length});
    }
    for (const auto& [from, to] : ranges) {
        for (std::size_t at = from; at < std::min(to, packet.places.size()); ++at) {
            mask_octets(trace[packet.places[at].line], {packet.places[at].octet, packet.places[at].octet + 1});
        }
    }
}

void Mask::mask_line(std::string& line) const {
    const Bytes octets = octets_of(line);
    if (line.starts_with('>')) {
        for (const OctetRange field : secret_fields(octets)) {
            mask_octets(line, field);
        }
        // A code of a wrong length is one too. Where a value is found by chance, a gap in known data would tell it.
        if (octets.size() > apdu_header_length &&
            (can_block_pin({.ins = octets[1], .data = {0}}) || has_secret(octets_of(line)))) {
            mask_octets(line, {apdu_header_length, octets.size()});
        }
    } else if (!line.starts_with('<')) {
        line = (*this)(std::move(line));
    } else if (has_secret(octets) || has_session_keys(line)) {
        mask_octets(line, {0, octets.size() - 2});
    }
}

Trace Mask::operator()(Trace trace) const {
    for (const SentPacket& packet : packets_in(trace)) {
        mask_packet(packet, trace);
    }
    for (std::string& line : trace) {
        mask_line(line);
    }
    return trace;
}

std::string Mask::operator()(std::string text) const {
    return mask_words(
        std::move(text), [&](ByteView run) { return has_secret(run) || !secret_fields(run).empty(); }, digits_);
}

Result Mask::operator()(Result result) const {
    const bool saw_session_keys = std::ranges::any_of(result.trace, has_session_keys);
    for (std::string* text : {&result.reason, &result.step, &result.expected, &result.actual}) {
        *text = (*this)(mask_words(*text, [&](ByteView run) { return saw_session_keys && run.size() >= 8; }, {}));
    }
    result.trace = (*this)(std::move(result.trace));
    return result;
}

std::unique_ptr<CardLink> with_masked_trace(std::unique_ptr<CardLink> link, Mask mask,
                                            std::function<void(const std::string&)> show) {
    return std::make_unique<MaskedTraceLink>(std::move(link), std::move(mask), std::move(show));
}

}  // namespace ota::conformance
