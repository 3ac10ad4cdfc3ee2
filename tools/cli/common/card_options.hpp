#pragma once

#include <ota-server/support/arguments.hpp>
#include <tools/card/virtual_card.hpp>
#include <tools/cli/common/target_options.hpp>

namespace ota::cli {

/// A card for commands that send it APDUs themselves.
class CardOptions {
public:
    void declare(Arguments& arguments);

    bool given() const { return !to_.empty(); }
    bool is_virtual() const { return given() && target().is_virtual; }
    /// Of a virtual card, if --to names one.
    std::string named_profile() const { return is_virtual() ? target().name : ""; }
    bool keeps_state() const { return !state_.empty(); }
    /// For a report.
    std::string description() const;
    std::string reader() const;
    /// `profile` replaces the default for a virtual card. `inspect` sees that card's memory before it is used.
    std::unique_ptr<CardLink> open(const std::string& profile = "",
                                   const std::function<void(const card::Memory&)>& inspect = {}) const;

private:
    CardTarget target() const;

    std::string to_;
    std::string state_;
    std::string fault_;
    bool trace_ = false;
};

}  // namespace ota::cli
