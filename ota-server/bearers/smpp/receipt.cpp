#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/smpp/receipt.hpp>

namespace ota::smpp {
namespace {

constexpr Named<MessageState> state_names[] = {
    {MessageState::enroute, "ENROUTE"},       {MessageState::delivered, "DELIVRD"},
    {MessageState::expired, "EXPIRED"},       {MessageState::deleted, "DELETED"},
    {MessageState::undeliverable, "UNDELIV"}, {MessageState::accepted, "ACCEPTD"},
    {MessageState::unknown, "UNKNOWN"},       {MessageState::rejected, "REJECTD"},
    {MessageState::undeliverable, "FAILED"}};

std::string_view word_after(std::string_view text, std::string_view label) {
    const std::size_t start = text.find(label);
    text = start == std::string_view::npos ? "" : text.substr(start + label.size());
    return text.substr(0, text.find_first_of(std::string_view(" \0", 2)));
}

}  // namespace

std::string_view name_of(MessageState state) {
    return name_in(state_names, state, "UNKNOWN");
}

std::optional<Receipt> read_receipt(const Message& message) {
    if ((message.esm_class & esm_receipt) == 0 && !message.state) {
        return std::nullopt;
    }
    const std::string text = to_lower(as_text(message.user_data));
    Receipt receipt{message.receipted_message_id.empty() ? std::string(word_after(text, "id:"))
                                                         : message.receipted_message_id};
    for (const auto& [state, name] : state_names) {
        // Five letters tell the names apart, and fit their long forms too.
        if (word_after(text, "stat:").starts_with(to_lower(name.substr(0, 5)))) {
            receipt.state = state;
        }
    }
    // The parameter has the last word, unless it holds a vendor's own value.
    if (message.state && !name_in(state_names, *message.state).empty() && message.state != MessageState::unknown) {
        receipt.state = *message.state;
    }
    receipt.error = printable(normal_id(word_after(text, "err:").substr(0, 10)));
    return receipt;
}

}  // namespace ota::smpp
