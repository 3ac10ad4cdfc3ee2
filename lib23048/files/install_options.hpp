#pragma once

#include <lib23048/base/document.hpp>
#include <lib23048/remote/install_parameters.hpp>

namespace ota {

/// The fields that read_install_parameters takes (docs/applets.md).
const std::vector<std::string_view>& install_parameter_fields();

/// Whether the node has a field that only the toolkit parameters can hold, such as `timers`.
bool has_toolkit_parameter(const Node& node);

/// The install parameters field, from named values or from raw hex. `usual_form` applies unless the node names one.
/// Throws Error, at the field, for a value that a card would refuse.
Bytes read_install_parameters(const Node& node, std::optional<ToolkitForm> usual_form = std::nullopt);

}  // namespace ota
