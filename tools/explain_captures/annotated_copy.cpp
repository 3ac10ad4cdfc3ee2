#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/annotated_copy.hpp>

namespace ota::decode {
namespace {

constexpr std::size_t max_kept_weight = 24U << 20U;

}  // namespace

void AnnotatedCopy::write_oldest() {
    auto& [frame, octets, comments] = kept_.front();
    frame.octets = octets;
    writer_.add(frame, comments);
    if (writer_.out.size() > 256U << 10U) {
        file_.write(as_text(std::exchange(writer_.out, {})));
    }
    weight_ -= octets.size() + sizeof(Kept);
    kept_.pop_front();
}

void AnnotatedCopy::add(const Frame& frame) {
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
    write_before(std::numeric_limits<std::uint64_t>::max());
    file_.write(as_text(writer_.out));
    file_.commit();
}

}  // namespace ota::decode
