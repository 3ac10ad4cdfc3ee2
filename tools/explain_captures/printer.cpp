#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/support/json.hpp>
#include <tools/explain_captures/printer.hpp>

namespace ota::decode {

bool Printer::shows(const traffic::Record& record) const {
    const DecodedPacket& packet = record.packet;
    const auto is_card = [&](const std::string& card) { return same_subscriber(card, packet.card); };
    return (view_.cards.empty() || std::ranges::any_of(view_.cards, is_card)) &&
           (view_.tars.empty() || (packet.tar && std::ranges::count(view_.tars, *packet.tar) > 0)) &&
           (!view_.only_failures || record.failed());
}

void Printer::count(const traffic::Record& record) {
    const DecodedPacket& packet = record.packet;
    ++shown_;
    saw_error_ = saw_error_ || packet.has_error();
    commands_ += packet.kind == PacketKind::command ? 1 : 0;
    responses_ += packet.kind == PacketKind::response ? 1 : 0;
    if (packet.kind == PacketKind::command && record.outcome) {
        ++outcomes_[*record.outcome];
    }
    for (const Finding& finding : packet.findings) {
        if (Tally& tally = findings_[finding.code]; tally.count++ == 0) {
            tally = {1, record.place.number, finding};
        }
    }
}

void Printer::print(const traffic::Record& record) {
    ++seen_;
    if (!shows(record)) {
        return;
    }
    count(record);
    const bool is_hex = record.place.kind == traffic::Place::Kind::hex;
    only_trees_of_hex_ = only_trees_of_hex_ && is_hex && !view_.timeline;
    if (view_.json) {
        (text_ += to_json(to_value(record, view_.tree))) += '\n';
    } else if (view_.tree || (is_hex && !view_.timeline)) {
        text_ += shown_ > 1 ? "\n" : "";
        if (!is_hex) {
            append_line(text_, record);
        }
        text_ += to_text(record.packet);
    } else {
        append_line(text_, record);
    }
    if (text_.size() > 64U << 10U) {
        flush();
    }
}

void Printer::flush() {
    if (!out_->write(text_.data(), std::ssize(text_)).flush()) {
        throw Error(ErrorCode::io, "standard output", "cannot be written", "Check the free space");
    }
    text_.clear();
}

std::string Printer::summary(const traffic::Traffic::Counts& counts, std::uint64_t frames,
                             const std::vector<std::string>& unread) const {
    std::vector<std::string> read;
    for (const auto& [number, noun] : {std::pair{frames, "frame"},
                                       {counts.smpp_pdus, "SMPP PDU"},
                                       {counts.short_messages, "short message"},
                                       {counts.apdus, "APDU"},
                                       {counts.broadcasts, "broadcast"}}) {
        read.insert(read.end(), number != 0 ? 1 : 0, counted(number, noun));
    }
    const std::string among = read.empty() ? "" : cat(" in ", join(read));
    if (shown_ == 0) {
        return seen_ == 0 ? cat("No secured packet was found", among,
                                unread.empty() ? "" : ", but this was not read: ", join(unread), ".\n")
                          : cat("The filters leave none of the ", counted(seen_, "packet"), ".\n");
    }
    if (only_trees_of_hex_) {
        return "";
    }
    std::vector<std::string> outcomes;
    outcomes.reserve(outcomes_.size());
    for (const auto& [outcome, number] : outcomes_) {
        outcomes.push_back(cat(number, " ", name_of(outcome)));
    }
    std::string text = cat("\n", counted(commands_, "command"), " and ", counted(responses_, "PoR"),
                           shown_ < seen_ ? cat(" shown of ", seen_, " packets") : "", among,
                           outcomes.empty() ? "" : ": ", join(outcomes), ".\n");
    for (const auto& [code, tally] : findings_) {
        text += cat(tally.count == 1 ? "Once, at " : cat(tally.count, " times, first at "), tally.first_at, ": ",
                    to_text(tally.first), "\n");
    }
    return text;
}

}  // namespace ota::decode
