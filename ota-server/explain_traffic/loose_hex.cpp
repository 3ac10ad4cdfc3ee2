#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/exchange.hpp>
#include <ota-server/explain_traffic/hex_runs.hpp>
#include <ota-server/explain_traffic/loose_hex.hpp>

namespace ota::traffic {
namespace {

constexpr std::uint64_t lines_held_back = 256;
constexpr std::size_t max_loose_rows = 1024;
constexpr std::size_t max_loose_octets = 1U << 20U;
constexpr std::size_t packets_remembered = 32;
/// Programs wrap hex at 16 octets or more.
constexpr std::size_t shortest_first_row = 16;

}  // namespace

void LooseHex::add_row(HexRow row, std::size_t offset) {
    if (row.octets.empty()) {
        return;
    }
    found_any_ = true;
    row_octets_ += row.octets.size();
    if (offset != 0 && offset < max_wrapped_length && !rows_.empty() && rows_.back().octets.size() == offset) {
        append(rows_.back().octets, row.octets);
    } else {
        rows_.push_back(std::move(row));
    }
    if (rows_.size() >= max_loose_rows || row_octets_ >= max_loose_octets) {
        end_rows();
    }
}

void LooseHex::end_rows() {
    const std::vector<HexRow> rows = std::exchange(rows_, {});
    row_octets_ = 0;
    Bytes all;
    for (const HexRow& row : is_plain() ? std::span<const HexRow>() : rows) {
        append(all, row.octets);
    }
    if (!is_plain() && !may_hold_packet(all)) {
        return;
    }
    for (HexRow& message : join_rows(rows)) {
        auto sighting = sight(message.octets);
        has_envelopes_ = has_envelopes_ || is_envelope_command(message.octets);
        hold({std::move(message), std::move(sighting)});
    }
}

bool LooseHex::take_runs(std::string_view text, std::uint64_t line) {
    bool found = false;
    for (const HexRun& run : hex_runs(text)) {
        for (Sighting& sighting : sight_in(run)) {
            text_lines_ += 2;
            hold({{.line = line}, std::move(sighting)});
            found = true;
        }
    }
    return found;
}

void LooseHex::add_slip(std::string_view text, std::uint64_t line, std::string problem) {
    end_rows();
    // A short label looks like a slip too.
    if (take_runs(text, line)) {
        return;
    }
    const std::string_view start = text.substr(0, 12);
    const bool starts_as_hex =
        start.size() == 12 && std::ranges::all_of(start, [](char c) { return hex_digit(c) >= 0; });
    hold({.row = {starts_as_hex ? from_hex(start) : Bytes(), line}, .problem = std::move(problem)});
}

void LooseHex::add_text(std::string_view text, std::uint64_t line) {
    std::vector<HexRun> runs = hex_runs(text);
    const bool has_hex = std::ranges::any_of(runs, [](const HexRun& run) { return run.octets.size() > 12; });
    text_lines_ += has_hex ? 2 : 1;
    found_any_ = found_any_ || has_hex;
    bool ends_in_row = false;
    for (HexRun& run : runs) {
        const bool may_be_row = run.ends_line && (run.octets.size() >= shortest_first_row || !rows_.empty());
        std::vector<Sighting> found =
            may_be_row && may_be_wrapped_part(run.octets) ? std::vector<Sighting>() : sight_in(run);
        // After a word, short hex continues only a row that had words before it too, and was full.
        ends_in_row = found.empty() && may_be_row &&
                      (run.octets.size() >= shortest_first_row ||
                       (last_text_row_ + 1 == line && rows_.back().octets.size() % 8 == 0));
        if (ends_in_row) {
            last_text_row_ = line;
            add_row({std::move(run.octets), line});
        } else if (found.empty()) {
            pass_over(run.octets, line);
        }
        for (Sighting& sighting : found) {
            end_rows();
            hold({{.line = line}, std::move(sighting)});
        }
    }
    if (!ends_in_row) {
        end_rows();
    }
}

bool LooseHex::add_if_packet(const HexRow& message) {
    auto sighting = sight(message.octets);
    if (!sighting) {
        return false;
    }
    hold({{.line = message.line}, std::move(sighting)});
    return true;
}

void LooseHex::hold(Held held) {
    if (held.sighting) {
        found_any_ = true;
        held.row.octets = held.sighting->message;
        if (held.sighting->part && held.sighting->certain) {
            begun_.push_front(*held.sighting->part);
            begun_.resize(std::min(begun_.size(), max_loose_rows));
        }
    }
    const bool need_not_wait = held_.empty() && held.sighting && is_plain() && text_lines_ == 0;
    held_octets_ += held.row.octets.size();
    held_.push_back(std::move(held));
    if (need_not_wait) {
        release_oldest();
    }
    while (held_.size() > max_loose_rows || held_octets_ > max_loose_octets) {
        release_oldest();
    }
}

void LooseHex::see_apdu(ByteView octets, std::uint64_t line) {
    auto sighting = sight(octets);
    if (!sighting) {
        return;
    }
    const auto echoes = std::erase_if(held_, [&](const Held& held) {
        const bool is_echo = held.sighting && held.sighting->shows_same(*sighting);
        held_octets_ -= is_echo ? held.row.octets.size() : 0;
        return is_echo;
    });
    // Where one was an echo, the others are likely to be echoes of the parts to come.
    while (echoes == 0 && !held_.empty() && held_.front().row.line < line) {
        release_oldest();
    }
    sighting->message.clear();
    remember(std::move(*sighting));
}

std::optional<std::uint64_t> LooseHex::due(std::uint64_t line) const {
    const bool is_due = !held_.empty() && held_.front().row.line + lines_held_back <= line;
    return is_due ? std::optional(held_.front().row.line) : std::nullopt;
}

void LooseHex::release_oldest() {
    Held held = std::move(held_.front());
    held_.pop_front();
    held_octets_ -= held.row.octets.size();
    if (is_plain()) {
        take_plain(held);
        if (held.sighting) {
            remember(std::move(*held.sighting));
        }
    } else if (held.sighting) {
        take_proven(std::move(*held.sighting), held.row.line);
    } else {
        std::vector<Sighting> found = sight_inside(held.row.octets);
        for (Sighting& sighting : found) {
            take_proven(std::move(sighting), held.row.line);
        }
        pass_over(found.empty() ? ByteView(held.row.octets) : ByteView(), held.row.line);
    }
}

void LooseHex::take_plain(const Held& held) {
    const Place place{.number = held.row.line, .file = file_};
    const Bytes& octets = held.row.octets;
    if (!held.problem.empty()) {
        complain_(held.row.line, held.problem);
    } else if (has_envelopes_ && !held.sighting && is_one_apdu(octets) && !is_envelope_command(octets) &&
               !resembles_packet(octets)) {
        traffic_->add_exchange(octets, {}, place);  // Beside ENVELOPEs it is the terminal's, and no script.
    } else {
        traffic_->add_message(octets, place);
    }
}

void LooseHex::take_proven(Sighting sighting, std::uint64_t line) {
    const auto is_its_start = [&](const Concatenation& part) {
        return part.reference == sighting.part->reference && part.total == sighting.part->total;
    };
    // The same packet in the same framing was sent again. In other framing, it is another layer's view.
    const auto is_echoed = [&](const Sighting& earlier) {
        return earlier.message.size() != sighting.message.size() && earlier.shows_same(sighting);
    };
    if ((sighting.certain || std::ranges::any_of(begun_, is_its_start)) && std::ranges::none_of(recent_, is_echoed)) {
        traffic_->add_message(sighting.message, {.number = line, .file = file_});
        remember(std::move(sighting));
    }
}

void LooseHex::remember(Sighting sighting) {
    recent_.push_front(std::move(sighting));
    recent_.resize(std::min(recent_.size(), packets_remembered));
}

void LooseHex::pass_over(ByteView octets, std::uint64_t line) {
    if (resembles_packet(octets)) {
        first_passed_over_ = passed_over_++ == 0 ? line : std::min(first_passed_over_, line);
    }
}

void LooseHex::finish() {
    end_rows();
    while (!held_.empty()) {
        release_oldest();
    }
}

std::vector<std::string> LooseHex::notes() const {
    std::vector<std::string> notes;
    if (found_any_ && !is_known_form_ && !is_plain()) {
        notes.emplace_back(
            "The form of this log is not known, so only hex that proves to be a secured packet was taken.");
    }
    if (passed_over_ != 0) {
        notes.push_back(cat("Hex that starts like a secured packet, but is cut short or damaged, was left out ",
                            counted(passed_over_, "time"), ", first in line ", first_passed_over_,
                            ". Decode that hex alone to see what is wrong."));
    }
    return notes;
}

}  // namespace ota::traffic
