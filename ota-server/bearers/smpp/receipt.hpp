#pragma once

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

/// In lower case, without leading zeros.
std::string normal_id(std::string_view id);
/// What submit_sm_resp may have called the message that a receipt calls `id`: the same, or the number in the other
/// base. In normal form, the likeliest first.
std::vector<std::string> id_spellings(std::string_view id);

}  // namespace ota::smpp
