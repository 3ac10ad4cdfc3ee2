#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/fragments.hpp>

namespace ota::decode {
namespace {

constexpr std::size_t max_datagrams = 4096;
constexpr std::size_t max_datagrams_weight = 8U << 20U;
constexpr std::size_t piece_overhead = 96;
/// What fits behind an IPv4 header.
constexpr std::size_t max_datagram_data = 65535 - 20;
constexpr auto reassembly_time = std::chrono::seconds(30);

/// RFC 791 3.1 and RFC 8200 3, without options. Nothing that reads it checks the checksum.
Bytes ip_header(const Payload& fragment, std::uint8_t protocol, std::size_t length) {
    const ByteView source = fragment.source;
    const ByteView destination = fragment.destination;
    return fragment.datagram[0] >> 4 == 4
               ? joined({Bytes{0x45, 0}, big_endian(20 + length, 2), Bytes{0, 0, 0, 0, 64, protocol, 0, 0},
                         source.first(4), destination.first(4)})
               : joined({Bytes{0x60, 0, 0, 0}, big_endian(length, 2), Bytes{protocol, 64}, source.first(16),
                         destination.first(16)});
}

}  // namespace

Fragments::Datagram& Fragments::datagram_of(const Payload& fragment, Time now) {
    while (datagrams_.size() >= max_datagrams || weight_ > max_datagrams_weight) {
        weight_ -= datagrams_.oldest().weight;
        datagrams_.drop_oldest();
    }
    // Only IPv4 counts its identifications for each protocol.
    const Bytes key = joined({fragment.source, fragment.destination, big_endian(fragment.sequence, 4),
                              Bytes{fragment.datagram[0] >> 4 == 4 ? fragment.ip_protocol : octet(44)}});
    Datagram& datagram = datagrams_.use(as_text(key));
    const auto known = datagram.pieces.find(fragment.offset);
    const bool is_repeat = known != datagram.pieces.end() && std::ranges::equal(known->second, fragment.octets);
    if (datagram.pieces.empty() || now - datagram.started > reassembly_time || (datagram.is_done && !is_repeat)) {
        weight_ -= datagram.weight;
        datagram = Datagram();
        datagram.started = now;
        ++incomplete_;
    }
    return datagram;
}

std::optional<Bytes> Fragments::add(const Payload& fragment, Time now) {
    const std::size_t end = fragment.offset + fragment.octets.size();
    if (fragment.missing != 0 || end > max_datagram_data) {
        return std::nullopt;
    }
    Datagram& datagram = datagram_of(fragment, now);
    if (!datagram.pieces.try_emplace(fragment.offset, to_bytes(fragment.octets)).second) {
        return std::nullopt;
    }
    datagram.weight += fragment.octets.size() + piece_overhead;
    weight_ += fragment.octets.size() + piece_overhead;
    datagram.protocol = fragment.offset == 0 ? fragment.ip_protocol : datagram.protocol;
    datagram.length = fragment.is_last ? end : datagram.length;
    for (auto piece = datagram.pieces.find(fragment.offset);
         piece != datagram.pieces.end() && piece->first <= datagram.covered; ++piece) {
        datagram.covered = std::max(datagram.covered, piece->first + piece->second.size());
    }
    if (!datagram.length || datagram.covered < *datagram.length) {
        return std::nullopt;
    }
    Bytes data;
    for (const auto& [offset, piece] : datagram.pieces) {
        if (offset <= data.size() && offset + piece.size() > data.size()) {
            append(data, ByteView(piece).subspan(data.size() - offset));
        }
    }
    data.resize(*datagram.length);
    datagram.is_done = true;
    --incomplete_;
    return joined({ip_header(fragment, datagram.protocol, data.size()), data});
}

}  // namespace ota::decode
