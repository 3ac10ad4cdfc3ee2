#include <lib23048/common/text.hpp>
#include <ota-server/bearers/cbsp/cbsp_bearer.hpp>

namespace ota {

void CbspBearer::close() {
    if (stopping_.exchange(true)) {
        return;
    }
    loop_.wake();
    thread_.join();
}

void CbspBearer::order(BearerOrders orders) {
    orders_.post({std::move(orders)});
    loop_.wake();
}

void CbspBearer::run() {
    while (!stopping_) {
        const std::string reason = serve_connection();
        if (!stopping_) {
            set_status({false, cat("BSC ", settings_.endpoint.text(), ": ", reason)}, port_);
        }
        for (const Time retry = clock_now() + std::chrono::seconds(2); !stopping_ && clock_now() < retry;
             loop_.wait(retry)) {
            refuse_orders();
        }
    }
}

void CbspBearer::refuse_orders() {
    for (const BearerOrders& orders : orders_.take()) {
        for (const Transmission& transmission : orders.transmissions) {
            port_.post({{.kind = BearerEvent::Kind::missed,
                         .ticket = transmission.ticket,
                         .detail = "the link to the BSC is down",
                         .never_sent = true}});
        }
    }
}

std::string CbspBearer::serve_connection() {
    cbsp::Centre centre(settings_, clock_now());
    net::Stream stream(loop_, settings_.endpoint, nullptr,
                       {.received = [&](ByteView bytes) { centre.receive(bytes, clock_now()); },
                        .closed = [&](const std::string& reason) { centre.end(reason); }});
    std::vector<Ticket> tickets;
    for (Time stop_by = Time::max();; loop_.wait(std::min(stop_by, centre.next_tick()))) {
        const Time now = clock_now();
        std::vector<BearerOrders> orders = centre.ended().empty() ? orders_.take() : std::vector<BearerOrders>();
        if (stopping_ && stop_by == Time::max()) {
            // Nothing is left on the air.
            stop_by = now + std::chrono::milliseconds(500);
            orders.push_back({.withdrawn = tickets});
        }
        for (const BearerOrders& each : orders) {
            for (const Transmission& transmission : each.transmissions) {
                centre.write(transmission, now);
                tickets.push_back(transmission.ticket);
            }
            for (const Ticket ticket : each.withdrawn) {
                centre.withdraw(ticket, now);
                std::erase(tickets, ticket);
            }
        }
        centre.tick(now);
        stream.write(centre.take_output());
        if (centre.alive()) {
            set_status({true, cat("BSC ", settings_.endpoint.text(), ": connected")}, port_);
        }
        port_.post(centre.take_events());
        if (!centre.ended().empty() || (stopping_ && (centre.idle() || now >= stop_by))) {
            return centre.ended();
        }
    }
}

}  // namespace ota
