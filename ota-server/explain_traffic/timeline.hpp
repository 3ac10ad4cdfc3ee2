#pragma once

#include <deque>
#include <functional>

#include <ota-server/explain_traffic/record.hpp>

namespace ota::traffic {

/// Hands packets on in their order, but holds each command until it is known what came of it.
class Timeline {
public:
    using Sink = std::function<void(Record&)>;

    /// `wait` is how long a command is held, in the capture's own time.
    Timeline(Sink sink, Duration wait) : sink_(std::move(sink)), wait_(wait) {}

    /// `answerable` says that a PoR would show in this input.
    void add(DecodedPacket packet, const Place& place, bool answerable);
    /// Bad news of the card's latest unanswered command. With `undelivered`, it did not reach the card.
    void add_news(std::string_view card, Finding finding, bool undelivered);
    /// The command with that number did not reach the card.
    void add_undelivered(std::uint64_t command, Finding finding);
    /// Hands on what has waited long enough by then.
    void advance(const std::optional<Time>& now);
    void finish();

    /// The place of the first packet that has not been handed on.
    const Place* oldest() const { return held_.empty() ? nullptr : &held_.front().record.place; }

private:
    struct Held {
        Record record;
        bool waits = false;
        bool answerable = false;
        bool answered = false;
    };

    Held* find(std::optional<std::uint64_t> number);
    void take_response(Record& response);
    void release_oldest();

    Sink sink_;
    Duration wait_;
    std::deque<Held> held_;
    std::size_t octets_ = 0;
};

}  // namespace ota::traffic
