#include <lib23048/common/wire.hpp>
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
    AddressedDomain(const Memory& memory, std::uint8_t domain) : memory_(memory), domain_(domain) {}

    std::optional<MinimumSecurityLevel> minimum_security_level(Tar tar) const override {
        if (const Application* application = memory_.model().profile.find(tar)) {
            return application->minimum_security;
        }
        const Instance* applet = memory_.registry().active_instance_at(tar);
        return applet != nullptr
                   ? std::optional(applet->parameters.toolkit->minimum_security.value_or(MinimumSecurityLevel()))
                   : std::nullopt;
    }
    const KeySet* key_set(std::uint8_t version) const override { return memory_.key_set(key_set_id(domain_, version)); }
    Counter counter(std::uint8_t version) const override { return memory_.counter(key_set_id(domain_, version)); }

private:
    const Memory& memory_;
    std::uint8_t domain_;
};

}  // namespace

ResponseApdu DataDownload::take_envelope(const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    Envelope envelope;
    try {
        envelope = parse_envelope(apdu.data);
    } catch (const Error&) {
        return {{}, {0x6F00}};
    }
    if (const auto* sms = std::get_if<SmsPpDownload>(&envelope)) {
        return take_sms(sms->tpdu, set);
    }
    if (const auto* broadcast = std::get_if<CellBroadcastDownload>(&envelope)) {
        take_page(broadcast->page);
    } else {
        applications_.take_menu_selection(std::get<MenuSelection>(envelope).item);
    }
    return {};
}

ResponseApdu DataDownload::take_sms(const SmsDeliver& sms, CommandSet set) {
    const ShortMessage& message = sms.message;
    if (!is_8bit(message.dcs)) {
        return {};
    }
    if (!message.has_header) {
        applications_.take_plain_sms(message.user_data);
        return {};
    }
    UserData user_data;
    try {
        user_data = parse_user_data(message.user_data);
    } catch (const Error&) {
        return {};
    }
    const auto whole = parts_.add(sms.originator.digits, user_data);
    auto reception = whole ? receive(*whole) : std::nullopt;
    if (!reception) {
        return {};
    }
    const ApplicationResult result = run_application(*reception);
    return answer(std::move(*reception), result, sms.originator, set);
}

void DataDownload::take_page(const CbPage& page) {
    const auto whole = parts_.add(page);
    if (const auto reception = whole ? receive(*whole) : std::nullopt) {
        run_application(*reception);
    }
}

std::optional<Reception> DataDownload::receive(const AssembledMessage& message) {
    if (message.kind != PacketKind::command) {
        return std::nullopt;
    }
    const Model& model = memory_->model();
    const std::uint8_t domain = domain_for(message.payload, model.profile);
    auto reception = memory_->hooks().receive(message.payload, *memory_, [&](ByteView packet) {
        return receive_command(packet, AddressedDomain(*memory_, domain), model.error_rules);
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
                                  CommandSet set) {
    auto por = memory_->hooks().por(
        reception, [&](const Reception& judged) { return make_por(judged, result.data, result.failed); });
    if (!por) {
        return {};
    }
    const bool refused = reception.status != ResponseStatus::ok;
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
    ResponseApdu response{por ? joined({response_packet_identifier, *por}) : Bytes()};
    if (por && refused) {
        response.status = set == CommandSet::sim ? StatusWord::of(0x9E, response.data.size()) : StatusWord{0x6200};
    }
    return response;
}

}  // namespace ota::card
