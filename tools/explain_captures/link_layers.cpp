#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/link_layers.hpp>

namespace ota::decode {
namespace {

using PayloadKind = Payload::Kind;

/// `length` is what IP says the rest has.
void read_transport(Reader& reader, std::uint8_t protocol, std::size_t length, Payload& out) {
    if (protocol != 6 && protocol != 17) {
        return;
    }
    const std::size_t start = reader.offset();
    std::ranges::copy(reader.take(2, "port"), &out.source[16]);
    std::ranges::copy(reader.take(2, "port"), &out.destination[16]);
    out.sequence = reader.u32("sequence number, or length and checksum");
    if (protocol == 6) {
        const ByteView rest = reader.take(12, "TCP header");
        out.opens = (rest[5] & 0x02) != 0;

        reader.take((rest[4] >> 4U) * 4U - 20U, "TCP options");
    }
    length -= std::min(length, reader.offset() - start);
    out.octets = reader.take(std::min(length, reader.remaining()), "payload");
    out.missing = length - out.octets.size();
    out.kind = protocol == 6 ? PayloadKind::tcp : PayloadKind::udp;
}

void read_ip(Reader& reader, Payload& out) {
    const std::uint8_t first = reader.u8("version");
    if (first >> 4 == 4) {
        const ByteView header = reader.take(std::max(5U, first & 0x0FU) * 4 - 1, "IPv4 header");
        std::ranges::copy(header.subspan(11, 4), out.source.begin());
        std::ranges::copy(header.subspan(15, 4), out.destination.begin());
        // With segmentation offload, the length may be left 0.
        const std::size_t total = from_big_endian(header.subspan(1, 2));
        if ((from_big_endian(header.subspan(5, 2)) & 0x3FFF) != 0) {
            out.kind = PayloadKind::fragment;
        } else {
            read_transport(reader, header[8], total > header.size() ? total - header.size() - 1 : reader.remaining(),
                           out);
        }
    } else if (first >> 4 == 6) {
        const ByteView header = reader.take(39, "IPv6 header");
        std::ranges::copy(header.subspan(7, 16), out.source.begin());
        std::ranges::copy(header.subspan(23, 16), out.destination.begin());
        const std::size_t stated = from_big_endian(header.subspan(3, 2));
        const std::size_t end = reader.offset() + (stated != 0 ? stated : reader.remaining());
        std::uint8_t next = header[5];
        while (next == 0 || next == 43 || next == 60) {
            next = reader.u8("next header");
            reader.take(reader.u8("length") * 8U + 6, "extension header");
        }
        out.kind = next == 44 ? PayloadKind::fragment : out.kind;
        read_transport(reader, next, end - std::min(end, reader.offset()), out);
    }
}

void read_by_ethertype(Reader& reader, std::uint16_t type, Payload& out) {
    while (type == 0x8100 || type == 0x88A8 || type == 0x9100) {
        reader.u16("VLAN");
        type = reader.u16("EtherType");
    }
    if (type == 0x0800 || type == 0x86DD) {
        read_ip(reader, out);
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
