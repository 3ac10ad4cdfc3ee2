#pragma once

#include <memory>

#include <lib23048/remote/script.hpp>

namespace ota {

/// What the sender will learn of the packets.
enum class Feedback : std::uint8_t {
    each_packet,
    one_packet,  ///< A PoR with no counter, which cannot be told from that of a second packet.
    none,        ///< No PoR, or packets that are built in advance.
};

struct ScriptTarget {
    ApplicationKind kind = ApplicationKind::applet;
    /// The most data in one packet; see command_data_capacity.
    std::size_t max_data_length = 0xFF00;
    ScriptFormat format = ScriptFormat::compact;
    /// Chain all the packets of an expanded script, and not only those of one load or long listing.
    bool chaining = false;
    Feedback feedback = Feedback::each_packet;
    FileSizes file_sizes{};
};

enum class StepState : std::uint8_t { not_run, done, failed, unknown };

/// not-run, done, failed, unknown.
std::string_view name_of(StepState state);

struct StepResult {
    /// Such as "update EF_SPN".
    std::string title{};
    StepState state = StepState::not_run;
    /// Only where the response gives this step's own.
    std::optional<StatusWord> status{};
    /// What was read, and its meaning where that is known.
    std::optional<Bytes> data{};
    Value value{};
    /// Why it failed.
    std::string explanation{};
    /// What is unwise about the step, whatever comes of it. It is there before any packet is made.
    std::string warning{};
};

Value to_value(const StepResult& result);

/// Takes a script through one card, packet by packet. It cuts where the format or the size demands, selects files
/// again after each cut, and lets later commands depend on earlier answers. The same answers always give the same
/// packets.
class ScriptRun {
public:
    /// Throws Error if a step cannot be done on this target, before any packet is made.
    ScriptRun(const Script& script, const ScriptTarget& target);
    ScriptRun(ScriptRun&& other) noexcept;
    ScriptRun& operator=(ScriptRun&& other) noexcept;
    ~ScriptRun();

    /// not_run while packets remain; then done, failed, or unknown if the last response said nothing usable.
    StepState state() const;
    bool finished() const { return state() != StepState::not_run; }

    /// The data for the next packet. It stays the same until accept() or abandon().
    const Bytes& packet_data() const;
    /// Takes the additional response data of a verified PoR with status 00.
    void accept(ByteView response_data);
    /// Ends the run without a response to the present packet.
    void abandon(bool may_have_run);

    /// One for each step, but a raw GET RESPONSE shares that of the command before it.
    const std::vector<StepResult>& results() const;
    /// One sentence on the step that stopped the run; empty if none did.
    std::string failure() const;

    struct Preview {
        /// The data of each packet that is known before the card answers.
        std::vector<Bytes> packets{};
        /// The step whose commands depend on an answer, if the list stops short for that reason.
        std::optional<std::string> waits_for{};
    };
    /// What remains, if every command succeeds.
    Preview preview() const;

    /// Whether the script presents a PIN, so that a wrong one could block it.
    bool can_block_pin() const;
    /// Whether it has a PUT KEY as a raw command, whose new keys the caller cannot know.
    bool has_raw_put_key() const;
    /// All that can block a PIN, or end the card, its keys or its reachability (docs/blocking.md). Each completes a
    /// sentence that starts with "The script".
    const std::vector<std::string>& hazards() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace ota
