#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/cli/common/card_options.hpp>
#include <tools/conformance/masking.hpp>

namespace ota::cli {

void CardOptions::declare(Arguments& arguments) {
    arguments.group("Target")
        .option("--to", "TARGET", to_, "virtual[:PROFILE] or pcsc[:READER]")
        .option("--card-state", "FILE", state_, "Keep a virtual card's state in this file")
        .option("--fault", "NAME", fault_, "Give a virtual card this fault; see 'ota card --list-faults'")
        .flag("--trace", trace_, "Write the APDUs to standard error");
}

CardTarget CardOptions::target() const {
    const auto parsed = CardTarget::parse(to_);
    if (!parsed) {
        throw Error(ErrorCode::invalid_argument, "--to", to_.empty() ? "is missing" : "is not a card",
                    "Use virtual[:PROFILE] or pcsc[:READER]");
    }
    if (!parsed->is_virtual && (!state_.empty() || !fault_.empty())) {
        throw Error(ErrorCode::invalid_argument, fault_.empty() ? "--card-state" : "--fault",
                    "is only for a virtual card", "Leave it out, or give it to 'ota card'");
    }
    return *parsed;
}

std::string CardOptions::description() const {
    return is_virtual() ? cat("the virtual card", fault_.empty() ? "" : ", with the fault ", fault_)
                        : cat("the card at ", to_);
}

std::string CardOptions::reader() const {
    const std::string name = target().name;
    return is_virtual() ? cat("none; ota simulates the card", name.empty() ? "" : ", with the profile ", name)
                        : reader_name(name);
}

std::unique_ptr<CardLink> CardOptions::open(const std::string& profile,
                                            const std::function<void(const card::Memory&)>& inspect) const {
    std::unique_ptr<CardLink> link;
    if (const CardTarget chosen = target(); chosen.is_virtual) {
        auto card = card::make_virtual_card(
            card::load_model(load_profile(profile.empty() ? chosen.profile_name() : profile)), state_);
        if (!fault_.empty()) {
            card->memory().use_hooks(card::fault_named(fault_).hooks);
        }
        if (inspect) {
            inspect(card->memory());
        }
        link = std::move(card);
    } else {
        link = connect_to_reader(chosen.name);
    }
    if (!trace_) {
        return link;
    }
    // Codes are found by their place. The specification's keys are known to all, so what they cipher is looked into.
    return conformance::with_masked_trace(std::move(link), conformance::Mask(conformance::load_card_description("")),
                                          [](const std::string& line) { std::cerr << line + '\n'; });
}

}  // namespace ota::cli
