#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/bearers/smpp/session.hpp>

namespace ota::smpp {

Session::Session(const Settings& settings, Command bind, Time now)
    : settings_(&settings), bind_(bind), last_heard_(now), asked_(now) {
    send({.command = bind, .credentials = settings.credentials});
}

std::uint32_t Session::send(Pdu request) {
    request.sequence = sequence_ = sequence_ % 0x7FFFFFFF + 1;
    append_pdu(output_, request);
    return sequence_;
}

void Session::respond(Command request, std::uint32_t sequence, std::uint32_t code) {
    append_pdu(output_, {response_to(request), code, sequence});
}

void Session::unbind() {
    send({Command::unbind});
}

void Session::end(std::string reason) {
    if (ended_.empty()) {
        ended_ = std::move(reason);
    }
}

void Session::take(ByteView bytes, std::vector<Pdu>& passed_on) {
    Pdu pdu = parse_header(bytes);
    try {
        pdu = parse_pdu(bytes);
    } catch (const Error&) {
        respond(Command::generic_nack, pdu.sequence, status::invalid_command_length);
        return;
    }
    if (!bound_ && (pdu.command == response_to(bind_) || pdu.command == Command::generic_nack)) {
        bound_ = pdu.status == status::ok && pdu.command != Command::generic_nack;
        end(bound_ ? "" : "the bind was refused: " + describe_status(pdu.status));
    } else if (pdu.command == Command::enquire_link) {
        respond(pdu.command, pdu.sequence);
    } else if (pdu.command == Command::unbind) {
        respond(pdu.command, pdu.sequence);
        end("the SMSC unbound");
    } else if (pdu.command == response_to(Command::unbind)) {
        end("unbound");
    } else if (pdu.command == Command::deliver_sm || pdu.command == Command::data_sm ||
               pdu.command == Command::generic_nack || pdu.command == response_to(Command::submit_sm) ||
               pdu.command == response_to(Command::cancel_sm)) {
        passed_on.push_back(std::move(pdu));
    } else if (!is_response(pdu.command) && pdu.command != Command::alert_notification) {
        respond(Command::generic_nack, pdu.sequence, status::invalid_command);
    }
}

std::vector<Pdu> Session::receive(ByteView bytes, Time now) {
    std::vector<Pdu> passed_on;
    try {
        if (ended_.empty()) {
            framer_.add(bytes, [&](ByteView pdu) { take(pdu, passed_on); });
        }
    } catch (const Error& error) {
        end(error.what());
    }
    if (bound_) {
        last_heard_ = now;
        asked_.reset();
    }
    return passed_on;
}

Time Session::next_tick() const {
    return asked_ ? *asked_ + settings_->response_timeout : last_heard_ + settings_->enquire_link;
}

void Session::tick(Time now) {
    if (now < next_tick()) {
        return;
    }
    if (asked_) {
        end(cat("no answer to ", bound_ ? "enquire_link" : "the bind", " within ",
                to_text(settings_->response_timeout)));
    } else {
        send({Command::enquire_link});
        asked_ = now;
    }
}

}  // namespace ota::smpp
