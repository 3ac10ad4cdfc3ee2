#include <algorithm>
#include <utility>

#include <ota-server/jobs/links.hpp>

namespace ota {

std::vector<BearerEvent> Links::rearrange() {
    std::vector<Link> earlier = std::exchange(links_, {});
    in_use_.clear();
    for (const NamedBearer& each : *bearers_) {
        const auto kept = std::ranges::find(earlier, each.port, &Link::port);
        links_.push_back(kept != earlier.end() ? std::exchange(*kept, {kept->port}) : Link{each.port});
    }
    std::vector<BearerEvent> events;
    for (const Link& gone : earlier) {
        for (const Ticket ticket : gone.held) {
            events.push_back({.kind = BearerEvent::Kind::doubtful,
                              .ticket = ticket,
                              .detail = "the link was closed",
                              .bearer = gone.port});
        }
    }
    return events;
}

void Links::survey(Time now) {
    using namespace std::chrono_literals;
    now_ = now;
    for (std::size_t i = 0; i < links_.size(); ++i) {
        Link& link = links_[i];
        const Bearer& bearer = *(*bearers_)[i].bearer;
        link.status = bearer.status();
        link.backlog = bearer.backlog().value_or(Backlog{link.held.size(), link.held.size()});
        link.orders = {};
        if (!link.status.up && !link.status.paused && bearer.kind() == BearerKind::smpp) {
            link.down_since = link.down_since.value_or(now);
        } else if (const auto since = std::exchange(link.down_since, std::nullopt)) {
            link.settled = now + std::clamp<Duration>(now - *since, 2s, 30s);
        }
        if (const Duration elapsed = now - link.counting_since; elapsed >= 2s) {
            link.rate = (static_cast<std::int64_t>(std::exchange(link.sms, 0)) * Duration(1s) + elapsed / 2) / elapsed;
            link.counting_since = now;
        }
    }
    for (const NamedBearer& each : *bearers_) {
        in_use_[each.queue()] = in_use(each.queue());
    }
}

std::vector<std::size_t> Links::in_use(const std::string& queue) const {
    enum Rank : std::uint8_t { up, standby, paused, down };
    std::map<Rank, std::vector<std::size_t>> by_rank;
    for (std::size_t i = 0; i < links_.size(); ++i) {
        const NamedBearer& each = (*bearers_)[i];
        const BearerStatus& status = links_[i].status;
        if (each.queue() == queue) {
            by_rank[!status.up ? (status.paused ? paused : down) : each.standby ? standby : up].push_back(i);
        }
    }
    return by_rank.begin()->first == down && may_refuse_ ? std::vector<std::size_t>() : by_rank.begin()->second;
}

std::vector<Demand> Links::demands() const {
    std::vector<Demand> demands;
    for (const auto& [queue, indexes] : in_use_) {
        Demand& demand = demands.emplace_back(
            Demand{queue, std::ranges::find(*bearers_, queue, &NamedBearer::queue)->bearer->kind()});
        for (const std::size_t i : indexes) {
            const Link& link = links_[i];
            const std::size_t capacity = link.status.up ? (*bearers_)[i].bearer->capacity() : 1;
            const std::size_t room = capacity - std::min(capacity, link.backlog.all);
            demand.up = demand.up || link.status.up;
            demand.runs_timers = demand.runs_timers || (link.status.up && link.settled <= now_);
            demand.link = name(i);
            // Jobs that start together share a commit.
            demand.room += room >= capacity / 8 ? room : 0;
            demand.urgent_room += link.status.up ? capacity - std::min(capacity, link.backlog.urgent) : room;
        }
    }
    return demands;
}

LinkRates Links::rates() const {
    LinkRates rates;
    for (std::size_t i = 0; i < links_.size(); ++i) {
        if (links_[i].status.up) {
            rates[name(i)] = links_[i].rate;
        }
    }
    return rates;
}

std::optional<std::size_t> Links::choose(const std::string& queue, bool urgent) const {
    const auto found = in_use_.find(queue);
    std::optional<std::size_t> best;
    std::int64_t most_room = 0;
    for (const std::size_t i : found != in_use_.end() ? std::span(found->second) : std::span<const std::size_t>()) {
        const Link& link = links_[i];
        // The jobs that go on come on top of those that start.
        const std::size_t limit = link.status.up ? 3 * (*bearers_)[i].bearer->capacity() : 1;
        const std::size_t load = urgent && link.status.up ? link.backlog.urgent : link.backlog.all;
        const std::int64_t room = static_cast<std::int64_t>(limit) - static_cast<std::int64_t>(load);
        if (room > most_room || (!may_refuse_ && !best)) {
            best = i;
            most_room = room;
        }
    }
    return best;
}

void Links::send(std::size_t link, Transmission transmission) {
    constexpr std::size_t octets_in_part = 134;
    const bool is_sms = (*bearers_)[link].bearer->kind() == BearerKind::smpp;
    const std::size_t parts = 1 + (is_sms ? transmission.packet.size() / octets_in_part : 0);
    links_[link].backlog.all += parts;
    links_[link].backlog.urgent += transmission.urgent ? parts : 0;
    links_[link].orders.transmissions.push_back(std::move(transmission));
}

std::optional<std::size_t> Links::find(const std::string& link) const {
    const auto found = std::ranges::find(*bearers_, link, &NamedBearer::name);
    return found != bearers_->end() ? std::optional<std::size_t>(found - bearers_->begin()) : std::nullopt;
}

bool Links::recall(const std::string& link, Recall recall) {
    const auto index = find(link);
    if (index) {
        links_[*index].orders.recalls.push_back(std::move(recall));
    }
    return index.has_value();
}

void Links::withdraw(const std::string& link, Ticket ticket) {
    if (const auto index = find(link)) {
        links_[*index].orders.withdrawn.push_back(ticket);
    }
}

void Links::acknowledge(const BearerEvent& event) {
    const auto found = std::ranges::find(links_, event.bearer, &Link::port);
    if (found == links_.end()) {
        return;
    }
    Link& link = *found;
    link.sms += event.sms;
    if (event.acknowledgement != 0) {
        link.orders.acknowledgements.push_back(event.acknowledgement);
    }
    // Its job may be gone by now, or another server's.
    if (event.kind == BearerEvent::Kind::exhausted || event.is_failure()) {
        link.held.erase(event.ticket);
    }
}

void Links::count(std::span<const TakenPor> pors) const {
    for (const TakenPor& por : pors) {
        if (const auto index = find(por.link)) {
            (*bearers_)[*index].bearer->meter().update([&](LinkCounts& counts) {
                ++counts.pors.at(static_cast<std::size_t>(por.result));
                counts.por_delay.add(por.delay);
            });
        }
    }
}

bool Links::dispatch(JobStore& store) {
    bool freed = false;
    for (std::size_t i = 0; i < links_.size(); ++i) {
        Link& link = links_[i];
        Bearer& bearer = *(*bearers_)[i].bearer;
        if (!bearer.backlog()) {
            for (const Ticket ticket : link.orders.withdrawn) {
                link.held.erase(ticket);
            }
            for (const Transmission& transmission : link.orders.transmissions) {
                link.held.insert(transmission.ticket);
            }
            freed = freed || (link.held.empty() && link.backlog.all > 0);
        }
        link.orders.share = store.share_of(name(i));
        if (!link.orders.empty()) {
            bearer.order(std::exchange(link.orders, {}));
        }
    }
    return freed;
}

}  // namespace ota
