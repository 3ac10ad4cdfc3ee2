#pragma once

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>

/// Builds the messages of a core network. tshark reads them, so it checks this code too.
namespace ota::test::core {

inline Bytes hex_then(std::string_view hex, ByteView rest) {
    return joined({from_hex(hex), rest});
}

inline Bytes with_length(ByteView value) {
    return joined({Bytes{octet(value.size())}, value});
}

inline Bytes ber(std::uint8_t tag, ByteView value) {
    return joined({value.size() < 128 ? Bytes{tag} : Bytes{tag, 0x81}, with_length(value)});
}

inline Bytes in_words(Bytes octets) {
    octets.resize((octets.size() + 3) / 4 * 4);
    return octets;
}

/// `position` is the flags and the fragment offset.
inline Bytes ipv4(std::uint8_t protocol, ByteView data, std::uint16_t position = 0) {
    return joined({from_hex("4500"), big_endian(20 + data.size(), 2), from_hex("0007"), big_endian(position, 2),
                   Bytes{64, protocol}, from_hex("0000 C0000201 C0000202"), data});
}

inline Bytes ipv6(std::uint8_t next, ByteView data) {
    return joined({from_hex("60000000"), big_endian(data.size(), 2), Bytes{next, 64},
                   from_hex("20010DB8000000000000000000000001 20010DB8000000000000000000000002"), data});
}

inline Bytes udp(std::uint16_t port, ByteView data) {
    return joined({big_endian(port, 2), big_endian(port, 2), big_endian(8 + data.size(), 2), Bytes(2), data});
}

inline Bytes tcp(std::uint16_t port, ByteView data, std::uint32_t sequence = 1) {
    return joined({big_endian(50000, 2), big_endian(port, 2), big_endian(sequence, 4),
                   from_hex("00000001 5018 FFFF 00000000"), data});
}

/// A datagram with a DATA chunk for each message.
inline Bytes sctp(std::uint16_t port, std::uint32_t protocol, const std::vector<Bytes>& messages) {
    Bytes packet = joined({big_endian(port, 2), big_endian(port, 2), from_hex("00000001 00000000")});
    for (const Bytes& message : messages) {
        append(packet, in_words(joined({from_hex("0003"), big_endian(16 + message.size(), 2), Bytes(8),
                                        big_endian(protocol, 4), message})));
    }
    return ipv4(132, packet);
}

/// A TCAP message in an SCCP UDT in M3UA, between two global titles that end in these digits.
inline Bytes m3ua(int from, int to, ByteView tcap) {
    const auto address = [](int node) {
        return hex_then("0B 12 08 00 11 04", to_swapped_bcd(cat("1555000000", node)));
    };
    const Bytes data =
        joined({from_hex("00000001 00000002 03000001 09 80 03 0E 19"), address(to), address(from), with_length(tcap)});
    const Bytes parameter = in_words(joined({from_hex("0210"), big_endian(4 + data.size(), 2), data}));
    return joined({from_hex("01000101"), big_endian(8 + parameter.size(), 4), parameter});
}

/// A TCAP Begin that invokes a MAP operation. Version 1 has no dialogue portion.
inline Bytes begin(std::uint32_t id, int version, std::uint8_t operation, ByteView argument) {
    const std::uint8_t context = operation == 45 ? 20 : operation == 44 || version == 2 ? 25 : 21;
    const Bytes dialogue =
        hex_then("6B1E281C060700118605010101A011600F80020780A1090607 0400000100", Bytes{context, octet(version)});
    const Bytes invoke = ber(0xA1, joined({Bytes{2, 1, 1, 2, 1, operation}, ber(0x30, argument)}));
    return ber(0x62, joined({ber(0x48, big_endian(id, 4)), version > 1 ? dialogue : Bytes(), ber(0x6C, invoke)}));
}

inline Bytes end(std::uint32_t id, ByteView component) {
    return ber(0x64, joined({ber(0x49, big_endian(id, 4)), ber(0x6C, component)}));
}

inline Bytes result(std::uint8_t operation, ByteView fields) {
    return ber(0xA2, hex_then("020101", ber(0x30, joined({Bytes{2, 1, operation}, ber(0x30, fields)}))));
}

inline Bytes rp_data(ByteView tpdu) {
    return hex_then("01 05 07915155000000F1 00", with_length(tpdu));
}

inline Bytes rp_ack(ByteView tpdu) {
    return hex_then("02 05 41", with_length(tpdu));
}

inline Bytes cp_data(ByteView rp) {
    return hex_then("0901", with_length(rp));
}

/// The IMSI has 15 digits, of which the first is 0.
inline Bytes sgsap(bool is_down, const std::string& imsi, ByteView rp) {
    return sctp(29118, 0,
                {joined({Bytes{octet(is_down ? 7 : 8), 1, 8, 0x09}, to_swapped_bcd(imsi.substr(1)), Bytes{0x16},
                         with_length(cp_data(rp))})});
}

/// A NAS transport in aligned PER, which must be under 128 octets.
inline Bytes s1ap(bool is_down, std::uint8_t ue, ByteView nas) {
    const Bytes fields = joined({from_hex("000003 0000000200"), Bytes{ue}, from_hex("0008000200"), Bytes{ue},
                                 from_hex("001A00"), with_length(with_length(nas))});
    return sctp(36412, 18, {joined({Bytes{0, octet(is_down ? 11 : 13), 0x40}, with_length(fields)})});
}

inline Bytes sip(const std::string& card, ByteView rp) {
    return joined(
        {as_bytes(cat("MESSAGE tel:+", card, " SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1\r\nFrom: <sip:gw.example>",
                      "\r\nTo: <tel:+", card, ">\r\nCall-ID: ", card, "\r\nCSeq: 1 MESSAGE\r\n",
                      "Content-Type: application/vnd.3gpp.sms\r\nContent-Length: ", rp.size(), "\r\n\r\n")),
         rp});
}

}  // namespace ota::test::core
