#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/explain_captures/tshark.hpp>

namespace ota::decode {
namespace {

/// tshark says nothing of a frame that its filter drops. So each batch ends with a marker, a frame of interface 0
/// with the private link type USER15, which the filter lets through.
constexpr int marker_link_type = 162;
/// A new process is shown these again, since they may hold the first segments of a message.
constexpr std::size_t frames_shown_again = 256;
/// tshark takes a longer frame for damage.
constexpr std::size_t max_tshark_frame = 262144;

std::vector<std::string> tshark_arguments() {
    return {"tshark", "-n", "-l", "-r", "-", "-T", "pdml", "-Y",
            cat("frame.interface_id == 0 || ", dissection_filter()),
            // Without these two, it finds no SMS in 5G NAS or in ANSI's MTP3.
            "-o", "nas-5gs.null_decipher:TRUE", "-o", "mtp3.heuristic_standard:TRUE", "-o",
            "esp.enable_null_encryption_decode_heuristic:TRUE",
            // It would drop the chunks of joined captures as repeats. Traffic knows true ones by their transactions.
            "-o", "sctp.tsn_analysis:FALSE",
            // A TPDU that it misreads would end the dissection of its frame.
            "--disable-protocol", "gsm_sms"};
}

}  // namespace

Tshark::Process::Process() : child(tshark_arguments()) {
    writer.interface_for(marker_link_type);
}

void Tshark::add(const Frame& frame) {
    kept_.push_back({frame, to_bytes(frame.octets.first(std::min(frame.octets.size(), max_tshark_frame)))});
    kept_.back().frame.octets = kept_.back().octets;
}

void Tshark::exchange(std::map<std::uint64_t, Dissection>& found) {
    std::size_t first = sent_;
    if (!process_ || process_->frames >= frames_per_process_) {
        process_.reset();
        process_ = std::make_unique<Process>();
        first = 0;
    }
    Process& process = *process_;
    const std::uint64_t first_number = process.frames + 1;
    for (std::size_t i = first; i < kept_.size(); ++i) {
        process.writer.add(kept_[i].frame);
    }
    const Bytes marker{0};
    process.writer.add({.time = kept_.back().frame.time, .link_type = marker_link_type, .octets = marker, .length = 1});
    process.frames += kept_.size() - first + 1;

    bool is_done = false;
    const PdmlReader::Take take = [&](Dissection& dissection) {
        is_done = is_done || dissection.number == process.frames;
        const std::uint64_t index = first + dissection.number - first_number;
        if (dissection.number >= first_number && index >= sent_ && index < kept_.size()) {
            done_until_ = kept_[index].frame.number;
            found[done_until_] = std::move(dissection);
        }
    };
    process.child.exchange(std::exchange(process.writer.out, {}), [&](std::string_view text) {
        process.reader.add(text, take);
        return is_done;
    });
    done_until_ = kept_.back().frame.number;
}

std::map<std::uint64_t, Dissection> Tshark::dissect() {
    std::map<std::uint64_t, Dissection> found;
    try {
        if (!failure_ && kept_.size() > sent_) {
            exchange(found);
        }
    } catch (const Error& error) {
        failure_ = error.what();
        has_died_ = process_ != nullptr;
        process_.reset();
    }
    while (kept_.size() > frames_shown_again) {
        kept_.pop_front();
    }
    sent_ = kept_.size();
    return found;
}

}  // namespace ota::decode
