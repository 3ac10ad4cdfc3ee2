#pragma once

#include <ota-server/support/arguments.hpp>

namespace ota {

/// The subcommands of ota-server that work on its database.
void add_maintenance_commands(Arguments& parent);

}  // namespace ota
