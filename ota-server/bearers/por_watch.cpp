#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/por_watch.hpp>

namespace ota {

PorWatch::PorWatch(const Transmission& transmission) {
    try {
        header_ = read_command_header(transmission.packet);
        due_ = !transmission.broadcast && header_.spi.por != PorMode::none;
    } catch (const Error&) {
        // A card discards such a packet.
    }
}

bool PorWatch::may_be_interim(ByteView por) const {
    try {
        const OpenedResponse opened = open_response(por, header_, {});
        if (opened.status) {
            return is_interim(*opened.status);
        }
        // The status is ciphered. An announcement has no data, so nothing but padding follows RPL, RHL and the header.
        constexpr std::size_t clear_octets = 6;
        constexpr std::size_t largest_block = 16;
        const std::size_t ciphered_header = 7 + opened.check_length;
        return por.size() - clear_octets <= (ciphered_header + largest_block - 1) / largest_block * largest_block;
    } catch (const Error&) {
        return false;
    }
}

bool PorWatch::may_answer(ByteView por) const {
    try {
        return open_response(por, header_, {}).tar == header_.tar;
    } catch (const Error&) {
        return false;
    }
}

std::vector<Bytes> PorWatch::take(const Download& download) {
    std::vector<Bytes> packets;
    if (auto por = responses_.add("", download.report)) {
        reported_ = true;
        // TS 23.048 8.3: only a refusal comes with a status that asks for an RP-ERROR.
        const bool refused =
            download.status.sw1() == 0x62 || download.status.sw1() == 0x63 || download.status.sw1() == 0x9E;
        due_ = due_ && !refused && may_be_interim(*por);
        packets.push_back(std::move(*por));
    }
    for (const SmsSubmit& sms : download.short_messages()) {
        if (auto por = responses_.add("", sms.message.user_data)) {
            due_ = due_ && !may_answer(*por);
            packets.push_back(std::move(*por));
        }
    }
    return packets;
}

}  // namespace ota
