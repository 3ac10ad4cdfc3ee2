#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <tools/card/faults/faults.hpp>

namespace ota::card {
namespace {

/// The card gets the envelopes that `change` leaves in the list, which starts with the one that came.
template <typename Kind, typename Change>
Hooks on_envelope(Change change) {
    return {.terminal_command = [change](const Apdu& apdu, Memory&, FileSession&, const Executor& normal) {
        std::vector<Kind> envelopes;
        try {
            const Envelope envelope = parse_envelope(apdu.ins == ins::envelope ? apdu.data : Bytes());
            if (!std::holds_alternative<Kind>(envelope)) {
                return normal(apdu);
            }
            change(envelopes = {std::get<Kind>(envelope)});
            ResponseApdu answer;
            for (const Kind& each : envelopes) {
                answer = normal({apdu.cla, apdu.ins, apdu.p1, apdu.p2, encode(Envelope(each))});
            }
            return answer;
        } catch (const Error&) {
            return normal(apdu);
        }
    }};
}

template <typename Change>
Hooks on_sms(Change change) {
    return on_envelope<SmsPpDownload>([change](std::vector<SmsPpDownload>& list) { change(list[0].tpdu.message); });
}

template <typename Condition>
Hooks drop_sms(Condition condition) {
    return on_envelope<SmsPpDownload>([condition](std::vector<SmsPpDownload>& list) {
        list.resize(condition(list[0].tpdu.message.user_data) ? 0 : 1);
    });
}

Hooks take_message_id_for(std::uint16_t sent, std::uint16_t taken) {
    return on_envelope<CellBroadcastDownload>([=](std::vector<CellBroadcastDownload>& list) {
        list[0].page.message_id = list[0].page.message_id == sent ? taken : list[0].page.message_id;
    });
}

ResponseApdu split_long_sms(const Apdu& apdu, Memory& /*memory*/, FileSession& /*session*/, const Executor& normal) {
    constexpr std::size_t length = max_user_data_length + 1;
    const ByteView tail = ByteView(apdu.data).last(std::min(apdu.data.size(), length + 1));
    if (apdu.ins != ins::envelope || !starts_with(tail, Bytes{length, 0x02, 0x70, 0x00})) {
        return normal(apdu);
    }
    ResponseApdu answer;
    for (const Bytes& part : split_into_sms(tail.subspan(4))) {
        answer = normal({apdu.cla, apdu.ins, 0, 0, encode(SmsPpDownload{.tpdu = {.message = {.user_data = part}}})});
    }
    return answer;
}

std::optional<Reception> ignore_chl(ByteView packet, Memory& /*memory*/, const Hooks::Receive& normal) {
    Bytes mended = to_bytes(packet);
    if (mended.size() > 3 && mended[2] == 0) {
        mended[2] = (mended[3] & 3) == 0 ? 0x0D : 0x15;
    }
    return normal(mended);
}

}  // namespace

std::vector<Fault> framing_faults() {
    return {
        {"ignore-udhi", "SEC_SPP_SSS CRRE1", "Runs a packet although UDHI is not set", on_sms([](ShortMessage& sms) {
             sms.has_header = sms.has_header || starts_with(sms.user_data, Bytes{0x02, 0x70});
         })},
        {"refuse-140-octets", "SEC_SPP_CSS CRRN8", "Drops an SMS of the full length",
         drop_sms([](const Bytes& data) { return data.size() == max_user_data_length; })},
        {"accept-141-octets",
         "SEC_SPP_CSS CRRN8",
         "Runs an SMS that is too long",
         {.terminal_command = split_long_sms}},
        {"ignore-cpi", "SEC_SPP_CSS CRRE1", "Takes any header element for the CPI", on_sms([](ShortMessage& sms) {
             if (starts_with(sms.user_data, Bytes{0x02, 0x00, 0x00})) {
                 sms.user_data[1] = 0x70;
             }
         })},
        {"ignore-chl", "SEC_SPP_CSS CRRE2", "Runs a packet whose CHL is 0", {.receive = ignore_chl}},
        {"no-concatenation", "SEC_SPP_CCS CRRN1", "Drops concatenated SMS", drop_sms([](const Bytes& data) {
             return starts_with(data, Bytes{0x05, 0x00});
         })},
        {"fixed-element-order", "SEC_SPP_CCS CRRN3", "Needs the CPI after the concatenation element",
         drop_sms([](const Bytes& data) {
             return starts_with(data, Bytes{0x07, 0x70});
         })},
        {"accept-message-id-107f", "SEC_SCB_SCB CRRE2", "Runs a page with message identifier 107F",
         take_message_id_for(0x107F, 0x1080)},
        {"accept-message-id-10a0", "SEC_SCB_SCB CRRE2", "Runs a page with message identifier 10A0",
         take_message_id_for(0x10A0, 0x1080)},
        {"refuse-message-id-109f", "SEC_SCB_SCB CRRN6", "Drops a page with message identifier 109F",
         take_message_id_for(0x109F, 0x10A0)},
        {"single-page-only", "SEC_SCB_CCB CRRN7", "Drops every page but the first",
         on_envelope<CellBroadcastDownload>(
             [](std::vector<CellBroadcastDownload>& list) { list.resize(list[0].page.page_number == 1 ? 1 : 0); })},
    };
}

}  // namespace ota::card
