#include <algorithm>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/smpp/smpp_bearer.hpp>

namespace ota {
namespace {

// An acknowledgement is the connection's generation, whether the PDU was a data_sm, and its sequence number.
constexpr std::uint64_t data_sm_bit = 1ULL << 32U;
constexpr unsigned generation_shift = 33;

void count_in(Backlog& backlog, const BearerOrders& orders) {
    backlog.all += orders.transmissions.size() + orders.recalls.size();
    backlog.urgent += std::ranges::count(orders.transmissions, true, &Transmission::urgent);
}

}  // namespace

SmppBearer::SmppBearer(smpp::Settings settings, BearerPort port) : settings_(std::move(settings)), port_(port) {
    smpp::check_settings(settings_);
    if (settings_.tls) {
        tls_.emplace(net::Tls::Side::client, *settings_.tls);
    }
    links_.push_back({settings_.two_binds ? smpp::Command::bind_transmitter : smpp::Command::bind_transceiver});
    if (settings_.two_binds) {
        links_.push_back({smpp::Command::bind_receiver});
    }
    thread_ = std::thread([this] { run(); });
}

void SmppBearer::close() {
    if (stopping_.exchange(true)) {
        return;
    }
    loop_.wake();
    thread_.join();
}

std::optional<Backlog> SmppBearer::backlog() const {
    const std::scoped_lock lock(backlog_mutex_);
    return Backlog{ordered_.all + queued_.all, ordered_.urgent + queued_.urgent};
}

void SmppBearer::publish_backlog(const Backlog& taken) {
    const std::scoped_lock lock(backlog_mutex_);
    ordered_ = {ordered_.all - taken.all, ordered_.urgent - taken.urgent};
    queued_ = submitter_.backlog();
}

void SmppBearer::order(BearerOrders orders) {
    {
        const std::scoped_lock lock(backlog_mutex_);
        count_in(ordered_, orders);
    }
    std::vector<BearerOrders> one;
    one.push_back(std::move(orders));
    orders_.post(std::move(one));
    loop_.wake();
}

void SmppBearer::run() {
    while (!stopping_) {
        const Time now = clock_now();
        take_orders(now);
        // Without its receiver, a transmitter would send packets whose PoRs could not come back.
        std::optional<smpp::Session>& sender = links_[0].session;
        submitter_.pump(sender ? &*sender : nullptr, std::ranges::all_of(links_, &Link::bound), now);
        Time next = Time::max();
        for (Link& link : links_) {
            next = std::min(next, serve(link, now));
        }
        report_status();
        publish_backlog();
        if (std::vector<BearerEvent> events = submitter_.take_events(); !events.empty()) {
            port_.post(std::move(events));
        }
        loop_.wait(std::min(next, submitter_.next_pump(std::ranges::all_of(links_, &Link::bound), now)));
    }
    take_orders(clock_now());
    // Without its answer, a packet that has left would be in doubt.
    for (const Time deadline = clock_now() + std::chrono::seconds(1);
         submitter_.awaits_answers() && links_[0].bound() && clock_now() < deadline;) {
        loop_.wait(deadline);
    }
    unbind_all();
    submitter_.give_up(clock_now());
    port_.post(submitter_.take_events());
}

void SmppBearer::take_orders(Time now) {
    Backlog taken;
    for (const BearerOrders& orders : orders_.take()) {
        count_in(taken, orders);
        if (orders.share) {
            submitter_.set_share(*orders.share);
        }
        for (const Recall& recall : orders.recalls) {
            submitter_.recall(recall, now);
        }
        for (const Transmission& transmission : orders.transmissions) {
            submitter_.add(transmission, now);
        }
        for (const Ticket ticket : orders.withdrawn) {
            submitter_.withdraw(ticket);
        }
        for (const std::uint64_t token : orders.acknowledgements) {
            for (Link& link : links_) {
                if (link.session && link.generation == token >> generation_shift) {
                    link.session->respond(
                        (token & data_sm_bit) != 0 ? smpp::Command::data_sm : smpp::Command::deliver_sm,
                        static_cast<std::uint32_t>(token));
                }
            }
        }
    }
    publish_backlog(taken);
}

void SmppBearer::connect(Link& link, Time now) {
    link.generation = ++generations_;
    link.session.emplace(settings_, link.bind, now);
    link.stream = std::make_unique<net::Stream>(
        loop_, settings_.endpoint, tls_ ? &*tls_ : nullptr,
        net::Stream::Handlers{.received = [this, &link](ByteView bytes) { receive(link, bytes); },
                              .closed =
                                  [&link](const std::string& reason) {
                                      if (link.session) {
                                          link.session->end(reason);
                                      }
                                  }});
}

void SmppBearer::receive(Link& link, ByteView bytes) {
    if (!link.session) {
        return;
    }
    const Time now = clock_now();
    for (const smpp::Pdu& pdu : link.session->receive(bytes, now)) {
        const std::uint64_t token = std::uint64_t{link.generation} << generation_shift |
                                    (pdu.command == smpp::Command::data_sm ? data_sm_bit : 0) | pdu.sequence;
        if (!is_response(pdu.command) && !submitter_.take_message(pdu.message, token)) {
            link.session->respond(pdu.command, pdu.sequence);
        } else if (is_response(pdu.command) && &link == links_.data()) {
            submitter_.take_answer(pdu, now);
        }
    }
}

Time SmppBearer::serve(Link& link, Time now) {
    if (!link.session && now >= link.next_attempt) {
        connect(link, now);
    }
    if (!link.session) {
        return link.next_attempt;
    }
    smpp::Session& session = *link.session;
    session.tick(now);
    link.stream->write(session.take_output());
    if (link.stream->unsent() > 16U << 20U) {
        session.end("the SMSC does not read");
    }
    link.delay = session.bound() ? Duration() : link.delay;
    if (session.ended().empty()) {
        return session.next_tick();
    }
    link.problem = session.ended();
    if (&link == links_.data()) {
        submitter_.lose_session(link.problem, now);
    }
    link.stream.reset();
    link.session.reset();
    link.delay = std::clamp(link.delay * 2, settings_.reconnect_delay, settings_.reconnect_delay * 30);
    return link.next_attempt = now + link.delay;
}

void SmppBearer::report_status() {
    const auto down = std::ranges::find_if_not(links_, &Link::bound);
    const bool bound = down == links_.end();
    const bool paused = bound && !submitter_.pause().empty();
    if (bound || !down->problem.empty()) {
        const std::string state = paused ? submitter_.pause() : bound ? "bound" : down->problem;
        set_status(
            {.up = bound && !paused, .detail = cat("SMSC ", settings_.endpoint.text(), ": ", state), .paused = paused},
            port_);
    }
}

void SmppBearer::unbind_all() {
    for (Link& link : links_) {
        if (link.session && link.bound()) {
            link.session->unbind();
            link.stream->write(link.session->take_output());
        }
    }
    for (const Time deadline = clock_now() + std::chrono::milliseconds(500);
         std::ranges::any_of(links_, &Link::bound) && clock_now() < deadline;) {
        loop_.wait(deadline);
    }
}

}  // namespace ota
