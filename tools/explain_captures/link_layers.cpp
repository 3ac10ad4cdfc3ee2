#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/link_layers.hpp>

namespace ota::decode {
namespace {

using PayloadKind = Payload::Kind;

constexpr int max_tunnels = 4;

/// `length` is what IP says the rest has.
void take_rest(Reader& reader, std::size_t length, PayloadKind kind, Payload& out) {
    out.octets = reader.take(std::min(length, reader.remaining()), "payload");
    out.missing = length - out.octets.size();
    out.kind = kind;
}

void read_transport(Reader& reader, std::size_t length, Payload& out) {
    const std::uint8_t protocol = out.ip_protocol;
    if (protocol != 6 && protocol != 17 && protocol != 132) {
        out.protocol = protocol == 47 ? "GRE" : protocol == 50 || protocol == 51 ? "IPsec" : "";
        take_rest(reader, length, out.protocol.empty() ? PayloadKind::other : PayloadKind::tunnel, out);
        return;
    }
    out.offset = reader.offset();
    std::ranges::copy(reader.take(2, "port"), &out.source[16]);
    std::ranges::copy(reader.take(2, "port"), &out.destination[16]);
    out.sequence = reader.u32("sequence number, or length and checksum, or verification tag");
    if (protocol == 6) {
        const ByteView rest = reader.take(12, "TCP header");
        out.opens = (rest[5] & 0x02) != 0;
        reader.take((rest[4] >> 4U) * 4U - 20U, "TCP options");
    } else if (protocol == 132) {
        reader.u32("checksum");
    }
    take_rest(reader, length - std::min(length, reader.offset() - out.offset),
              protocol == 6    ? PayloadKind::tcp
              : protocol == 17 ? PayloadKind::udp
                               : PayloadKind::sctp,
              out);
}

void read_ipv4(Reader& reader, Payload& out) {
    const ByteView header = reader.take(std::max(5U, out.datagram[0] & 0x0FU) * 4, "IPv4 header");
    std::ranges::copy(header.subspan(12, 4), out.source.begin());
    std::ranges::copy(header.subspan(16, 4), out.destination.begin());
    out.ip_protocol = header[9];
    // With segmentation offload, the length may be left 0.
    const std::size_t total = from_big_endian(header.subspan(2, 2));
    const std::size_t length = total >= header.size() ? total - header.size() : reader.remaining();
    if (const std::uint64_t position = from_big_endian(header.subspan(6, 2)); (position & 0x3FFFU) != 0) {
        out.sequence = static_cast<std::uint32_t>(from_big_endian(header.subspan(4, 2)));
        out.offset = (position & 0x1FFFU) * 8;
        out.is_last = (position & 0x2000U) == 0;
        take_rest(reader, length, PayloadKind::fragment, out);
    } else {
        read_transport(reader, length, out);
    }
}

void read_ipv6(Reader& reader, Payload& out) {
    const ByteView header = reader.take(40, "IPv6 header");
    std::ranges::copy(header.subspan(8, 16), out.source.begin());
    std::ranges::copy(header.subspan(24, 16), out.destination.begin());
    const std::size_t stated = from_big_endian(header.subspan(4, 2));
    const std::size_t end = reader.offset() + (stated != 0 ? stated : reader.remaining());
    out.ip_protocol = header[6];
    while (out.ip_protocol == 0 || out.ip_protocol == 43 || out.ip_protocol == 60) {
        out.ip_protocol = reader.u8("next header");
        reader.take(reader.u8("length") * 8U + 6, "extension header");
    }
    if (out.ip_protocol == 44) {
        out.ip_protocol = reader.take(2, "next header")[0];
        const std::uint16_t position = reader.u16("fragment offset");
        out.sequence = reader.u32("identification");
        out.offset = position & 0xFFF8U;
        out.is_last = (position & 1U) == 0;
        take_rest(reader, end - std::min(end, reader.offset()), PayloadKind::fragment, out);
    } else {
        read_transport(reader, end - std::min(end, reader.offset()), out);
    }
}

/// What IP in IP carries, or a G-PDU of GTP-U (TS 29.281 5.1); else empty.
ByteView tunnelled_datagram(const Payload& outer) {
    if (outer.kind == PayloadKind::other && (outer.ip_protocol == 4 || outer.ip_protocol == 41)) {
        return outer.octets;
    }
    if (outer.kind != PayloadKind::udp || !outer.has_port(2152) || outer.octets.size() < 12 ||
        outer.octets[0] >> 4 != 3 || outer.octets[1] != 0xFF) {
        return {};
    }
    Reader reader(outer.octets, "GTP-U");
    const std::uint8_t flags = reader.take(8, "header")[0];
    const std::uint8_t extension = (flags & 0x07U) != 0 ? reader.take(4, "optional fields")[3] : 0;
    for (bool more = (flags & 0x04U) != 0 && extension != 0; more;) {
        more = reader.take(reader.u8("length") * 4U - 1, "extension header").back() != 0;
    }
    return reader.rest();
}

void read_ip(Reader& link, Payload& out) {
    ByteView datagram = link.rest();
    for (int depth = 0; depth <= max_tunnels && !datagram.empty(); ++depth) {
        out = {.datagram = datagram};
        Reader reader(datagram, "IP");
        if (datagram[0] >> 4 == 4) {
            read_ipv4(reader, out);
        } else if (datagram[0] >> 4 == 6) {
            read_ipv6(reader, out);
        }
        datagram = tunnelled_datagram(out);
    }
}

void read_by_ethertype(Reader& reader, std::uint16_t type, Payload& out) {
    while (type == 0x8100 || type == 0x88A8 || type == 0x9100) {
        reader.u16("VLAN");
        type = reader.u16("EtherType");
    }
    if (type == 0x0800 || type == 0x86DD) {
        read_ip(reader, out);
    } else if (type == 0x8847 || type == 0x8864) {
        out = {.kind = PayloadKind::tunnel, .protocol = type == 0x8847 ? "MPLS" : "PPPoE"};
    }
}

/// Wireshark's "Export PDUs": options, then the PDU.
void read_exported(Reader& reader, Payload& out) {
    for (std::uint16_t tag = 1; tag != 0;) {
        tag = reader.u16("tag");
        const ByteView value = reader.take(reader.u16("length"), "option");
        if (tag == 12 || tag == 13) {
            out.protocol = as_text(value).substr(0, as_text(value).find('\0'));
        } else if (tag >= 20 && tag <= 23 && value.size() <= 16) {
            std::ranges::copy(value, (tag % 2 == 0 ? out.source : out.destination).begin());
        } else if ((tag == 25 || tag == 26) && value.size() == 4) {
            std::ranges::copy(value.last(2), &(tag == 25 ? out.source : out.destination)[16]);
        }
    }
    if (out.protocol == "ip" || out.protocol == "ipv6") {
        read_ip(reader, out);
    } else {
        out.octets = reader.rest();
        out.kind = PayloadKind::exported;
    }
}

}  // namespace

Payload payload_of(const Frame& frame) {
    Payload out;
    Reader reader(frame.octets, "frame");
    try {
        switch (frame.link_type) {
            case 1:
            case 113:
                reader.take(frame.link_type == 1 ? 12 : 14, "Ethernet or Linux cooked header");
                read_by_ethertype(reader, reader.u16("EtherType"), out);
                break;
            case 276:
                read_by_ethertype(
                    reader,
                    static_cast<std::uint16_t>(from_big_endian(reader.take(20, "Linux cooked header").first(2))), out);
                break;
            case 0:
            case 108: reader.u32("loopback header"); [[fallthrough]];
            case 101:
            case 228:
            case 229: read_ip(reader, out); break;
            case 252: read_exported(reader, out); break;
            default: out.kind = PayloadKind::unknown_link;
        }
    } catch (const Error&) {
        return {};
    }
    return out;
}

}  // namespace ota::decode
