#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/other_protocols.hpp>

namespace ota::decode {
namespace {

constexpr auto signalling_links = std::to_array<Named<int>>(
    {{139, "SS7 MTP2"}, {140, "SS7 MTP2"}, {141, "SS7 MTP3"}, {142, "SS7 SCCP"}, {197, "ERF"}, {248, "SCTP"}});

/// IANA's payload protocol identifiers.
constexpr auto sctp_payloads = std::to_array<Named<std::uint64_t>>({{2, "SS7 in M2UA"},
                                                                    {3, "SS7 in M3UA"},
                                                                    {4, "SS7 in SUA"},
                                                                    {5, "SS7 in M2PA"},
                                                                    {18, "S1AP"},
                                                                    {46, "Diameter"},
                                                                    {60, "NGAP"}});

constexpr OtherProtocol tls_protocol{.name = "TLS", .is_ciphered = true};

/// RFC 9260 3.2. A packet with no DATA or I-DATA chunk carries nothing.
OtherProtocol in_sctp(const Payload& packet) {
    for (ByteView rest = packet.octets; rest.size() >= 16;) {
        if (rest[0] == 0 || rest[0] == 64) {
            return {packet.has_port(29118) ? "SGsAP"
                                           : name_in(sctp_payloads, from_big_endian(rest.subspan(12, 4)), "SCTP")};
        }
        const std::size_t length = (from_big_endian(rest.subspan(2, 2)) + 3) / 4 * 4;
        rest = rest.subspan(std::clamp<std::size_t>(length, 4, rest.size()));
    }
    return {};
}

OtherProtocol in_udp(const Payload& datagram) {
    const ByteView octets = datagram.octets;
    if (as_text(octets).starts_with("MESSAGE ")) {
        return {"SIP"};
    }
    // Not the types of bursts, of a SIM, or of Osmocom's log.
    if (datagram.has_port(4729) && octets.size() > 16 && octets[2] != 3 && octets[2] != 4 && octets[2] != 16) {
        return {"GSMTAP of a radio link"};
    }
    return {datagram.has_port(4789) ? "VXLAN" : datagram.has_port(4500) ? "IPsec" : ""};
}

OtherProtocol in_tcp(const Payload& segment) {
    const ByteView octets = segment.octets;
    const std::string_view text = as_text(octets);
    if (octets.size() < 8) {
        return {};
    }
    if ((octets[0] == 0x16 || octets[0] == 0x17) && octets[1] == 3 && octets[2] <= 4) {
        return tls_protocol;
    }
    // RFC 6733 3: the version, a length in whole words, and flags whose low four bits are reserved.
    if (octets.size() >= 20 && octets[0] == 1 && octets[1] == 0 && octets[3] % 4 == 0 && (octets[4] & 0x0FU) == 0 &&
        from_big_endian(octets.subspan(1, 3)) >= 20 && (octets[5] == 0 || octets[5] == 0x80)) {
        return {"Diameter", 3868};
    }
    // Osmocom's IPA multiplex: a length, the stream, and for stream EE the protocol.
    if (from_big_endian(octets.first(2)) + 3 <= octets.size()) {
        if (octets[2] == 0xEE && octets[3] == 0x05) {
            return {"GSUP", 4222};
        }
        if (segment.has_port(5000) || segment.has_port(3003)) {
            return {octets[2] == 0xFD || octets[2] == 0 ? "A or Abis in IPA" : ""};
        }
    }
    if (text.starts_with("MESSAGE ") || (segment.has_port(5060) && text.find("SIP/2.0") != std::string_view::npos)) {
        return {"SIP"};
    }
    return {text.starts_with("PRI * HTTP/2.0") ? "HTTP/2" : ""};
}

}  // namespace

bool is_gsmtap_of_card(ByteView datagram) {
    return datagram.size() > 16 && from_big_endian(datagram.first(3)) == 0x020404;
}

OtherProtocol other_protocol_of(const Payload& payload, int link_type) {
    switch (payload.kind) {
        case Payload::Kind::sctp: return in_sctp(payload);
        case Payload::Kind::udp: return in_udp(payload);
        case Payload::Kind::tcp: return in_tcp(payload);
        case Payload::Kind::tunnel: return {payload.protocol};
        case Payload::Kind::exported: return {"exported PDUs"};
        case Payload::Kind::unknown_link: return {name_in(signalling_links, link_type)};
        default: return {};
    }
}

}  // namespace ota::decode
