#pragma once

#include <array>

#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>

namespace ota::test {

inline Bytes pdu_bytes(const smpp::Pdu& pdu) {
    Bytes out;
    smpp::append_pdu(out, pdu);
    return out;
}

inline smpp::Pdu submit_to(const std::string& card, Bytes user_data, std::uint32_t sequence = 1) {
    return {.command = smpp::Command::submit_sm,
            .sequence = sequence,
            .message = {.source = {0, 1, "1000"},
                        .destination = {1, 1, card},
                        .esm_class = 0x40,
                        .protocol_id = 0x7F,
                        .data_coding = 0xF6,
                        .user_data = std::move(user_data)}};
}

inline smpp::Pdu deliver_from(const std::string& card, Bytes user_data, std::uint8_t esm_class = 0x40,
                              std::uint32_t sequence = 1) {
    return {.command = smpp::Command::deliver_sm,
            .sequence = sequence,
            .message = {.source = {1, 1, card},
                        .destination = {0, 1, "1000"},
                        .esm_class = esm_class,
                        .data_coding = 0x04,
                        .user_data = std::move(user_data)}};
}

/// Writes a pcap file of one TCP connection over Ethernet and IPv4.
class CaptureBuilder {
public:
    /// `position` counts the direction's octets.
    void segment(bool to_smsc, std::uint32_t position, ByteView payload) {
        const std::size_t length = 54 + payload.size();
        microseconds += 100;
        for (const std::uint64_t field :
             {1'900'000'000 + microseconds / 1'000'000, microseconds % 1'000'000, length, length}) {
            append_number(file, field, 4);
        }
        append(file, {2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x08, 0x00, 0x45, 0});
        append_number(file, length - 14, 2);
        append(file, {0, 0, 0x40, 0, 64, 6, 0, 0, 10, 0, 0, octet(to_smsc ? 1 : 2), 10, 0, 0, octet(to_smsc ? 2 : 1)});
        append_number(file, to_smsc ? client_port : 2775, 2);
        append_number(file, to_smsc ? 2775 : client_port, 2);
        append_number(file, first_sequence + position, 4);
        append_number(file, first_sequence + sent.at(to_smsc ? 0 : 1), 4);
        append(file, {0x50, 0x18, 0xFF, 0xFF, 0, 0, 0, 0});
        append(file, payload);
    }
    void send(bool to_smsc, ByteView payload) {
        segment(to_smsc, sent.at(to_smsc ? 1 : 0), payload);
        sent.at(to_smsc ? 1 : 0) += static_cast<std::uint32_t>(payload.size());
    }
    void send(bool to_smsc, const smpp::Pdu& pdu) { send(to_smsc, pdu_bytes(pdu)); }

    Bytes file = from_hex("A1B2C3D4 0002 0004 00000000 00000000 00040000 00000001");
    std::uint64_t microseconds = 0;
    std::uint16_t client_port = 40000;
    /// So close to the end that it wraps.
    std::uint32_t first_sequence = 0xFFFF'FF00;
    std::array<std::uint32_t, 2> sent{};
};

}  // namespace ota::test
