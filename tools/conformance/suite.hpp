#pragma once

#include <map>

#include <lib23048/base/value.hpp>
#include <tools/conformance/session.hpp>

namespace ota::conformance {

/// A step may find that its case does not apply to the card.
class NotApplicable : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A step may find that the card is not as its case needs it. The message has the cause and the remedy.
class Inconclusive : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct Step {
    /// Its number in the specification's table, and what it does.
    std::string label{};
    Statements statements{};
    /// For an exported script, where the language needs it said otherwise.
    std::optional<Statements> exported{};
    /// Runs after the statements, for what depends on the card's answers. It cannot be exported.
    std::function<void(Session&)> perform{};
    /// In a precondition: what a wrong answer says of the card, and what to do about it.
    std::string advice{};
};

using Steps = std::vector<Step>;

/// Something that cases take for granted, such as a file, a key or a code. It is checked before the script's first
/// step, if a case that will run needs it. Where it does not hold, that case is inconclusive.
struct Precondition {
    std::string name{};
    Steps steps{};
    /// A wrong code costs an attempt, so no later script tries it again. Exported scripts check these too.
    bool presents_code = false;
};

struct Case {
    /// The fields that name it in a JSON report.
    Value::Map identity{};
    /// Within its script, for choosing it.
    std::string id{};
    std::string title{};
    /// Such as "SEC_SPP_SMC CRRN5".
    std::vector<std::string> requirements{};
    /// Why it is not run; empty if it is.
    std::string skipped{};
    Steps steps{};
    /// Runs with the script's own clean-up, if the case ran.
    Steps clean{};
    /// The harm that it can do to a real card; empty if none.
    std::string harm{};
    /// It would do harm unless the case before it has passed.
    bool needs_previous = false;
    /// How it runs otherwise than its table says; empty if it runs as printed.
    std::vector<std::string> adaptations{};
    /// The names of its preconditions, in the order in which they are checked.
    std::vector<std::string> needs{};
};

/// Cases that build on each other, in one mode.
struct TestScript {
    std::string name{};
    std::string clause{};
    std::optional<Mode> mode{};
    /// The profile that a virtual card needs for it; empty for the one that is under test.
    std::string profile{};
    /// Checks the preconditions, and loads what the cases need.
    Steps prepare{};
    std::vector<Case> cases{};
    /// Keeps a failed case from spoiling the next. Like clean-up, it is not judged.
    Steps recover{};
    Steps clean{};
    /// Its steps are not in the version that the suite follows, but in a change request to an earlier one.
    bool from_change_request = false;
    std::vector<Precondition> preconditions{};
    /// The names of those that `prepare` needs, and so every case.
    std::vector<std::string> needs{};

    std::string full_name() const { return mode ? std::string(name_of(*mode)) + "_" + name : name; }
};

struct Requirement {
    std::string name{};
    std::string clause{};
};

struct Suite {
    /// Such as "TS 31.048".
    std::string name{};
    std::vector<TestScript> scripts{};
    std::vector<Requirement> requirements{};
    /// What a reader of the results must know.
    std::vector<std::string> notes{};
};

/// Which cases to run. An empty list chooses all.
struct Selection {
    /// Starts of scripts' names.
    std::vector<std::string> areas{};
    std::vector<std::string> cases{};
    std::optional<Mode> mode{};

    bool has(const TestScript& script, const Case& each) const;
    /// Why the case cannot run; empty if it can. What can do harm runs only if it is chosen.
    std::string obstacle(const TestScript& script, std::vector<Case>::const_iterator each) const;
    /// One of the script's cases, from this one on, is chosen and can run.
    bool runs_any(const TestScript& script, std::vector<Case>::const_iterator from) const;
};

enum class Verdict : std::uint8_t { pass, fail, skipped, inconclusive };

std::string_view name_of(Verdict verdict);

struct Result {
    const TestScript* script = nullptr;
    const Case* test_case = nullptr;
    Verdict verdict = Verdict::pass;
    std::string reason{};
    /// Of a failure.
    std::string step{};
    std::string expected{};
    std::string actual{};
    std::vector<std::string> trace{};
    double seconds = 0;
    /// How many of the case's steps were run to their end as expected.
    std::size_t steps_passed = 0;

    std::string name() const { return script->full_name() + " " + test_case->id; }
};

/// What came of the preconditions that present a code and did not hold, by their names.
using RefusedCodes = std::map<std::string, Result>;

/// Runs the chosen cases of one script, and before them, unreported, the harmless cases that they build on. `report` is
/// told of each result as it comes. The scripts of a run share `refused`. Returns what the clean-up could not put back.
/// Throws Error if the card is gone.
std::vector<std::string> run_script(const TestScript& script, const Selection& selection, CardLink& card,
                                    const std::function<void(Result)>& report, RefusedCodes* refused = nullptr);

}  // namespace ota::conformance
