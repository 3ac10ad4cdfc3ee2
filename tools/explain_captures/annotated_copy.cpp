#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/annotated_copy.hpp>

// libpcap cannot write pcapng. This is its big-endian form (draft-ietf-opsawg-pcapng, 4.1 to 4.3).
namespace ota::decode {
namespace {

constexpr std::size_t max_kept_weight = 24U << 20U;

void append_padded(Bytes& out, ByteView octets) {
    append(out, octets);
    out.resize((out.size() + 3) / 4 * 4);
}

}  // namespace

void AnnotatedCopy::write_block(std::uint32_t type, ByteView body) {
    append_number(out_, type, 4);
    append_number(out_, body.size() + 12, 4);
    append(out_, body);
    append_number(out_, body.size() + 12, 4);
    if (out_.size() > 256U << 10U) {
        file_.write(as_text(std::exchange(out_, {})));
    }
}

void AnnotatedCopy::write_oldest() {
    const auto& [frame, octets, comments] = kept_.front();
    Bytes body(4);
    append_number(body, frame.time.time_since_epoch().count(), 8);
    append_number(body, octets.size(), 4);
    append_number(body, frame.length, 4);
    append_padded(body, octets);
    for (const std::string& comment : comments) {
        const ByteView text = as_bytes(comment).first(std::min<std::size_t>(comment.size(), 0xFFFF));
        append_number(body, 0x10000 | text.size(), 4);
        append_padded(body, text);
    }
    body.resize(body.size() + (comments.empty() ? 0 : 4));
    write_block(6, body);
    weight_ -= octets.size() + sizeof(Kept);
    kept_.pop_front();
}

void AnnotatedCopy::add(const Frame& frame) {
    if (!std::exchange(has_header_, true)) {
        write_block(0x0A0D0D0A, from_hex("1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF"));
        write_block(1, joined({big_endian(frame.link_type, 2), from_hex("0000 00040000")}));
    }
    while (weight_ > max_kept_weight) {
        write_oldest();
    }
    kept_.push_back({frame, to_bytes(frame.octets)});
    weight_ += frame.octets.size() + sizeof(Kept);
}

void AnnotatedCopy::comment(std::uint64_t frame, const std::string& text) {
    if (!kept_.empty()) {
        const std::uint64_t index = frame - kept_.front().frame.number;
        kept_[index < kept_.size() ? index : 0].comments.push_back(
            index < kept_.size() ? text : cat("Frame ", frame, ": ", text));
    }
}

void AnnotatedCopy::write_before(std::uint64_t frame) {
    while (!kept_.empty() && kept_.front().frame.number < frame) {
        write_oldest();
    }
}

void AnnotatedCopy::finish() {
    if (!has_header_) {
        write_block(0x0A0D0D0A, from_hex("1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF"));
    }
    write_before(std::numeric_limits<std::uint64_t>::max());
    file_.write(as_text(out_));
    file_.commit();
}

}  // namespace ota::decode
