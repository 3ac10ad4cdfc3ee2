#include <algorithm>

#include <tools/smsc/broadcast_channel.hpp>

namespace ota::smsc {

std::int64_t BroadcastChannel::count_of(const Scheduled& message, Time now) const {
    return faults_.no_bts ? 0 : 1 + (now - message.start) / (cbsp::period_unit * message.period);
}

std::vector<cbsp::Cell> BroadcastChannel::find_cells(const cbsp::Message& request, cbsp::Message& reply) const {
    std::vector<cbsp::Cell> found;
    for (const cbsp::Cell& cell : request.cells) {
        if (std::ranges::count(faults_.unknown_cells, cell) > 0) {
            reply.failures.push_back({cell, cbsp::parameter_not_recognised});
        } else {
            // Asked for all, it has cell 1-1 of the test network 001-01.
            found.push_back(
                cell.kind == cbsp::all_cells ? cbsp::Cell{cbsp::by_global_identity, from_hex("00F11000010001")} : cell);
        }
    }
    return found;
}

std::optional<std::uint8_t> BroadcastChannel::schedule(const cbsp::Message& request, Time now) {
    const std::pair reference{*request.message_id, *request.new_serial_number};
    const Scheduled message{now, request.pages.size(), request.repetition_period.value_or(0),
                            request.broadcasts_requested.value_or(0)};
    if (scheduled_.contains(reference)) {
        return cbsp::reference_already_used;
    }
    // The channel carries one page in each unit of the period.
    double room = message.period;
    for (const auto& [other_reference, other] : scheduled_) {
        room -= static_cast<double>(other.pages * message.period) / other.period;
    }
    if (room < static_cast<double>(message.pages)) {
        return cbsp::capacity_exceeded;
    }
    if (request.old_serial_number) {
        scheduled_.erase({*request.message_id, *request.old_serial_number});
    }
    scheduled_.emplace(reference, message);
    if (!faults_.no_bts) {
        transmit_(pages_of(request));
    }
    return std::nullopt;
}

void BroadcastChannel::write(const cbsp::Message& request, cbsp::Message& reply, Time now) {
    const std::vector<cbsp::Cell> cells = find_cells(request, reply);
    if (const auto cause = cells.empty() ? std::nullopt : schedule(request, now)) {
        for (const cbsp::Cell& cell : cells) {
            reply.failures.push_back({cell, *cause});
        }
    } else {
        reply.cells = cells;
    }
    reply.type = reply.failures.empty() ? cbsp::Type::write_replace_complete : cbsp::Type::write_replace_failure;
}

void BroadcastChannel::kill(const cbsp::Message& request, cbsp::Message& reply, Time now) {
    const auto message = scheduled_.extract({*request.message_id, *request.old_serial_number});
    for (const cbsp::Cell& cell : find_cells(request, reply)) {
        if (message) {
            reply.counts.push_back({cell, static_cast<std::uint16_t>(count_of(message.mapped(), now))});
        } else {
            reply.failures.push_back({cell, cbsp::reference_not_identified});
        }
    }
    reply.type = reply.failures.empty() ? cbsp::Type::kill_complete : cbsp::Type::kill_failure;
}

std::optional<cbsp::Message> BroadcastChannel::answer(const cbsp::Message& request, Time now) {
    // A message that has had its broadcasts is forgotten, with its count. Like osmo-bsc, it takes a request for 0 as 1.
    std::erase_if(scheduled_, [&](const auto& entry) {
        return count_of(entry.second, now) >= std::max<std::int64_t>(entry.second.requested, 1);
    });
    using Type = cbsp::Type;
    cbsp::Message reply{Type::error_indication, request.message_id, request.new_serial_number,
                        request.old_serial_number};
    const bool is_addressed = request.message_id && !request.cells.empty();
    if (request.type == Type::keep_alive) {
        reply.type = Type::keep_alive_complete;
    } else if (request.type == Type::kill && is_addressed && request.old_serial_number) {
        kill(request, reply, now);
    } else if (request.type == Type::write_replace && is_addressed && request.new_serial_number &&
               !request.pages.empty()) {
        write(request, reply, now);
    } else {
        const bool is_known = request.type == Type::write_replace || request.type == Type::kill;
        reply.cause = is_known ? cbsp::missing_element : cbsp::unrecognised_message;
    }
    return request.type == Type::error_indication ? std::nullopt : std::optional(reply);
}

}  // namespace ota::smsc
