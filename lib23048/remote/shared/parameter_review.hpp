#pragma once

#include <lib23048/remote/install_parameters.hpp>

namespace ota {

/// What there is to say about the parameters field of an INSTALL, beyond the values that we read.
struct ParameterRemarks {
    /// Whole sentences, on objects that are repeated, misplaced or unknown, and so will not do what was meant.
    std::vector<std::string> warnings{};
    /// What may well be right, but is not explained: its name and its octets.
    std::vector<std::pair<std::string, Bytes>> unexplained{};
};

/// As parse_install_parameters, but for showing them: what only some cards take becomes a remark.
InstallParameters parse_install_parameters(ByteView field, ParameterRemarks& remarks);
Value to_value(const InstallParameters& parameters, const ParameterRemarks& remarks);

/// Goes through the objects of the field of an INSTALL with this P1, at every level. It stops silently where their
/// lengths are wrong, which is the parser's to say.
void review_parameter_objects(ByteView field, std::uint8_t purpose, ParameterRemarks& remarks);

/// All warnings about the field, for one who is about to send it.
std::vector<std::string> parameter_warnings(ByteView field, std::uint8_t purpose);

}  // namespace ota
