#pragma once

#include <tools/card/model.hpp>

namespace ota::card {

/// In the expanded format of TS 102 221 9.2.6. In security environment 00 the Universal PIN stands for PIN1.
Bytes access_rule(const File& file, int environment = 1);

/// Throws Error unless it is one data object in the referenced, the compact or the expanded format (11.1.1.4.7).
void check_security_attributes(ByteView attributes);

/// Adds an EF_ARR to the MF, DF_TELECOM and each ADF, with the rules of the files there, and makes each file refer to
/// its own (9.2.7).
void refer_to_access_rules(Model& model);

}  // namespace ota::card
