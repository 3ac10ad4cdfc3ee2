#pragma once

#include <tools/cli/common/card_options.hpp>
#include <tools/conformance/card_description.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::cli {

/// What the commands for the test suites have in common: the card, the choice of cases, and the reports.
class SuiteOptions {
public:
    void declare(Arguments& arguments);

    const CardOptions& card() const { return card_; }
    /// That of --card, or else `for_virtual_card` if the target is one.
    conformance::CardDescription description(const std::string& for_virtual_card) const;
    /// Throws Error if it chooses none of the suite's cases.
    conformance::Selection selection(const conformance::Suite& suite) const;
    /// Runs the chosen cases, writes the reports, and returns the exit code.
    int run(const conformance::Suite& suite, const conformance::CardDescription& described,
            const std::function<CardLink&(const conformance::TestScript&)>& card_for) const;
    bool allows_blocking() const { return allow_blocking_; }
    bool allows_destruction() const { return allow_destruction_; }
    bool has_description() const { return !description_.empty(); }
    bool json() const { return json_; }

private:
    CardOptions card_;
    std::string description_;
    std::vector<std::string> areas_;
    std::vector<std::string> cases_;
    std::optional<std::string> mode_;
    std::string junit_;
    std::string html_;
    bool allow_blocking_ = false;
    bool allow_destruction_ = false;
    bool json_ = false;
};

}  // namespace ota::cli
