#include <algorithm>
#include <cmath>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/pcapng.hpp>

namespace ota::decode {
namespace {

constexpr std::uint32_t section_block = 0x0A0D0D0A;
constexpr std::uint32_t interface_block = 1;
constexpr std::uint32_t obsolete_packet_block = 2;
constexpr std::uint32_t simple_packet_block = 3;
constexpr std::uint32_t enhanced_packet_block = 6;
/// The type and the length, twice.
constexpr std::size_t block_overhead = 12;
constexpr std::size_t max_block_length = 16U << 20U;
constexpr std::size_t max_interfaces = 4096;

void append_padded(Bytes& out, ByteView octets) {
    append(out, octets);
    out.resize((out.size() + 3) / 4 * 4);
}

class PcapngReader {
public:
    explicit PcapngReader(Input& input) : input_(&input) {}

    /// Null at the end. The frame lasts until the next call.
    const Frame* next();

private:
    struct Interface {
        int link_type = 0;
        std::uint64_t ticks_per_second = 1'000'000;
        std::uint64_t offset_seconds = 0;
    };

    [[noreturn]] void stop(const std::string& cause) const;
    ByteView peek(std::size_t count);
    ByteView next_block();
    std::uint64_t number(ByteView octets, std::size_t at, std::size_t size) const;
    void add_interface(ByteView body);
    void take_packet(std::uint64_t type, ByteView body);

    Input* input_;
    Bytes buffer_ = Bytes(256U << 10U);
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
    /// Of the current block, in the file.
    std::size_t offset_ = 0;
    std::size_t block_length_ = 0;
    bool is_big_endian_ = false;
    std::vector<Interface> interfaces_;
    Frame frame_;
};

void PcapngReader::stop(const std::string& cause) const {
    if (offset_ == 0) {
        throw Error(ErrorCode::invalid_document, input_->name(),
                    cat("starts like a capture, but cannot be read: ", cause), "Copy or record it again");
    }
    throw Error(ErrorCode::malformed, input_->name(), cat("reading stopped after frame ", frame_.number, ": ", cause),
                "All before it was decoded; copy the file again for the rest", offset_);
}

/// Fewer only at the end of the file.
ByteView PcapngReader::peek(std::size_t count) {
    if (end_ - begin_ < count && begin_ != 0) {
        std::ranges::copy(ByteView(buffer_).subspan(begin_, end_ - begin_), buffer_.begin());
        end_ -= std::exchange(begin_, 0);
    }
    buffer_.resize(std::max(buffer_.size(), count));
    for (std::size_t got = 1; got != 0 && end_ - begin_ < count; end_ += got) {
        got = input_->read(std::span(buffer_).subspan(end_));
    }
    return ByteView(buffer_).subspan(begin_, std::min(count, end_ - begin_));
}

std::uint64_t PcapngReader::number(ByteView octets, std::size_t at, std::size_t size) const {
    if (at + size > octets.size()) {
        stop("a block is too short for its type");
    }
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < size; ++i) {
        value = value << 8U | octets[at + (is_big_endian_ ? i : size - 1 - i)];
    }
    return value;
}

ByteView PcapngReader::next_block() {
    begin_ += block_length_;
    offset_ += block_length_;
    const ByteView start = peek(block_overhead);
    if (start.empty()) {
        return start;
    }
    if (start.size() < block_overhead) {
        stop("the file ends within a block");
    }
    if (number(start, 0, 4) == section_block) {
        is_big_endian_ = start[8] == 0x1A;
        interfaces_.clear();
        if (number(start, 8, 4) != 0x1A2B3C4D) {
            stop("a section has no byte-order magic");
        }
    }
    block_length_ = number(start, 4, 4);
    if (block_length_ < block_overhead || block_length_ % 4 != 0 || block_length_ > max_block_length) {
        stop(cat("a block's length is ", block_length_, ", not a multiple of 4 from 12 octets to 16 MiB"));
    }
    const ByteView block = peek(block_length_);
    if (block.size() < block_length_) {
        stop("the file ends within a block");
    }
    if (number(block, block_length_ - 4, 4) != block_length_) {
        stop("a block's two lengths differ");
    }
    return block;
}

void PcapngReader::add_interface(ByteView body) {
    constexpr std::uint64_t if_tsresol = 9;
    constexpr std::uint64_t if_tsoffset = 14;
    if (interfaces_.size() == max_interfaces) {
        stop(cat("a section has more than ", max_interfaces, " interfaces"));
    }
    Interface added{.link_type = static_cast<int>(number(body, 0, 2))};
    for (std::size_t at = 8; at + 4 <= body.size(); at += 4 + (number(body, at + 2, 2) + 3) / 4 * 4) {
        if (const std::uint64_t code = number(body, at, 2); code == if_tsresol) {
            const std::uint64_t power = number(body, at + 4, 1);
            const double ticks = std::pow(power < 0x80 ? 10.0 : 2.0, static_cast<double>(power & 0x7FU));
            added.ticks_per_second = std::llround(std::min(ticks, 1e18));
        } else if (code == if_tsoffset) {
            added.offset_seconds = number(body, at + 4, 8);
        }
    }
    interfaces_.push_back(added);
}

void PcapngReader::take_packet(std::uint64_t type, ByteView body) {
    const bool is_simple = type == simple_packet_block;
    const std::uint64_t index = is_simple ? 0 : number(body, 0, type == obsolete_packet_block ? 2 : 4);
    if (index >= interfaces_.size()) {
        stop(cat("a frame is of interface ", index, ", which was not described"));
    }
    const Interface& from = interfaces_[index];
    frame_.link_type = from.link_type;
    frame_.length = number(body, is_simple ? 0 : 16, 4);
    const ByteView data = body.subspan(is_simple ? 4 : 20);
    const std::size_t captured = is_simple ? std::min(frame_.length, data.size()) : number(body, 12, 4);
    if (captured > data.size()) {
        stop("a frame is longer than its block");
    }
    frame_.octets = data.first(captured);
    if (!is_simple) {
        const std::uint64_t ticks = number(body, 4, 4) << 32U | number(body, 8, 4);
        const std::uint64_t rate = from.ticks_per_second;
        const double microseconds = static_cast<double>(ticks % rate) * 1e6 / static_cast<double>(rate);
        frame_.time = Time(std::chrono::seconds((ticks / rate + from.offset_seconds) & 0xFFFF'FFFFU) +
                           Duration(static_cast<std::int64_t>(microseconds)));
    }
    ++frame_.number;
}

const Frame* PcapngReader::next() {
    for (ByteView block = next_block(); !block.empty(); block = next_block()) {
        const std::uint64_t type = number(block, 0, 4);
        const ByteView body = block.subspan(8, block.size() - block_overhead);
        if (type == interface_block) {
            add_interface(body);
        } else if (type == enhanced_packet_block || type == simple_packet_block || type == obsolete_packet_block) {
            take_packet(type, body);
            return &frame_;
        }
    }
    return nullptr;
}

}  // namespace

void read_pcapng(Input& input, const std::function<void(const Frame&)>& take) {
    PcapngReader reader(input);
    while (const Frame* frame = reader.next()) {
        take(*frame);
    }
}

PcapngWriter::PcapngWriter() {
    add_block(section_block, from_hex("1A2B3C4D 0001 0000 FFFFFFFFFFFFFFFF"));
}

void PcapngWriter::add_block(std::uint32_t type, ByteView body) {
    append_number(out, type, 4);
    append_number(out, body.size() + block_overhead, 4);
    append(out, body);
    append_number(out, body.size() + block_overhead, 4);
}

std::size_t PcapngWriter::interface_for(int link_type) {
    const std::size_t index = std::ranges::find(link_types_, link_type) - link_types_.begin();
    if (index == link_types_.size()) {
        link_types_.push_back(link_type);
        add_block(interface_block, joined({big_endian(link_type, 2), from_hex("0000 00040000")}));
    }
    return index;
}

void PcapngWriter::add(const Frame& frame, const std::vector<std::string>& comments) {
    Bytes body = big_endian(interface_for(frame.link_type), 4);
    append_number(body, frame.time.time_since_epoch().count(), 8);
    append_number(body, frame.octets.size(), 4);
    append_number(body, frame.length, 4);
    append_padded(body, frame.octets);
    for (const std::string& comment : comments) {
        const ByteView text = as_bytes(comment).first(std::min<std::size_t>(comment.size(), 0xFFFF));
        append_number(body, 0x10000 | text.size(), 4);
        append_padded(body, text);
    }
    body.resize(body.size() + (comments.empty() ? 0 : 4));
    add_block(enhanced_packet_block, body);
}

}  // namespace ota::decode
