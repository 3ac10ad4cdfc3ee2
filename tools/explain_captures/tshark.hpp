#pragma once

#include <deque>
#include <map>
#include <memory>

#include <tools/explain_captures/child_process.hpp>
#include <tools/explain_captures/pcapng.hpp>
#include <tools/explain_captures/pdml_reader.hpp>

namespace ota::decode {

/// Has the installed tshark dissect frames, a batch at a time. It starts with the first batch.
class Tshark {
public:
    /// tshark's memory grows with each frame, so a new one takes over after that many.
    explicit Tshark(std::uint64_t frames_per_process = 100'000) : frames_per_process_(frames_per_process) {}

    void add(const Frame& frame);
    /// What it finds in the frames added since the last call, by their numbers. If tshark is missing or dies, the
    /// rest is left out, and failure() is set for good.
    std::map<std::uint64_t, Dissection> dissect();

    const std::optional<std::string>& failure() const { return failure_; }
    /// It failed after it had started.
    bool has_died() const { return has_died_; }
    /// Frames up to this number have been dissected.
    std::uint64_t done_until() const { return done_until_; }

private:
    struct Kept {
        Frame frame;
        Bytes octets;
    };
    struct Process {
        Process();

        ChildProcess child;
        PcapngWriter writer;
        PdmlReader reader;
        std::uint64_t frames = 0;
    };

    void exchange(std::map<std::uint64_t, Dissection>& found);

    std::uint64_t frames_per_process_;
    std::unique_ptr<Process> process_;
    /// The batch, after the last few frames before it.
    std::deque<Kept> kept_;
    std::size_t sent_ = 0;
    std::uint64_t done_until_ = 0;
    std::optional<std::string> failure_;
    bool has_died_ = false;
};

}  // namespace ota::decode
