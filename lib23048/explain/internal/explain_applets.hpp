#pragma once

#include <lib23048/explain/decoded.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota {

bool is_card_manager_command(const Apdu& apdu);

/// Explains the card manager's commands of one script, in their order, since several may make up one.
class CardManagerCommands {
public:
    /// Fills in the meaning and the children of `field`, and returns what a card would refuse or ignore. Unless the
    /// script `is_for_card_manager`, the command may be an applet's own, and nothing in it is called wrong.
    std::vector<Finding> explain(const Apdu& apdu, bool is_for_card_manager, Field& field);

private:
    /// The command so far, while P1 says that more of it follows (GlobalPlatform 11.1.5.1).
    std::optional<Apdu> begun_;
};

/// Why a card manager may have failed the command so; empty if there is no usual cause.
std::string likely_cause(const Apdu& apdu, StatusWord status);
/// The meaning of its response data; empty if that is not known.
std::string describe_card_manager_answer(const Apdu& apdu, ByteView data);

}  // namespace ota
