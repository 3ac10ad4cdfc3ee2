#include <utility>

#include <lib23048/common/wire.hpp>
#include <ota-server/explain_traffic/traffic.hpp>
#include <tools/explain_captures/tcp_stream.hpp>

namespace ota::decode {
namespace {

constexpr std::size_t max_early_weight = 1U << 20U;
constexpr std::size_t segment_overhead = 96;
constexpr auto longest_wait = std::chrono::seconds(10);
constexpr std::size_t max_head = 2048;

/// The length of the message that the octets start with, or 0. Out of step, a long one is more likely chance.
std::size_t message_length_at(ByteView octets, bool in_step) {
    const std::size_t length = traffic::looks_like_smpp(octets)        ? from_big_endian(octets.first(4))
                               : traffic::looks_like_broadcast(octets) ? 4 + from_big_endian(octets.subspan(1, 3))
                                                                       : 0;
    return length >= 16 && (in_step || length <= 8192) ? length : 0;
}

}  // namespace

void TcpStream::cut(ByteView octets, const Take& take) {
    const bool buffered = !buffer_.empty();
    if (buffered) {
        append(buffer_, octets);
        octets = buffer_;
    }
    while (octets.size() >= 16) {
        const std::size_t length = message_length_at(octets, in_step_);
        if (length > octets.size()) {
            break;
        }
        in_step_ = length != 0;
        has_messages_ = has_messages_ || in_step_;
        if (in_step_) {
            take(octets.first(length));
        } else if (!has_messages_ && head_.size() < max_head) {
            head_.push_back(octets[0]);
        }
        octets = octets.subspan(std::max<std::size_t>(length, 1));
    }
    if (!buffered || octets.size() != buffer_.size()) {
        buffer_ = to_bytes(octets);
    }
}

void TcpStream::add_before_start(ByteView octets, const Take& take) {
    start_ -= std::ssize(octets);
    if (!has_messages_ && head_.size() < max_head) {
        cut(joined({octets, std::exchange(head_, {}), std::exchange(buffer_, {})}), take);
        return;
    }
    TcpStream earlier;
    earlier.cut(joined({octets, head_}), take);
    head_ = earlier.has_messages_ ? earlier.head_ : joined({earlier.head_, earlier.buffer_});
}

void TcpStream::skip_to(std::int64_t position) {
    gaps_ += has_messages_ ? 1 : 0;
    next_ = position;
    buffer_ = {};
    in_step_ = false;
}

void TcpStream::drain(const Take& take) {
    while (!early_.empty() && early_.begin()->first <= next_) {
        const auto segment = early_.extract(early_.begin());
        early_weight_ -= segment.mapped().size() + segment_overhead;
        if (const std::int64_t end = segment.key() + std::ssize(segment.mapped()); end > next_) {
            cut(ByteView(segment.mapped()).last(end - next_), take);
            next_ = end;
        }
    }
}

void TcpStream::flush(const Take& take) {
    while (!early_.empty()) {
        skip_to(early_.begin()->first);
        drain(take);
    }
}

void TcpStream::add(const Payload& segment, Time now, const Take& take) {
    const std::uint32_t sequence = segment.sequence + (segment.opens ? 1 : 0);
    if (!started_ || (segment.opens && sequence != origin_)) {
        flush(take);
        const std::size_t gaps = gaps_;
        *this = TcpStream();
        gaps_ = gaps;
        started_ = true;
        origin_ = sequence;
        in_step_ = segment.opens;
    }
    const ByteView octets = segment.octets;
    const std::int64_t position =
        next_ + static_cast<std::int32_t>(sequence - origin_ - static_cast<std::uint32_t>(next_));
    const std::int64_t end = position + std::ssize(octets);
    if (position < start_ && end >= start_) {
        add_before_start(octets.first(start_ - position), take);
    } else if (end < start_ && !octets.empty()) {
        TcpStream().cut(octets, take);
    }
    if (position <= next_ && end > next_) {
        cut(octets.last(end - next_), take);
        next_ = end;
        if (segment.missing != 0) {
            skip_to(end + static_cast<std::int64_t>(segment.missing));
        }
        drain(take);
        waiting_since_ = now;
    } else if (position > next_ && !octets.empty()) {
        waiting_since_ = early_.empty() ? now : waiting_since_;
        Bytes& slot = early_[position];
        if (octets.size() > slot.size()) {
            early_weight_ += octets.size() - slot.size() + (slot.empty() ? segment_overhead : 0);
            slot = to_bytes(octets);
        }
    }
    while (!early_.empty() && (early_weight_ > max_early_weight || now - waiting_since_ > longest_wait)) {
        skip_to(early_.begin()->first);
        drain(take);
    }
}

}  // namespace ota::decode
