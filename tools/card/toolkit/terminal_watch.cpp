#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/framing/envelope.hpp>
#include <tools/card/outcome.hpp>
#include <tools/card/toolkit/terminal_watch.hpp>

namespace ota::card {
namespace {

bool lacks_service_centre(ByteView data) {
    try {
        const Envelope envelope = parse_envelope(data);
        const auto* sms = std::get_if<SmsPpDownload>(&envelope);
        return sms != nullptr && !sms->service_centre;
    } catch (const Error&) {
        return false;
    }
}

/// TS 102 223 8.12: the results from 00 to 0F.
bool reports_success(ByteView response) {
    try {
        const auto result =
            find_tlv(parse_tlvs(response, TagForm::comprehension, "TERMINAL RESPONSE"), toolkit::tag_result);
        return result && !result->empty() && result->front() < 0x10;
    } catch (const Error&) {
        return false;
    }
}

}  // namespace

bool TerminalWatch::is_proper_answer(ByteView response) const {
    // TS 102 223 6.4.7 and 6.8.4.
    return !reports_success(response) ||
           (fetched_.type == ProactiveType::poll_interval ? find_duration(response).has_value()
                                                          : !asks_for_reset(fetched_));
}

ResponseApdu TerminalWatch::take_envelope(const Apdu& apdu, const Executor& normal) {
    if (stuck_) {
        return {{}, {0x9300}};
    }
    if (demands_->service_centre && lacks_service_centre(apdu.data)) {
        return outcome::wrong_data.in(command_set_of(apdu));
    }
    const bool was_busy = toolkit_->busy();
    ResponseApdu response = normal(apdu);
    polls_left_ = !was_busy && toolkit_->busy() ? demands_->polls_before_por : polls_left_;
    return response;
}

ResponseApdu TerminalWatch::execute(const Apdu& apdu, const Executor& normal) {
    if (apdu.ins == ins::envelope) {
        return take_envelope(apdu, normal);
    }
    if (apdu.ins == ins::fetch && holds_back()) {
        return outcome::nothing_to_return.in(command_set_of(apdu));
    }
    if (apdu.ins == ins::terminal_response) {
        stuck_ = !is_proper_answer(apdu.data);
        if (stuck_) {
            return outcome::wrong_data.in(command_set_of(apdu));
        }
        fetched_ = {};
    }
    ResponseApdu response = normal(apdu);
    if (response.status.is_error()) {
        return response;
    }
    // TS 102 223 5.2.
    const bool can_poll = apdu.ins == ins::terminal_profile && apdu.data.size() > 2 && (apdu.data[2] & 0x20) != 0;
    if (can_poll && demands_->poll_interval) {
        toolkit_->add({.type = ProactiveType::poll_interval, .parameters = make_duration(*demands_->poll_interval)});
    } else if (apdu.ins == ins::status && holds_back()) {
        --polls_left_;
    } else if (apdu.ins == ins::fetch) {
        try {
            fetched_ = parse_proactive_command(response.data);
        } catch (const Error&) {
            fetched_ = {};  // A script may have the card send any octets.
        }
    }
    return response;
}

}  // namespace ota::card
