#include <lib23048/internal/text.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <ota-server/bearers/response_collector.hpp>

namespace ota {

std::vector<Envelope> envelopes_for(const Transmission& transmission, const SmsAddress& originator,
                                    std::optional<std::uint8_t> broadcast_dcs) {
    std::vector<Envelope> envelopes;
    if (transmission.broadcast) {
        for (CbPage page : split_into_pages(transmission.packet, *transmission.broadcast)) {
            page.dcs = broadcast_dcs.value_or(page.dcs);
            envelopes.emplace_back(CellBroadcastDownload{page});
        }
        return envelopes;
    }
    for (const Bytes& part : split_into_sms(transmission.packet, {.reference = transmission.sequence})) {
        envelopes.emplace_back(SmsPpDownload{.tpdu = {.originator = originator, .message = {.user_data = part}}});
    }
    return envelopes;
}

ReaderBearer::ReaderBearer(ReaderSettings settings, BearerPort port)
    : settings_(std::move(settings)), port_(port), thread_([this] { run(); }) {}

ReaderBearer::~ReaderBearer() {
    stopping_ = true;
    work_.post();
    thread_.join();
}

void ReaderBearer::run() {
    while (!stopping_) {
        try {
            if (!link_) {
                attach();
            }
        } catch (const Error& error) {
            lose_card(error);
        }
        for (const Transmission& transmission : work_.take(clock_now() + std::chrono::seconds(1))) {
            port_.post(deliver(transmission));
        }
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
    set_status({true, iccid.empty() ? "a card with no ICCID" : "card " + iccid, iccid}, port_);
    return iccid;
}

void ReaderBearer::lose_card(const Error& error) {
    terminal_.reset();
    link_.reset();
    set_status({false, error.what()}, port_);
}

std::vector<BearerEvent> ReaderBearer::deliver(const Transmission& transmission) {
    using enum BearerEvent::Kind;
    const Ticket ticket = transmission.ticket;
    std::vector<BearerEvent> events;
    bool may_have_run = false;
    try {
        const std::string iccid = transmission.address.empty() && terminal_ ? "" : attach();
        if (!transmission.address.empty() && !iccid.empty() && iccid != transmission.address) {
            return {{rejected, ticket, cat("the reader holds card ", iccid, ", not ", transmission.address)},
                    {exhausted, ticket}};
        }
        const std::vector<Envelope> parts = envelopes_for(transmission, settings_.originator, settings_.broadcast_dcs);
        ResponseCollector responses;
        Download download;
        for (std::size_t i = 0; i < parts.size() && terminal_ && events.empty(); ++i) {
            may_have_run = i + 1 == parts.size();
            download = terminal_->download(parts[i]);
            std::vector<Bytes> messages{download.report};
            for (const SmsSubmit& sms : download.short_messages()) {
                messages.push_back(sms.message.user_data);
            }
            for (const Bytes& message : messages) {
                if (auto packet = responses.add("", message)) {
                    events.push_back({.kind = response, .ticket = ticket, .packet = std::move(*packet)});
                }
            }
            for (const ProactiveCommand& command : download.proactive) {
                if (settings_.on_proactive && command.type != ProactiveType::send_short_message) {
                    settings_.on_proactive(command);
                }
            }
            if (events.empty() && download.status.is_error()) {
                // Only these say that the card did not even look at the message.
                const bool unread = !may_have_run || download.status.value == 0x9300 || download.status.sw1() == 0x6E ||
                                    download.status.sw1() == 0x6D;
                events.push_back({unread ? rejected : doubtful, ticket,
                                  cat("the card answered the ENVELOPE with ", download.status.hex(), ": ",
                                      describe(download.status))});
            }
        }
        if (events.empty() || events[0].kind == response) {
            events.insert(events.begin(),
                          {{accepted, ticket},
                           {delivered, ticket, cat("the card answered the ENVELOPE with ", download.status.hex())}});
        }
    } catch (const Error& error) {
        lose_card(error);
        events = {{may_have_run ? doubtful : rejected, ticket, cat(error.field(), ": ", error.cause())}};
    }
    events.push_back({exhausted, ticket});
    return events;
}

}  // namespace ota
