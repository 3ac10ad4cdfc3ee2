#pragma once

#include <lib23048/remote/internal/answers.hpp>
#include <lib23048/remote/internal/hazards.hpp>
#include <lib23048/remote/shared/file_cursor.hpp>

namespace ota {

struct ScriptRun::State {
    ScriptTarget target;
    plan::Packer packer{target};
    std::deque<plan::Command> queue{};
    plan::Packet packet{};
    std::vector<StepResult> results{};
    StepState state = StepState::not_run;
    /// The packet is the user's own data; its commands, if it has any, are only our reading of it.
    bool opaque = false;

    // What the steps do, learnt as they are added.
    /// A TAR that is not known may be a USIM's file management, where a mistake does the most harm.
    FileCursor cursor{target.kind == ApplicationKind::applet ? ApplicationKind::usim_files : target.kind};
    /// Where the last selection that the script asked for has led; empty before the first.
    FilePath directory{};
    plan::HazardFinder hazard_finder{};
    std::vector<std::string> hazards{};
    bool can_block_pin = false;
    bool changes_keys_blindly = false;

    // From steps to packets: script_run.cpp.
    void add(const Step& step);
    /// Makes the update from what the read brings, so that it need not ask the card itself.
    void write_after_read(plan::Command& read, plan::Command update);
    void take_as_opaque(const Bytes& data);
    void follow(const plan::Command& command);
    void note_hazard(std::string hazard);
    void next_packet();

    // From answers to results: run_answers.cpp.
    void take_answers(const plan::Answers& answers);
    void take_uninterpreted(ByteView data);
    bool may_send_again() const { return !opaque && target.feedback == Feedback::each_packet; }
    bool correct_length(const plan::Entry& entry, StatusWord status);
    void go_on_after(const plan::Entry& entry, const ResponseApdu& answer);
    void fail(const plan::Entry& entry, const ResponseApdu& answer);
    void conclude(const plan::Command& command, const ResponseApdu& response);
    void stop(std::size_t step, StepState how, std::string explanation);
    void mark_packet_unknown(const std::string& explanation);
    void mark_unfinished_step();
};

}  // namespace ota
