#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/response_collector.hpp>
#include <ota-server/jobs/job_run.hpp>

// The packet that a job has in flight.
namespace ota {
namespace {

/// For the timeline; empty for what it leaves out.
std::string_view timeline_name(BearerEvent::Kind kind) {
    using enum BearerEvent::Kind;
    constexpr Named<BearerEvent::Kind> names[] = {
        {accepted, "accepted"}, {delivered, "delivered"}, {rejected, "rejected"},  {missed, "not delivered"},
        {doubtful, "in doubt"}, {postponed, "postponed"}, {recalled, "withdrawn"}, {not_recalled, "not withdrawn"}};
    return name_in(names, kind);
}

void note_event(Progress& progress, const BearerEvent& event, Time now) {
    if (const std::string_view name = timeline_name(event.kind); !name.empty()) {
        progress.note(now, cat(name, event.detail.empty() ? "" : ": ", event.detail));
    }
}

}  // namespace

std::optional<Delivery> JobRun::delivery() {
    std::vector<Exchange>& exchanges = job_.progress.exchanges;
    if (finished() || exchanges.empty() || exchanges.back().verdict) {
        return std::nullopt;
    }
    const bool is_probe = exchanges.back().probe;
    Terms terms{job_.task->retry, job_.not_after, job_.wish, script_packets() > (is_probe ? 0 : 1)};
    terms.retry.resends = is_probe || job_.kind == BearerKind::external ? 0 : terms.retry.resends;
    terms.retry.validity = job_.kind == BearerKind::smpp ? terms.retry.validity : std::nullopt;
    return Delivery(exchanges.back(), terms);
}

std::optional<Standing> JobRun::follow_packet(Delivery& delivery, Links& links, Time now) {
    using enum Standing::State;
    Exchange& exchange = job_.progress.exchanges.back();
    const bool is_external = job_.kind == BearerKind::external;
    if (is_external && job_.wish == Wish::stop && !exchange.attempts.empty()) {
        exchange.wait.withdrawn = true;
        delivery.take_event({.kind = BearerEvent::Kind::exhausted}, exchange.attempts.back(), now);
    }
    for (Delivery::Step step{}; (step = delivery.next_step(now)) != Delivery::Step::wait;) {
        if (step == Delivery::Step::conclude) {
            conclude_packet(delivery.verdict(), links);
            return std::nullopt;
        }
        if (step == Delivery::Step::recall) {
            recall(delivery, links, now);
        } else if (const auto link = links.choose(job_.queue, job_.urgent)) {
            transmit(delivery, links, *link, now);
        } else {
            return Standing{queued, now};
        }
    }
    // Only an SMSC or a gateway keeps a packet by itself.
    const bool at_bearer = exchange.count(Attempt::State::sending) + exchange.count(Attempt::State::recalling) > 0 ||
                           (job_.kind != BearerKind::smpp && !is_external && exchange.live_attempts() > 0);
    const bool is_absent = delivery.absent_from().value_or(Time::max()) <= now;
    return Standing{at_bearer   ? sending
                    : is_absent ? parked
                                : waiting,
                    delivery.next_timer(now), handed_over_ || job_.orphaned};
}

void JobRun::transmit(Delivery& delivery, Links& links, std::size_t link, Time now) {
    Progress& progress = job_.progress;
    const Exchange& exchange = progress.exchanges.back();
    const bool repeated = !exchange.attempts.empty();
    if (repeated && !exchange.probe) {
        plan();  // So that a packet is not sent again whose answer could not be followed.
    }
    const bool is_external = job_.kind == BearerKind::external;
    Attempt& attempt = delivery.add_attempt(progress.transmissions++, links.name(link), now);
    const char* deed = is_external ? " handed out" : repeated ? " sent again" : " sent";
    progress.note(now, cat(exchange.probe ? "probe " : "packet ", progress.exchanges.size(), deed, " with counter ",
                           exchange.header.counter.value()));
    if (is_external) {
        // From the commit on, it can be fetched through any server, and nobody here learns what becomes of it.
        delivery.take_event({.kind = BearerEvent::Kind::doubtful}, attempt, now);
        return;
    }
    const bool counts = exchange.header.spi.counter != CounterMode::none;
    const std::uint64_t sequence = counts ? exchange.header.counter.value() : job_.id + progress.exchanges.size();
    Transmission transmission{.ticket = ticket_of(attempt),
                              .address = job_.address,
                              .packet = exchange.packet,
                              .sequence = static_cast<std::uint16_t>(sequence),
                              .validity = attempt.validity,
                              .patience = job_.task->retry.timeout,
                              .urgent = job_.urgent,
                              .repeated = repeated};
    if (exchange.serial_number && job_.task->broadcast) {
        transmission.broadcast = {*exchange.serial_number, *job_.task->broadcast};
    }
    links.send(link, std::move(transmission));
    handed_over_ = true;
}

void JobRun::recall(Delivery& delivery, Links& links, Time now) {
    for (Attempt& attempt : job_.progress.exchanges.back().attempts) {
        if (attempt.state != Attempt::State::accepted) {
            continue;
        }
        Recall order{ticket_of(attempt), job_.address};
        for (const Attempt::Part& part : attempt.parts) {
            order.message_ids.insert(order.message_ids.end(), part.delivered ? 0 : 1, part.message_id);
        }
        attempt.state = Attempt::State::recalling;
        if (links.recall(attempt.link, std::move(order))) {
            handed_over_ = true;
        } else {
            delivery.take_event({.kind = BearerEvent::Kind::not_recalled, .detail = "its link is no longer configured"},
                                attempt, now);
        }
    }
}

void JobRun::take_event(const BearerEvent& event, Time now) {
    if (auto in_flight = delivery()) {
        std::vector<Attempt>& attempts = job_.progress.exchanges.back().attempts;
        const auto attempt = std::ranges::find(attempts, static_cast<std::uint16_t>(event.ticket), &Attempt::number);
        if (attempt != attempts.end()) {
            note_event(job_.progress, event, now);
            in_flight->take_event(event, *attempt, now);
        }
    }
}

bool JobRun::take_receipt(const BearerEvent& receipt, Time now) {
    auto in_flight = delivery();
    if (!in_flight || !in_flight->take_receipt(receipt, now)) {
        return false;
    }
    note_event(job_.progress, receipt, now);
    return true;
}

std::optional<Bytes> JobRun::add_response_part(const Bytes& part) {
    constexpr std::size_t most_parts = 600;  // Anyone can send them.
    if (!delivery() || part.size() > 256) {
        return std::nullopt;
    }
    std::vector<Bytes>& parts = job_.progress.exchanges.back().wait.response_parts;
    ResponseCollector collector;
    for (const Bytes& earlier : parts) {
        collector.add("", earlier);
    }
    std::optional<Bytes> response = collector.add("", part);
    if (response) {
        parts.clear();
    } else if (parts.size() < most_parts) {
        parts.push_back(part);
    }
    return response;
}

std::optional<ReceivedPor> JobRun::open(ByteView packet) {
    const auto in_flight = delivery();
    std::optional<ReceivedPor> por;
    try {
        if (in_flight && job_.progress.inquiry.about == Inquiry::About::keys) {
            const auto probe = proof().next();
            por = probe ? in_flight->open(packet, probe->keys) : std::nullopt;
        } else if (in_flight) {
            por = in_flight->open(packet, job_.task->application.security.choose_from(job_.key_sets));
        }
    } catch (const Error&) {
        return std::nullopt;  // The job's keys are gone, and it will end by saying so.
    }
    // Short of a proof, only a gateway's caller ends the wait.
    if (por && job_.kind == BearerKind::external && !is_proven_by(*por)) {
        por.reset();
    }
    return por;
}

std::optional<TakenPor> JobRun::take_por(ReceivedPor por, const BearerEvent& event, Time now) {
    auto in_flight = delivery();
    if (!in_flight || job_.progress.exchanges.back().accepted()) {
        return std::nullopt;
    }
    const bool proven = is_proven_by(por);
    const OpenedResponse& opened = por.opened;
    job_.progress.note(now,
                       cat(proven ? "PoR" : "unproven PoR",
                           opened.status && (proven || !opened.ciphered) ? cat(": ", describe(*opened.status)) : ""));
    const bool certain = std::ranges::count(job_.progress.exchanges.back().attempts, event.ticket,
                                            [&](const Attempt& attempt) { return ticket_of(attempt); }) > 0 ||
                         (!proven && !event.message_ids.empty() && in_flight->has_message_id(event.message_ids[0]));
    const Exchange& exchange = job_.progress.exchanges.back();
    const bool is_news = !exchange.por || (proven && !is_proven_by(*exchange.por));
    auto taken = is_news ? std::optional(measure_por(exchange, opened, event.came)) : std::nullopt;
    in_flight->take_por(std::move(por), certain, now);
    return taken;
}

}  // namespace ota
