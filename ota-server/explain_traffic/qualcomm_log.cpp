#include <utility>

#include <lib23048/common/text.hpp>
#include <ota-server/explain_traffic/log_line.hpp>
#include <ota-server/explain_traffic/qualcomm_log.hpp>

namespace ota::traffic {
namespace {

/// T=0 moves at most 256 octets of data at once.
constexpr std::size_t max_uim_piece = 1024;

/// What follows "NAME =".
std::optional<std::string_view> uim_field(std::string_view text, std::string_view name) {
    const std::string_view rest = trim(text_after(text, name).value_or(""));
    return rest.starts_with('=') ? std::optional(trim(rest.substr(1))) : std::nullopt;
}

}  // namespace

bool QualcommLog::add_line(std::string_view text, std::uint64_t line) {
    if (open_ && read_data(text)) {
        return true;
    }
    end_data();
    const bool is_heading = text_after(text, "0x19B7") && text_after(text, "UIM APDU");
    const bool is_qxdm = text_after(text, "SLOT_") && uim_field(text, "Type");
    if (is_heading || is_qxdm) {
        sequence_.clear();
    }
    in_paragraph_ = !is_qxdm && (is_heading || (in_paragraph_ && !text.empty() && !text_after(text, "]  0x")));
    if (is_qxdm || in_paragraph_) {
        read_fields(text, line);
    }
    return is_qxdm || in_paragraph_;
}

void QualcommLog::read_fields(std::string_view text, std::uint64_t line) {
    if (const auto number = parse_unsigned(text_after(text, "SLOT_").value_or("").substr(0, 1))) {
        slot_number_ = static_cast<unsigned>(*number);
    }
    if (const auto sequence = uim_field(text, "Sequence Number")) {
        sequence_ = sequence->substr(0, 20);
    }
    if (text_after(text, "ATR RX")) {
        slot().link.reset();
        slot().last = {};
    }
    const auto sent = uim_field(text, "TX Data");
    if (const auto data = sent ? sent : uim_field(text, "RX Data")) {
        open_ = Piece{sent.has_value(), sequence_};
        open_line_ = line;
        // A single octet has no braces.
        const bool has_brace = data->starts_with('{');
        if (!read_data(data->substr(has_brace ? 1 : 0)) || !has_brace) {
            end_data();
        }
    }
}

bool QualcommLog::read_data(std::string_view text) {
    const std::size_t brace = text.find('}');
    std::string_view rest = text.substr(0, brace);
    const Bytes octets = take_octets(rest);
    const bool is_data = rest.empty() || brace != std::string_view::npos || open_->octets.empty();
    if (is_data && open_->octets.size() + octets.size() <= max_uim_piece) {
        open_->octets.insert(open_->octets.end(), octets.begin(), octets.end());
    }
    if (brace != std::string_view::npos && rest.empty()) {
        end_data();
    }
    return rest.empty();
}

void QualcommLog::end_data() {
    const std::optional<Piece> piece = std::exchange(open_, std::nullopt);
    if (!piece || piece->octets.empty()) {
        return;
    }
    // Some logs have each piece twice, in two packets. But a header that is sent octet by octet has equal ones.
    const bool may_repeat = piece->is_sent && piece->octets.size() == 1 && piece->sequence.empty();
    if (std::exchange(slot().last, *piece) == *piece && !may_repeat) {
        return;
    }
    const HexRow row{piece->octets, open_line_};
    piece->is_sent ? slot().link.add_sent(row) : slot().link.add_received(row);
}

QualcommLog::Slot& QualcommLog::slot() {
    auto found = slots_.find(slot_number_);
    if (found == slots_.end()) {
        found = slots_.emplace(slot_number_, Slot{T0Link(slot_number_, sink_)}).first;
    }
    return found->second;
}

void QualcommLog::finish() {
    end_data();
    for (auto& [number, each] : slots_) {
        each.link.reset();
    }
}

}  // namespace ota::traffic
