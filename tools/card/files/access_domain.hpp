#pragma once

#include <lib23048/remote/install_parameters.hpp>
#include <tools/card/model.hpp>

/// The rights to files that an applet's install parameters give it (TS 102 226 8.2.1.3.2.5).
namespace ota::card {

/// The one for the files below `root`, which is the MF or an ADF. It is empty, and grants nothing, if there is none.
Bytes access_domain_for(const std::vector<FileAccess>& rights, const Model& model, const File& root);

/// Whether a domain meets an access condition of a file in an ADF, or below the MF.
bool domain_grants(ByteView domain, std::uint8_t condition, bool in_adf);

}  // namespace ota::card
