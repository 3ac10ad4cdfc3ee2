#include <lib23048/common/wire.hpp>
#include <tools/card/applets/envelopes.hpp>
#include <tools/card/applets/messages.hpp>
#include <tools/card/applets/objects.hpp>
#include <tools/card/security/data_download.hpp>

namespace ota::card {
namespace {

// TS 31.111 7.1.1.2.
constexpr std::size_t max_report_length = 128;

/// That of the application at the packet's TAR. Installed applets use the issuer's keys.
std::uint8_t domain_for(ByteView packet, const CardProfile& profile) {
    try {
        const Application* application = profile.find(read_command_header(packet).tar);
        return application != nullptr ? application->security.domain : 0;
    } catch (const Error&) {
        return 0;
    }
}

class AddressedDomain : public SecurityDomain {
public:
    AddressedDomain(const Memory& memory, std::uint8_t domain, Event event)
        : memory_(memory), domain_(domain), event_(event) {}

    std::optional<MinimumSecurityLevel> minimum_security_level(Tar tar) const override {
        const Instance* applet = memory_.registry().active_instance_at(tar);
        const bool has_code = applet != nullptr && memory_.runs_code(applet->aid);
        // An applet with code has its TAR only for the events that it is registered to, and EF_SMS leads only to those.
        if (has_code ? !registration_of(memory_, applet->aid).has(event_) : event_ == Event::formatted_sms_update) {
            return std::nullopt;
        }
        if (const Application* application = memory_.model().profile.find(tar)) {
            return application->minimum_security;
        }
        return applet != nullptr
                   ? std::optional(applet->parameters.toolkit->minimum_security.value_or(MinimumSecurityLevel()))
                   : std::nullopt;
    }
    const KeySet* key_set(std::uint8_t version) const override { return memory_.key_set(key_set_id(domain_, version)); }
    Counter counter(std::uint8_t version) const override { return memory_.counter(key_set_id(domain_, version)); }

private:
    const Memory& memory_;
    std::uint8_t domain_;
    Event event_;
};

}  // namespace

ResponseApdu DataDownload::take_envelope(const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    AppletRuntime* runtime = toolkit_->applets(*memory_);
    const auto objects = runtime != nullptr ? read_envelope(apdu.data) : std::nullopt;
    if (objects && objects->tag != toolkit::tag_sms_pp_download && objects->tag != toolkit::tag_cb_download) {
        if (objects->tag == toolkit::tag_menu_selection) {
            applications_.take_menu_selection(object_octet(objects->octets, toolkit::tag_item_identifier).value_or(0));
        }
        return take_event_envelope(*runtime, *objects).in(set);
    }
    Envelope envelope;
    try {
        envelope = parse_envelope(apdu.data);
    } catch (const Error&) {
        return {{}, {0x6F00}};
    }
    const auto arrival = [&](Event formatted, Event unformatted) {
        return objects ? std::optional(Arrival{formatted, unformatted, *objects}) : std::nullopt;
    };
    if (const auto* sms = std::get_if<SmsPpDownload>(&envelope)) {
        return take_sms(sms->tpdu, arrival(Event::formatted_sms_envelope, Event::unformatted_sms_envelope), set);
    }
    if (const auto* broadcast = std::get_if<CellBroadcastDownload>(&envelope)) {
        take_page(broadcast->page, arrival(Event::formatted_broadcast, Event::unformatted_broadcast));
    } else {
        applications_.take_menu_selection(std::get<MenuSelection>(envelope).item);
    }
    return {};
}

void DataDownload::take_stored_message(const File& file, std::uint8_t number, ByteView record) {
    const auto envelope = stored_message_envelope(memory_->model(), file, number, record);
    if (!envelope) {
        return;
    }
    SmsDeliver sms;
    try {
        sms = parse_sms_deliver(find_object(envelope->octets, toolkit::tag_sms_tpdu)->value);
    } catch (const Error&) {
        return;
    }
    take_sms(sms, Arrival{Event::formatted_sms_update, Event::unformatted_sms_update, *envelope}, CommandSet::uicc);
}

ResponseApdu DataDownload::take_sms(const SmsDeliver& sms, const std::optional<Arrival>& arrival, CommandSet set) {
    const ShortMessage& message = sms.message;
    const bool is_stored = arrival && arrival->formatted == Event::formatted_sms_update;
    const bool is_binary = is_8bit(message.dcs);
    if (is_binary && !message.has_header && !is_stored) {
        applications_.take_plain_sms(message.user_data);
    }
    if (!message.has_header || (!is_binary && !(arrival && is_ucs2(message.dcs)))) {
        return trigger_unformatted(arrival, std::nullopt).in(set);
    }
    UserData user_data;
    try {
        user_data = parse_user_data(message.user_data);
    } catch (const Error&) {
        return {};
    }
    const auto whole = parts_.add(is_stored ? "EF_SMS " + sms.originator.digits : sms.originator.digits, user_data);
    if (whole && whole->kind != PacketKind::command) {
        return trigger_unformatted(arrival, whole->payload).in(set);
    }
    auto reception = whole && is_binary ? receive(*whole, arrival) : std::nullopt;
    if (!reception) {
        return {};
    }
    const auto reply = trigger_formatted(*reception, whole->payload, arrival);
    if (is_stored || (reply && reply->thrown)) {
        return reply.value_or(AppletReply()).in(set);
    }
    const ApplicationResult result =
        reply ? ApplicationResult{reply->data, reply->is_error} : run_application(*reception);
    return answer(std::move(*reception), result, sms.originator, set, reply && reply->is_error);
}

void DataDownload::take_page(const CbPage& page, const std::optional<Arrival>& arrival) {
    const auto whole = parts_.add(page);
    if (whole && !whole->kind) {
        trigger_unformatted(arrival, whole->payload);
    } else if (const auto reception = whole ? receive(*whole, arrival) : std::nullopt;
               reception && !trigger_formatted(*reception, whole->payload, arrival)) {
        run_application(*reception);
    }
}

AppletReply DataDownload::trigger_unformatted(const std::optional<Arrival>& arrival, std::optional<ByteView> payload) {
    if (!arrival) {
        return {};
    }
    Trigger trigger = payload ? message_trigger(arrival->unformatted, arrival->envelope, *payload)
                              : single_message_trigger(arrival->unformatted, arrival->envelope);
    trigger.applets = applets_registered_to(*memory_, trigger.event);
    return toolkit_->applets(*memory_)->trigger(std::move(trigger));
}

std::optional<AppletReply> DataDownload::trigger_formatted(const Reception& reception, ByteView packet,
                                                           const std::optional<Arrival>& arrival) {
    const Instance* applet = arrival ? memory_->registry().active_instance_at(reception.header.tar) : nullptr;
    if (reception.status != ResponseStatus::ok || applet == nullptr || !memory_->runs_code(applet->aid)) {
        return std::nullopt;
    }
    Trigger trigger = message_trigger(arrival->formatted, arrival->envelope, deciphered(packet, reception));
    trigger.applets = {applet->aid};
    return toolkit_->applets(*memory_)->trigger(std::move(trigger));
}

std::optional<Reception> DataDownload::receive(const AssembledMessage& message, const std::optional<Arrival>& arrival) {
    if (message.kind != PacketKind::command) {
        return std::nullopt;
    }
    const Model& model = memory_->model();
    const std::uint8_t domain = domain_for(message.payload, model.profile);
    const Event event = arrival ? arrival->formatted : Event::formatted_sms_envelope;
    auto reception = memory_->hooks().receive(message.payload, *memory_, [&](ByteView packet) {
        return receive_command(packet, AddressedDomain(*memory_, domain, event), model.error_rules);
    });
    if (reception && reception->status == ResponseStatus::ok &&
        message.parts > model.profile.max_sms_parts.value_or(max_sms_parts)) {
        reception->status = ResponseStatus::insufficient_memory;
    } else if (reception && reception->new_counter) {
        memory_->set_counter(key_set_id(domain, reception->header.key_version()), *reception->new_counter);
    }
    return reception;
}

ApplicationResult DataDownload::run_application(const Reception& reception) {
    return reception.status == ResponseStatus::ok ? applications_.run(reception) : ApplicationResult();
}

ResponseApdu DataDownload::answer(Reception reception, const ApplicationResult& result, const SmsAddress& sender,
                                  CommandSet set, bool is_error) {
    auto por = memory_->hooks().por(
        reception, [&](const Reception& judged) { return make_por(judged, result.data, result.failed); });
    if (!por) {
        return {};
    }
    const bool refused = is_error || reception.status != ResponseStatus::ok;
    const bool by_submit = reception.header.spi.por_route == PorRoute::submit;
    if (by_submit || por->size() + response_packet_identifier.size() > max_report_length) {
        for (Bytes& part : split_into_sms(*por, {.kind = PacketKind::response, .reference = next_reference_++})) {
            toolkit_->add(make_send_short_message({.destination = sender, .message = {.user_data = std::move(part)}}));
        }
        // TS 23.048 6.4 and TS 31.115 4.4: the report only announces a PoR that is too long for it.
        reception.status = reception.rules == ErrorRules::release_5 ? ResponseStatus::more_time
                                                                    : ResponseStatus::response_follows_by_sms_submit;
        por = by_submit ? std::nullopt : make_por(reception, {}, result.failed);
    }
    return por ? AppletReply{joined({response_packet_identifier, *por}), refused}.in(set) : ResponseApdu();
}

}  // namespace ota::card
