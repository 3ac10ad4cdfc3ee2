#include <algorithm>

#include <lib23048/explain/packet.hpp>
#include <ota-server/bearers/msisdn.hpp>
#include <ota-server/explain_traffic/timeline.hpp>

namespace ota::traffic {
namespace {

constexpr std::size_t max_held = 20'000;
constexpr std::size_t max_held_octets = 4U << 20U;
constexpr std::size_t searched_for_news = 4096;

/// By the rules of docs/outcomes.md.
std::optional<Outcome> outcome_of(const DecodedPacket& por) {
    if (por.check == Check::invalid || por.has_error()) {
        return Outcome::unconfirmed;
    }
    if (!por.status || (por.check == Check::unchecked && por.status == ResponseStatus::ok)) {
        return std::nullopt;
    }
    if (por.has_finding("refused")) {
        return Outcome::refused;
    }
    return por.status != ResponseStatus::ok || por.has_finding("unauthenticated-por") ? Outcome::unconfirmed
           : por.has_finding("script-failed")                                         ? Outcome::script_failed
                                                                                      : Outcome::done;
}

}  // namespace

Timeline::Held* Timeline::find(std::optional<std::uint64_t> number) {
    // The decoder numbers its packets without gaps, and all of them come here.
    const std::uint64_t index = number && !held_.empty() ? *number - held_.front().record.packet.number : held_.size();
    return index < held_.size() ? &held_[index] : nullptr;
}

void Timeline::take_response(Record& response) {
    const DecodedPacket& por = response.packet;
    response.outcome = outcome_of(por);
    Held* command = find(por.answers);
    if (command == nullptr) {
        return;
    }
    const Held* original = find(command->record.packet.repeats);
    if (por.status == ResponseStatus::counter_low && original != nullptr && !original->answered) {
        response.outcome = Outcome::unconfirmed;
    }
    response.command_at = command->record.place.number;
    std::erase_if(command->record.packet.findings, [](const Finding& finding) { return finding.code == "card-error"; });
    command->record.outcome = command->record.outcome == Outcome::done ? Outcome::done : response.outcome;
    command->answered = true;
    command->waits = command->waits && por.status && is_interim(*por.status);
}

void Timeline::add(DecodedPacket packet, const Place& place, bool answerable) {
    const bool waits = packet.kind == PacketKind::command && packet.spi && packet.spi->por != PorMode::none;
    octets_ += packet.octets.size() + packet.command_data.size();
    Record& record = held_.emplace_back(Held{{std::move(packet), place}, waits, answerable}).record;
    if (record.packet.kind == PacketKind::response) {
        take_response(record);
    } else if (record.packet.kind && place.kind != Place::Kind::hex) {
        record.outcome = Outcome::unconfirmed;
    }
    // Bad news may still come of a command that asks for no PoR.
    held_.back().waits = waits || (answerable && record.packet.kind == PacketKind::command);
    advance(place.time);
}

void Timeline::add_news(std::string_view card, Finding finding, bool undelivered) {
    const auto end = held_.rbegin() + static_cast<std::ptrdiff_t>(std::min(held_.size(), searched_for_news));
    const auto command = std::find_if(held_.rbegin(), end, [&](const Held& each) {
        return each.record.packet.kind == PacketKind::command && same_subscriber(each.record.packet.card, card);
    });
    if (command != end && !command->answered && !command->record.packet.has_finding(finding.code)) {
        command->record.packet.findings.push_back(std::move(finding));
        command->record.outcome = undelivered ? Outcome::undelivered : command->record.outcome;
    }
}

void Timeline::add_undelivered(std::uint64_t command, Finding finding) {
    if (Held* held = find(command);
        held != nullptr && !held->answered && !held->record.packet.has_finding(finding.code)) {
        held->record.packet.findings.push_back(std::move(finding));
        held->record.outcome = Outcome::undelivered;
    }
}

void Timeline::release_oldest() {
    Held& oldest = held_.front();
    DecodedPacket& packet = oldest.record.packet;
    const Spi spi = packet.spi.value_or(Spi());
    if (packet.kind == PacketKind::command && oldest.answerable && !oldest.answered && spi.por == PorMode::always &&
        oldest.record.outcome != Outcome::undelivered) {
        packet.findings.push_back(explain_silence(spi, !packet.has_finding("card-error")));
    }
    octets_ -= packet.octets.size() + packet.command_data.size();
    sink_(oldest.record);
    held_.pop_front();
}

void Timeline::advance(const std::optional<Time>& now) {
    while (!held_.empty()) {
        const std::optional<Time>& sent = held_.front().record.place.time;
        if (held_.front().waits && held_.size() <= max_held && octets_ <= max_held_octets &&
            !(now && sent && *now - *sent >= wait_)) {
            return;
        }
        release_oldest();
    }
}

void Timeline::finish() {
    while (!held_.empty()) {
        release_oldest();
    }
}

}  // namespace ota::traffic
