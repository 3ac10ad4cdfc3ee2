#pragma once

#include <map>
#include <utility>

#include <tools/explain_captures/link_layers.hpp>

namespace ota::decode {

/// One direction of a TCP connection. It puts segments in order, and cuts out the SMPP PDUs and CBSP broadcasts,
/// wherever they start.
class TcpStream {
public:
    using Take = std::function<void(ByteView message)>;

    void add(const Payload& segment, Time now, const Take& take);
    /// Gives up on what is missing, and goes on after it.
    void flush(const Take& take);

    /// The memory that it holds.
    std::size_t weight() const { return buffer_.capacity() + head_.capacity() + early_weight_; }
    bool has_messages() const { return has_messages_; }
    /// Holes in a stream that had messages, since the last call.
    std::size_t take_gaps() { return std::exchange(gaps_, 0); }

private:
    void add_before_start(ByteView octets, const Take& take);
    void cut(ByteView octets, const Take& take);
    void skip_to(std::int64_t position);
    void drain(const Take& take);

    bool started_ = false;
    /// Positions count octets from this sequence number, and do not wrap.
    std::uint32_t origin_ = 0;
    std::int64_t start_ = 0;
    std::int64_t next_ = 0;
    std::map<std::int64_t, Bytes> early_;
    std::size_t early_weight_ = 0;
    Time waiting_since_;

    /// The start of a message whose end has not come.
    Bytes buffer_;
    /// What came before the first message, in case the segment before it is yet to come.
    Bytes head_;
    bool in_step_ = false;
    bool has_messages_ = false;
    std::size_t gaps_ = 0;
};

}  // namespace ota::decode
