#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/reader_bearer.hpp>

namespace ota {
namespace {

/// The pauses between them double up to a second, and add up to 3.6 s.
constexpr int max_polls_for_por = 9;
constexpr Duration first_poll_pause = std::chrono::milliseconds(25);
constexpr Duration longest_poll_pause = std::chrono::seconds(1);

}  // namespace

std::vector<Envelope> envelopes_for(const Transmission& transmission, const SmsAddress& originator,
                                    std::optional<std::uint8_t> broadcast_dcs, const SmsAddress& service_centre) {
    std::vector<Envelope> envelopes;
    if (transmission.broadcast) {
        for (CbPage page : split_into_pages(transmission.packet, *transmission.broadcast)) {
            page.dcs = broadcast_dcs.value_or(page.dcs);
            envelopes.emplace_back(CellBroadcastDownload{page});
        }
        return envelopes;
    }
    for (const Bytes& part : split_into_sms(transmission.packet, {.reference = transmission.sequence})) {
        envelopes.emplace_back(
            SmsPpDownload{service_centre, {.originator = originator, .message = {.user_data = part}}});
    }
    return envelopes;
}

ReaderBearer::ReaderBearer(ReaderSettings settings, BearerPort port)
    : settings_(std::move(settings)), port_(port), thread_([this] { run(); }) {}

void ReaderBearer::close() {
    if (stopping_.exchange(true)) {
        return;
    }
    work_.post();
    withdrawn_.post();
    thread_.join();
}

void ReaderBearer::order(BearerOrders orders) {
    withdrawn_.post(std::move(orders.withdrawn));
    work_.post(std::move(orders.transmissions));
}

void ReaderBearer::run() {
    while (!stopping_) {
        try {
            if (!link_) {
                attach();
            }
            poll_when_idle();
        } catch (const Error& error) {
            lose_card(error);
        }
        const Time wake = clock_now() + std::chrono::seconds(1);
        const auto interval = terminal_ ? terminal_->poll_interval() : std::nullopt;
        for (const Transmission& transmission :
             work_.take(interval ? std::min<Time>(wake, last_exchange_ + *interval) : wake)) {
            deliver(transmission);
        }
        withdrawn_.take();
    }
}

void ReaderBearer::poll_when_idle() {
    if (const auto interval = terminal_->poll_interval(); interval && clock_now() >= last_exchange_ + *interval) {
        announce(terminal_->poll());
    }
}

std::string ReaderBearer::attach() {
    if (terminal_) {
        try {
            return terminal_->read_iccid();
        } catch (const Error&) {
            // It may have been swapped for another since the last packet.
            terminal_.reset();
            link_.reset();
        }
    }
    link_ = settings_.connect();
    terminal_.emplace(*link_, settings_.command_set).start();
    std::string iccid = terminal_->read_iccid();
    last_exchange_ = clock_now();
    set_status({true, iccid.empty() ? "a card with no ICCID" : "card " + iccid, iccid}, port_);
    return iccid;
}

void ReaderBearer::lose_card(const Error& error) {
    terminal_.reset();
    link_.reset();
    set_status({false, error.what()}, port_);
}

void ReaderBearer::announce(const Download& download) {
    last_exchange_ = clock_now();
    for (const ProactiveCommand& command : download.proactive) {
        if (settings_.on_proactive && command.type != ProactiveType::send_short_message) {
            settings_.on_proactive(command);
        }
    }
}

void ReaderBearer::take(const Download& download, Ticket ticket, PorWatch& watch) {
    for (Bytes& packet : watch.take(download)) {
        events_.push_back({.kind = BearerEvent::Kind::response, .ticket = ticket, .packet = std::move(packet)});
    }
    announce(download);
}

BearerEvent ReaderBearer::hand_over(const Transmission& transmission, PorWatch& watch) {
    using enum BearerEvent::Kind;
    const Ticket ticket = transmission.ticket;
    std::size_t sent = 0;
    bool may_have_all = false;
    // A card runs nothing before it has the last part.
    const auto failure = [&](std::string detail) {
        return BearerEvent{.kind = may_have_all ? doubtful : rejected,
                           .ticket = ticket,
                           .detail = std::move(detail),
                           .partial = sent > 1,
                           .never_sent = !may_have_all};
    };
    try {
        const std::string iccid = transmission.address.empty() && terminal_ ? "" : attach();
        if (!transmission.address.empty() && !iccid.empty() && iccid != transmission.address) {
            return failure(cat("the reader holds card ", iccid, ", not ", transmission.address));
        }
        const std::vector<Envelope> parts =
            envelopes_for(transmission, settings_.originator, settings_.broadcast_dcs, settings_.service_centre);
        Download download;
        while (sent < parts.size() && !watch.reported() && !download.status.is_error()) {
            may_have_all = ++sent == parts.size();
            download = terminal_->download(parts[sent - 1]);
            take(download, ticket, watch);
        }
        const std::string answer = cat("the card answered the ENVELOPE with ", download.status.hex());
        if (download.status.is_error() && !watch.reported()) {
            may_have_all = may_have_all && !download.unread;
            return failure(cat(answer, ": ", describe(download.status)));
        }
        return {delivered, ticket, answer};
    } catch (const Error& error) {
        lose_card(error);
        return failure(cat(error.field(), ": ", error.cause()));
    }
}

bool ReaderBearer::pause(Ticket ticket, Duration length) {
    // The engine can read what has come so far, and withdraws the ticket if that settles it.
    port_.post(std::exchange(events_, {}));
    for (const Time end = clock_now() + length; !stopping_ && clock_now() < end;) {
        if (std::ranges::count(withdrawn_.take(end), ticket) > 0) {
            return false;
        }
    }
    return !stopping_;
}

void ReaderBearer::poll_for_por(Ticket ticket, PorWatch& watch) {
    Duration length = first_poll_pause;
    try {
        for (int polls = 0; polls < max_polls_for_por && watch.due(); ++polls) {
            if (polls > 0 && settings_.pauses &&
                !pause(ticket, std::exchange(length, std::min(2 * length, longest_poll_pause)))) {
                return;
            }
            take(terminal_->poll(), ticket, watch);
        }
    } catch (const Error& error) {
        lose_card(error);
    }
}

void ReaderBearer::deliver(const Transmission& transmission) {
    using enum BearerEvent::Kind;
    PorWatch watch(transmission);
    const BearerEvent result = hand_over(transmission, watch);
    events_.insert(events_.begin(), result);
    if (result.kind == delivered) {
        events_.insert(events_.begin(), {accepted, transmission.ticket});
        poll_for_por(transmission.ticket, watch);
    }
    events_.push_back({exhausted, transmission.ticket});
    port_.post(std::exchange(events_, {}));
}

}  // namespace ota
