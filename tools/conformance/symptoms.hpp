#pragma once

#include <set>

#include <lib23048/packet/keys.hpp>
#include <tools/conformance/suite.hpp>

namespace ota::conformance {

/// What was wrong in a step that checks several things at once.
enum class Symptom : std::uint8_t {
    // How a PoR that is due is announced.
    silent,  ///< Not at all.
    route,   ///< For the other of SMS-DELIVER-REPORT and SMS-SUBMIT.
    signal,  ///< With RP-ACK for RP-ERROR, or the reverse.
    size,    ///< With a wrong length.
    // The PoR itself.
    header,
    lengths,
    echo,  ///< Of TAR and CNTR.
    checksum,
    cipher,
    status,
    data,
    // A file against its table, in TS 31.122.
    missing,
    identifier,
    structure,
    octets,
    sfi,
    no_sfi,     ///< It lacks the one that it must have.
    other_sfi,  ///< It has one, and must have none.
    access,
};

/// By the name above, with - for _. Throws Error for any other.
Symptom parse_symptom(std::string_view name);

/// Of a failure; empty if its step checks just one thing.
std::set<Symptom> symptoms_of(const Result& failure, const KeySets& keys);

/// The PoR did not come in a form that says anything of the commands that the step tests.
bool hides_outcome(Symptom symptom);

}  // namespace ota::conformance
