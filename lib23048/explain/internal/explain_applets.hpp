#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

bool is_card_manager_command(const Apdu& apdu);
/// Fills in the meaning and the children of a card manager's command.
void explain_card_manager_command(const Apdu& apdu, Field& field);
/// Adds what a card would refuse in it.
void review_card_manager_command(const Apdu& apdu, std::vector<Finding>& findings);
/// Why a card manager may have failed the command so; empty if there is no usual cause.
std::string likely_cause(const Apdu& apdu, StatusWord status);
/// The meaning of its response data; empty if that is not known.
std::string describe_card_manager_answer(const Apdu& apdu, ByteView data);

}  // namespace ota
