#pragma once

#include <map>

#include <lib23048/remote/script.hpp>

namespace ota::plan {

/// Follows what a script puts on a card, so that it is refused now rather than by the card halfway through.
class ContentReview {
public:
    /// Takes the next step. Throws Error if it clashes with an earlier one; else returns a warning, or nothing.
    std::string take(const Step& step);

private:
    struct Instance {
        ram::Install fields;
        std::optional<ToolkitParameters> toolkit;
    };

    void check_aid_is_free(const Aid& aid, std::string_view title) const;
    std::string take_install(const ram::Install& install);
    std::string compare_toolkits(const Instance& instance, std::string_view title) const;
    void take_delete(const Aid& aid);

    /// The applets of each package.
    /// By the hex of their AIDs.
    std::map<std::string, std::vector<Aid>> packages_;
    std::vector<Instance> instances_;
};

}  // namespace ota::plan
