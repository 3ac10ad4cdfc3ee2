#pragma once

#include <functional>

#include <lib23048/remote/expanded.hpp>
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

/// One APDU or action of a step, before it has its place in a packet.
struct Command {
    Apdu apdu{};
    /// If there are any, they are sent in place of the APDU.
    std::vector<expanded::Command> actions{};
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
    /// The command after it needs what the card remembers of this one, so expanded scripts are chained there.
    bool keeps_session = false;
    /// It needs nothing of the chain before it, which an error may have ended.
    bool starts_session = false;
    /// Error statuses that on_answer takes for an answer. Those of the SELECTs before it never are.
    std::vector<StatusWord> tolerated{};
    /// It may succeed with no data, so that the GET RESPONSE after it fails.
    bool may_return_nothing = false;
    /// It is sent for the second time, with the length that the card asked for.
    bool length_corrected = false;
    /// What on_answer will write to the file.
    std::optional<FileEdit> coming_edit{};
    /// The likely cause of a failure; may return nothing.
    std::function<std::string(StatusWord)> diagnose{};
    std::size_t step = 0;
    /// These go on where it has left off, so they share its packet.
    std::vector<Apdu> next_blocks{};
    /// It reads, or asks for the sake of writing, the whole of this record, or with 0 of the file.
    std::optional<std::uint8_t> whole{};
    /// What takes its place if the step before it has read that whole content.
    std::function<Commands(ByteView content)> given_content{};
    /// The next command would mean something else to a card that had forgotten this one.
    bool shares_packet_with_next = false;
};

struct LoweredStep {
    std::string title;
    Commands commands;
};

LoweredStep lower(const step::Select& select, const ScriptTarget& target);
LoweredStep lower(const step::Read& read, const ScriptTarget& target);
LoweredStep lower(const step::Update& update, const ScriptTarget& target);
LoweredStep lower(const step::Describe& describe, const ScriptTarget& target);
LoweredStep lower(const step::CreateFile& create, const ScriptTarget& target);
LoweredStep lower(const step::DeleteFile& removal, const ScriptTarget& target);
LoweredStep lower(const step::ResizeFile& resize, const ScriptTarget& target);
LoweredStep lower(const step::SetData& set, const ScriptTarget& target);
LoweredStep lower(const step::RetrieveData& retrieve, const ScriptTarget& target);
LoweredStep lower(const step::Search& search, const ScriptTarget& target);
LoweredStep lower(const step::Increase& increase, const ScriptTarget& target);
LoweredStep lower(const step::SetActive& change, const ScriptTarget& target);
LoweredStep lower(const step::Pin& pin, const ScriptTarget& target);
LoweredStep lower(const step::Raw& raw, const ScriptTarget& target);
LoweredStep lower(const step::Load& load, const ScriptTarget& target);
LoweredStep lower(const step::Install& install, const ScriptTarget& target);
LoweredStep lower(const step::Delete& removal, const ScriptTarget& target);
LoweredStep lower(const step::SetLocked& change, const ScriptTarget& target);
LoweredStep lower(const step::List& list, const ScriptTarget& target);
LoweredStep lower(const step::GetData& get, const ScriptTarget& target);
LoweredStep lower(const step::PutKey& put, const ScriptTarget& target);
LoweredStep lower(const step::StoreData& store, const ScriptTarget& target);
LoweredStep lower(const step::AddAccessRule& add, const ScriptTarget& target);
LoweredStep lower(const step::DeleteAccessRule& removal, const ScriptTarget& target);
LoweredStep lower(const step::ListAccessRules& list, const ScriptTarget& target);
LoweredStep lower(const step::PutChannelKeys& put, const ScriptTarget& target);
LoweredStep lower(const step::Refresh& refresh, const ScriptTarget& target);
LoweredStep lower(const step::Notify& notify, const ScriptTarget& target);

}  // namespace ota::plan
