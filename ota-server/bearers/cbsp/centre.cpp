#include <utility>

#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>

namespace ota::cbsp {
namespace {

using Kind = BearerEvent::Kind;

constexpr std::chrono::milliseconds period_unit{1883};

}  // namespace

Centre::Centre(const Settings& settings, Time now) : settings_(&settings), next_keep_alive_(now) {
    tick(now);
}

void Centre::write(const Transmission& transmission, Time now) {
    const CbOptions options = transmission.broadcast.value_or(CbOptions());
    Message message{.type = Type::write_replace,
                    .message_id = options.message_id,
                    .new_serial_number = options.serial_number,
                    .cell_list = settings_->cell_list,
                    .repetition_period = settings_->repetition_period,
                    .broadcasts_requested = settings_->broadcasts,
                    .dcs = options.dcs};
    for (ByteView rest = transmission.packet; !rest.empty(); rest = rest.subspan(message.pages.back().size())) {
        message.pages.push_back(to_bytes(rest.first(std::min(rest.size(), cb_content_length))));
    }
    append(output_, encode(message));
    on_air_[{options.message_id, options.serial_number}] = {
        transmission.ticket, Broadcast::Stage::writing, now + settings_->response_timeout, now + transmission.validity};
}

void Centre::kill(const Reference& reference, Broadcast& broadcast, Time now) {
    if (std::exchange(broadcast.stage, Broadcast::Stage::killing) != Broadcast::Stage::killing) {
        append(output_, encode({.type = Type::kill,
                                .message_id = reference.first,
                                .old_serial_number = reference.second,
                                .cell_list = settings_->cell_list}));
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
    const bool is_written = message.type == Type::write_replace_complete || message.type == Type::write_replace_failure;
    const std::string cause = message.cause ? describe_cause(*message.cause) : "no cause";
    if (broadcast.stage == Broadcast::Stage::writing && (is_written || message.type == Type::error_indication)) {
        // A failure that lists cells as well has failed in only some.
        if (message.type != Type::write_replace_complete && message.cell_list.empty()) {
            events_.insert(events_.end(), {{Kind::rejected, broadcast.ticket, "the BSC refused it: " + cause},
                                           {Kind::exhausted, broadcast.ticket}});
            on_air_.erase(found);
            return;
        }
        events_.push_back({message.cause ? Kind::doubtful : Kind::accepted, broadcast.ticket,
                           message.cause ? "some cells refused it: " + cause : "on the air"});
        broadcast.stage = Broadcast::Stage::on_air;
        broadcast.deadline =
            std::min(broadcast.expires, settings_->broadcasts == 0
                                            ? Time::max()
                                            : now + period_unit * settings_->repetition_period * settings_->broadcasts);
    } else if (message.type == Type::kill_complete || message.type == Type::kill_failure) {
        // A BSC may have forgotten a message that has had all its broadcasts.
        const std::string detail = message.broadcasts_completed
                                       ? cat("the BSC counted ", counted(*message.broadcasts_completed, "broadcast"))
                                       : "the BSC took it";
        events_.insert(events_.end(),
                       {{Kind::delivered, broadcast.ticket, detail}, {Kind::exhausted, broadcast.ticket}});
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
        events_.insert(events_.end(), {{Kind::doubtful, broadcast.ticket, "the link to the BSC was lost: " + ended_},
                                       {Kind::exhausted, broadcast.ticket}});
    }
}

}  // namespace ota::cbsp
