#pragma once

#include <functional>

#include <lib23048/remote/script_run.hpp>

namespace ota::plan {

enum class Answer : std::uint8_t {
    unwanted,
    direct,   ///< The command returns data itself.
    fetched,  ///< In the compact format its data needs a GET RESPONSE.
    status,   ///< Only its own status word tells whether it worked.
};

struct Command;
using Commands = std::vector<Command>;

/// One APDU of a step, before it has its place in a packet.
struct Command {
    Apdu apdu{};
    /// To be selected first; empty if the command needs no file.
    FilePath file{};
    /// A raw APDU acts on whatever earlier commands selected.
    bool raw = false;
    Answer answer = Answer::unwanted;
    std::uint8_t fetch_length = 0;
    /// Records the answer, and may return commands to run next. An Error fails the step.
    std::function<Commands(const ResponseApdu&, StepResult&)> on_answer{};
    /// The step cannot go on without the answer.
    bool decides = false;
    std::size_t step = 0;
};

struct LoweredStep {
    std::string title;
    Commands commands;
};

LoweredStep lower(const step::Select& select, const ScriptTarget& target);
LoweredStep lower(const step::Read& read, const ScriptTarget& target);
LoweredStep lower(const step::Update& update, const ScriptTarget& target);
LoweredStep lower(const step::Search& search, const ScriptTarget& target);
LoweredStep lower(const step::Increase& increase, const ScriptTarget& target);
LoweredStep lower(const step::SetActive& change, const ScriptTarget& target);
LoweredStep lower(const step::Pin& pin, const ScriptTarget& target);
LoweredStep lower(const step::Raw& raw, const ScriptTarget& target);

}  // namespace ota::plan
