#pragma once

#include <tools/cli/common/option_values.hpp>

namespace ota::cli {

/// The options for the fields that read_install_parameters takes.
void declare_install_parameters(Arguments& arguments, OptionValues& fields);

}  // namespace ota::cli
