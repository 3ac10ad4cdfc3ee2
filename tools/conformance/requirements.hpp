#pragma once

#include <tools/conformance/reports.hpp>
#include <tools/conformance/symptoms.hpp>

namespace ota::conformance {

/// Some steps of one case that test a requirement: a part of a line of requirement_steps.txt.
struct RequirementTest {
    std::string requirement{};
    std::string script{};
    std::string case_id{};
    std::set<std::string> steps{};
    /// Empty if any failure counts that shows the outcome of the commands.
    std::set<Symptom> symptoms{};
};

const std::vector<RequirementTest>& requirement_tests();

/// The numbers or letters of the steps that sent the card something.
std::set<std::string> steps_taken(const Result& result);

enum class Standing : std::uint8_t {
    met,      ///< Every case that tests it got through its steps, as printed.
    partly,   ///< Some did, and none failed.
    adapted,  ///< Likewise, but at least one ran otherwise than its table says.
    failed,
    not_run,     ///< No case of this run got through its steps.
    not_tested,  ///< The suite has no step for it.
};

struct Judgement {
    const Requirement* requirement = nullptr;
    /// How many cases of the whole suite test it, each mode counted.
    std::size_t cases = 0;
    /// Of those, how many got through its steps; and of these, how many were adapted.
    std::size_t passed = 0;
    std::size_t adapted = 0;
    std::vector<const Result*> failures{};

    Standing standing() const;
};

/// Each requirement of the suite, by the steps that test it. The results must have their traces.
std::vector<Judgement> judge_requirements(const Report& report);

}  // namespace ota::conformance
