#pragma once

#include <tools/conformance/ts31122/conditions.hpp>
#include <tools/conformance/ts31122/file_table.hpp>

// Each is one test procedure, with the letters of its steps. What comes before step a is its initial conditions.
// ts31122.cpp says which clause each belongs to.
namespace ota::conformance::ts31122 {

// selection.cpp
void select_command(Terminal& me);
void status_command(Terminal& me);
void get_response_command(Terminal& me);

// records.cpp
void linear_fixed_file(Terminal& me);
void simple_search(Terminal& me);
void enhanced_search(Terminal& me);
void search_by_sfi(Terminal& me);
void search_with_le(Terminal& me);
void increase_command(Terminal& me);

// pin_commands.cpp
void verify_pin(Terminal& me);
void change_pin(Terminal& me);
void disable_pin(Terminal& me);
void enable_pin(Terminal& me);
void unblock_pin(Terminal& me);
void exhaust_unblock_code(Terminal& me);

// activation.cpp
void deactivate_file(Terminal& me);
void activate_file(Terminal& me);

// security.cpp
void security_attributes(Terminal& me);
void pins_with_multi_verification(Terminal& me);
void pins_with_single_verification(Terminal& me);
void access_with_multi_verification(Terminal& me);
void access_with_single_verification(Terminal& me);
void usage_qualifier(Terminal& me);
/// Its check, which 7.2 of Release 99 has too.
void expect_usage_qualifier(const Fcp& usim);

// files.cpp
void files_of_master_file(Terminal& me);
void files_of_usim(Terminal& me);
void files_of_early_usim(Terminal& me);
void imsi_based_usim(Terminal& me);
void non_imsi_usim(Terminal& me);
void references_with_seid(Terminal& me);
void references(Terminal& me);
void early_references_with_seid(Terminal& me);
void early_references(Terminal& me);

// network_access.cpp
void authenticate_command(Terminal& me);
void authentication_errors(Terminal& me);
void identity_of_profile_b(Terminal& me);
void identity_of_profile_a(Terminal& me);
void identity_of_null_scheme(Terminal& me);
void identity_refused(Terminal& me);

// platform.cpp
void no_gsm_beside_usim(Terminal& me);
void voltage_classes(Terminal& me);
void application_clock(Terminal& me);
void directory_entries(Terminal& me);

}  // namespace ota::conformance::ts31122
