#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

bool is_card_manager_command(const Apdu& apdu);
/// Fills in the meaning and the children of a card manager's command.
void explain_card_manager_command(const Apdu& apdu, Field& field, std::vector<Finding>& findings);
/// The meaning of its response data; empty if that is not known.
std::string describe_card_manager_answer(const Apdu& apdu, ByteView data);

}  // namespace ota
