#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>
#include <ota-server/bearers/cbsp/report.hpp>

namespace ota::cbsp {

Centre::Centre(const Settings& settings, Time now) : settings_(&settings), next_keep_alive_(now) {
    tick(now);
}

void Centre::write(const Transmission& transmission, Time now) {
    const CbOptions options = transmission.broadcast.value_or(CbOptions());
    Message message{.type = Type::write_replace,
                    .message_id = options.message_id,
                    .new_serial_number = options.serial_number,
                    .cells = settings_->cells,
                    .dcs = settings_->dcs.value_or(options.dcs)};
    for (ByteView rest = transmission.packet; !rest.empty(); rest = rest.subspan(message.pages.back().size())) {
        message.pages.push_back(to_bytes(rest.first(std::min(rest.size(), cb_content_length))));
    }
    // A cell sends one page in each unit, so a BSC must refuse a period that is shorter than the message.
    const auto pages = static_cast<std::uint16_t>(message.pages.size());
    message.repetition_period = std::max(settings_->repetition_period, pages);
    const Duration period = period_unit * *message.repetition_period;
    // Where the pages fill the period, the last may be due only at its very end.
    const Duration margin = pages == message.repetition_period ? Duration(period_unit / 2) : Duration();
    const Duration air_time = settings_->broadcasts == 0
                                  ? transmission.validity
                                  : std::min(transmission.validity, period * settings_->broadcasts + margin);
    // A BSC forgets a message that has had all its broadcasts, and its count with it. So ask for more, and end it with
    // KILL: far more, since osmo-bsc runs ahead of the period while the BTS has nothing queued.
    const std::int64_t ample = 4 * (air_time / period + 1);
    // Never 0, "until killed": osmo-bsc sends that once, and a lost link would leave it on the air.
    message.broadcasts_requested = static_cast<std::uint16_t>(std::min<std::int64_t>(ample, 0xFFFF));
    append(output_, encode(message));
    on_air_[{options.message_id, options.serial_number}] = {transmission.ticket, Broadcast::Stage::writing,
                                                            now + settings_->response_timeout,
                                                            now + transmission.validity, air_time};
}

void Centre::kill(const Reference& reference, Broadcast& broadcast, Time now) {
    if (std::exchange(broadcast.stage, Broadcast::Stage::killing) != Broadcast::Stage::killing) {
        append(output_, encode({.type = Type::kill,
                                .message_id = reference.first,
                                .old_serial_number = reference.second,
                                .cells = settings_->cells}));
        broadcast.deadline = now + settings_->response_timeout;
    }
}

void Centre::withdraw(Ticket ticket, Time now) {
    for (auto& [reference, broadcast] : on_air_) {
        if (broadcast.ticket == ticket) {
            kill(reference, broadcast, now);
        }
    }
}

void Centre::take_acceptance(Broadcast& broadcast, const Message& written, Time now) {
    broadcast.stage = Broadcast::Stage::on_air;
    broadcast.written = written;
    broadcast.deadline = std::min(broadcast.expires, now + broadcast.air_time);
    // The job's timeout runs from the acceptance, and must not end the job before the count has come.
    broadcast.holds_acceptance = broadcast.deadline + settings_->response_timeout >= broadcast.expires;
    if (!broadcast.holds_acceptance) {
        events_.push_back(report_write(broadcast.ticket, written));
    }
}

void Centre::finish(const Broadcast& broadcast, BearerEvent last) {
    if (broadcast.holds_acceptance) {
        events_.push_back(report_write(broadcast.ticket, broadcast.written));
    }
    events_.insert(events_.end(), {std::move(last), {BearerEvent::Kind::exhausted, broadcast.ticket}});
}

void Centre::take(const Message& message, Time now) {
    alive_ = true;
    if (message.type == Type::keep_alive_complete) {
        keep_alive_due_.reset();
    } else if (message.type == Type::keep_alive) {
        append(output_, encode({Type::keep_alive_complete}));
    }
    const auto found = on_air_.find(
        {message.message_id.value_or(0), message.new_serial_number.value_or(message.old_serial_number.value_or(0))});
    if (found == on_air_.end()) {
        return;
    }
    Broadcast& broadcast = found->second;
    const auto answers = [&](Broadcast::Stage stage, Type complete, Type failure) {
        return broadcast.stage == stage &&
               (message.type == complete || message.type == failure || message.type == Type::error_indication);
    };
    const bool is_written =
        answers(Broadcast::Stage::writing, Type::write_replace_complete, Type::write_replace_failure);
    if (is_written && is_taken(message)) {
        take_acceptance(broadcast, message, now);
    } else if (is_written || answers(Broadcast::Stage::killing, Type::kill_complete, Type::kill_failure)) {
        finish(broadcast, is_written ? report_write(broadcast.ticket, message)
                                     : report_kill(broadcast.ticket, broadcast.written, message));
        on_air_.erase(found);
    }
}

void Centre::receive(ByteView bytes, Time now) {
    append(input_, bytes);
    try {
        while (const auto length = ended_.empty() ? message_length(input_) : std::nullopt) {
            take(parse_message(ByteView(input_).first(*length)), now);
            input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(*length));
        }
    } catch (const Error& error) {
        end(error.what());
    }
}

Time Centre::next_tick() const {
    Time next = keep_alive_due_.value_or(next_keep_alive_);
    for (const auto& [reference, broadcast] : on_air_) {
        next = std::min(next, broadcast.deadline);
    }
    return next;
}

void Centre::tick(Time now) {
    bool overdue = keep_alive_due_ && *keep_alive_due_ <= now;
    for (auto& [reference, broadcast] : on_air_) {
        if (broadcast.deadline <= now) {
            overdue = overdue || broadcast.stage != Broadcast::Stage::on_air;
            kill(reference, broadcast, now);
        }
    }
    if (overdue) {
        end(cat("no answer within ", to_text(settings_->response_timeout)));
    } else if (!keep_alive_due_ && next_keep_alive_ <= now) {
        append(output_, encode({.type = Type::keep_alive, .keep_alive_period = settings_->keep_alive_seconds}));
        keep_alive_due_ = now + settings_->response_timeout;
        next_keep_alive_ = now + std::chrono::seconds(settings_->keep_alive_seconds);
    }
}

void Centre::end(const std::string& reason) {
    ended_ = ended_.empty() ? reason : ended_;
    for (const auto& [reference, broadcast] : std::exchange(on_air_, {})) {
        finish(broadcast, {BearerEvent::Kind::doubtful, broadcast.ticket,
                           cat("It is not known whether the packet went on the air; the link to the BSC was lost (",
                               ended_, ")")});
    }
}

}  // namespace ota::cbsp
