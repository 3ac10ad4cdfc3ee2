#pragma once

#include <lib23048/packet/keys.hpp>
#include <tools/conformance/suite.hpp>
#include <tools/conformance/tested_card.hpp>

namespace ota::conformance {

struct Report {
    const Suite* suite = nullptr;
    /// The card that was tested, and when.
    std::string target{};
    std::string time{};
    std::vector<Result> results{};
    /// What a clean-up could not put back, with its script and step.
    std::vector<std::string> clean_up_failures{};
    TestedCard card{};
    /// To read the PoRs in the traces with. They are never shown.
    KeySets keys{};
    /// Every chosen case has its result.
    bool finished = false;

    /// What was tested, with what and when, as names and values. What is not known is left out.
    std::vector<std::pair<std::string, std::string>> particulars() const;

    std::size_t count(Verdict verdict) const;
    /// Of those with this verdict, how many ran otherwise than their table says.
    std::size_t count_adapted(Verdict verdict) const;
    /// Such as "284 passed, 0 failed, 6 skipped". What is adapted, inconclusive or not cleaned up is named if there is
    /// any.
    std::string summary() const;
};

/// The case ran, and otherwise than its table says. That is no conformance to the printed table.
bool is_adapted(const Result& result);

Value to_value(const Result& result);
std::string to_junit(const Report& report);
/// One page that needs no other file.
std::string to_html(const Report& report);

/// For the content of an element or an attribute, in XML or HTML.
std::string markup_escaped(std::string_view text);

}  // namespace ota::conformance
