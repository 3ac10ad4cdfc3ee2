#pragma once

#include <ota-server/bearers/message_id.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>

namespace ota::smpp {

struct Receipt {
    std::string message_id{};
    MessageState state = MessageState::unknown;
    /// The network's error code, if the text gives one that is not zero.
    std::string error{};
};

/// From the parameters, or else from the customary text of SMPP 3.4 appendix B. Nothing if the message is no receipt.
std::optional<Receipt> read_receipt(const Message& message);

/// DELIVRD, EXPIRED and so on.
std::string_view name_of(MessageState state);

}  // namespace ota::smpp
