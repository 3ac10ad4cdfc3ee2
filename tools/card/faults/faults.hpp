#pragma once

#include <lib23048/framing/envelope.hpp>
#include <tools/card/files/file_session.hpp>
#include <tools/card/hooks.hpp>

namespace ota::card {

/// The breach of one conformance requirement, to prove that a suite can fail.
struct Fault {
    std::string name;
    /// As the suite names it.
    std::string requirement;
    std::string description;
    Hooks hooks;
    std::string suite = "31.048";
};

const std::vector<Fault>& faults();
/// Throws Error with a near name.
const Fault& fault_named(std::string_view name);

// The parts of faults().
std::vector<Fault> framing_faults();
std::vector<Fault> security_faults();
std::vector<Fault> response_faults();
std::vector<Fault> file_management_faults();
std::vector<Fault> applet_faults();
std::vector<Fault> usim_faults();

}  // namespace ota::card
