#pragma once

#include <tools/card/files/file_session.hpp>

namespace ota::card {

/// A SIM's answer to SELECT (TS 51.011 9.2.1).
Bytes sim_header(const Memory& memory, const File& file);
/// A UICC's: the FCP template (TS 102 221 11.1.1.3).
Bytes file_control_parameters(const Memory& memory, const File& file);

}  // namespace ota::card
