#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

/// Fills in the meaning and the children of any INSTALL of GlobalPlatform table 11-41, and adds the warnings about its
/// parameters. Throws Error only for what breaks GlobalPlatform 11.5 or TS 102 226 8.2.1.3.
void explain_install(const Apdu& apdu, Field& field, std::vector<std::string>& warnings);

}  // namespace ota
