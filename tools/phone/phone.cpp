#include <ctime>

#include <lib23048/common/alphabet.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <tools/phone/phone.hpp>

namespace ota::phone {
namespace {

using namespace toolkit;

/// TS 102 223 9.4.
enum CommandType : std::uint8_t {
    set_up_call = 0x10,
    send_ss = 0x11,
    send_ussd = 0x12,
    send_dtmf = 0x14,
    launch_browser = 0x15,
    get_inkey = 0x22,
    get_input = 0x23,
    select_an_item = 0x24,
    set_up_menu = 0x25,
    provide_local_information = 0x26,
    timer_management = 0x27,
    set_up_idle_mode_text = 0x28,
    language_notification = 0x35,
};

// TS 101 220 7.2.
constexpr std::uint32_t tag_response_length = 0x11;
constexpr std::uint32_t tag_help_request = 0x15;
constexpr std::uint32_t tag_timer_identifier = 0x24;
constexpr std::uint32_t tag_timer_value = 0x25;
constexpr std::uint32_t tag_timer_expiration = 0xD7;

// TS 102 223 8.12.
constexpr std::uint8_t result_ended_by_user = 0x10;
constexpr std::uint8_t result_backward_move = 0x11;
constexpr std::uint8_t result_timer_not_running = 0x24;
constexpr std::uint8_t result_values_missing = 0x36;

[[noreturn]] void reject_answer(std::string_view answer, std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::invalid_argument, quoted_input(answer), cause, remedy);
}

Bytes performed_with(const ProactiveCommand& command, std::uint32_t tag, ByteView value) {
    return joined({make_terminal_response(command), make_tlv(required | tag, value)});
}

std::optional<ByteView> object_of(const ProactiveCommand& command, std::uint32_t tag, std::size_t length) {
    const auto value = find_tlv(parse_tlvs(command.parameters, TagForm::comprehension, "proactive command"), tag);
    return value && value->size() == length ? value : std::nullopt;
}

std::uint8_t item_at(const std::vector<MenuItem>& items, std::string_view position) {
    const std::uint64_t number = parse_unsigned(trim(position)).value_or(0);
    if (number == 0 || number > items.size()) {
        reject_answer(position, "is not in the menu",
                      items.empty() ? "The card has set up no entry" : cat("Choose from 1 to ", items.size()));
    }
    return items[number - 1].id;
}

/// The text string that the qualifier of GET INKEY or GET INPUT asks for (TS 102 223 8.6).
Bytes typed_text(const ProactiveCommand& command, const std::string& text, std::size_t least, std::size_t most) {
    const bool is_key = command.type == ProactiveType{get_inkey};
    if (is_key && (command.qualifier & 0x04U) != 0) {
        constexpr Named<std::uint8_t> replies[] = {{1, "yes"}, {0, "no"}};
        return {0x04, value_in(replies, trim(text), "the answer")};
    }
    if ((command.qualifier & 0x01U) == 0 && text.find_first_not_of("0123456789*#+") != std::string::npos) {
        reject_answer(text, "is not what the applet asks for", "Give only digits, *, # and +");
    }
    const bool is_ucs2 = (command.qualifier & 0x02U) != 0;
    const bool is_packed = !is_key && !is_ucs2 && (command.qualifier & 0x08U) != 0;
    std::optional<Bytes> octets = is_ucs2 ? to_ucs2(text) : to_gsm_alphabet(text);
    if (!octets) {
        reject_answer(text, "is not in the GSM alphabet, which the applet asks for", "Use plainer letters");
    }
    // A TERMINAL RESPONSE has room for 239 octets of text.
    most = std::min<std::size_t>(most, is_ucs2 ? 119 : 239);
    if (const std::size_t length = octets->size() / (is_ucs2 ? 2 : 1); length < least || length > most) {
        reject_answer(text, cat("has ", counted(length, "character")), cat("Give ", least, " to ", most));
    }
    if (is_packed && octets->size() % 8 == 7) {
        octets->push_back('\r');
    }
    return is_packed ? joined({Bytes{0x00}, pack_septets(*octets)}) : joined({Bytes{octet(is_ucs2 ? 8 : 4)}, *octets});
}

Bytes date_and_time() {
    const std::time_t now = std::time(nullptr);
    std::tm parts{};
    char digits[16] = {};
    return to_swapped_bcd({digits, std::strftime(digits, sizeof digits, "%y%m%d%H%M%S00", gmtime_r(&now, &parts))});
}

/// TS 102 223 6.4.15: a made-up phone on the test network 001-01.
Bytes local_information(const ProactiveCommand& command) {
    switch (command.qualifier) {
        case 0x00: return performed_with(command, 0x13, from_hex("00F110 0001 0001"));
        case 0x01: return performed_with(command, 0x14, from_hex("0A 10 10 00 00 00 00 00"));
        case 0x03: return performed_with(command, 0x26, date_and_time());
        case 0x04: return performed_with(command, 0x2D, as_bytes("en"));
        case 0x06: return performed_with(command, 0x3F, Bytes{0x00});
        default: return make_terminal_response(command, result_beyond_capabilities);
    }
}

}  // namespace

Phone::Phone(CardLink& card, std::optional<CommandSet> set, User& user, Screen& screen)
    : terminal_(card, set), user_(user), screen_(screen) {
    // TS 102 223 5.2: all that `answer` and the terminal perform, in UCS2 too; no call control and no channels.
    terminal_.attach({{0x3F, 0x61, 0xFF, 0x7F, 0x01, 0x00, 0x00, 0x1F, 0xEA},
                      [this](const ProactiveCommand& command) { return answer(command); }});
}

void Phone::start() {
    menu_.clear();
    timers_.clear();
    terminal_.start();
}

Download Phone::choose(std::string_view position, bool asks_for_help) {
    Bytes objects = make_tlv(required | tag_device_identities, Bytes{device_keypad, device_card});
    append_tlv(objects, required | tag_item_identifier, {item_at(menu_, position)});
    append(objects, asks_for_help ? make_tlv(tag_help_request, {}) : Bytes());
    return terminal_.download_data(make_tlv(tag_menu_selection, objects));
}

Download Phone::expire_timer(std::uint8_t id) {
    const auto timer = timers_.extract(id);
    if (timer.empty()) {
        throw Error(ErrorCode::invalid_argument, cat("timer ", id), "is not running", "Let the applet start it first");
    }
    Bytes objects = make_tlv(required | tag_device_identities, Bytes{device_terminal, device_card});
    append_tlv(objects, required | tag_timer_identifier, {id});
    append_tlv(objects, required | tag_timer_value, timer.mapped());
    return terminal_.download_data(make_tlv(tag_timer_expiration, objects));
}

Bytes Phone::select_item(const ProactiveCommand& command, const std::vector<MenuItem>& items) {
    Bytes response = make_terminal_response(command, result_ended_by_user);
    user_.ask(User::choice, "Item, 'back' or 'end'", [&](const std::string& text) {
        if (text == "back") {
            response = make_terminal_response(command, result_backward_move);
        } else if (text != "end") {
            response = performed_with(command, tag_item_identifier, Bytes{item_at(items, text)});
        }
    });
    return response;
}

Bytes Phone::get_text(const ProactiveCommand& command) {
    const Bytes one_key{1, 1};
    const auto limits = command.type == ProactiveType{get_inkey} ? one_key : object_of(command, tag_response_length, 2);
    if (!limits) {
        return make_terminal_response(command, result_values_missing);
    }
    Bytes response = make_terminal_response(command, result_ended_by_user);
    user_.ask(User::input, "Input", [&](const std::string& text) {
        response = performed_with(command, tag_text_string, typed_text(command, text, (*limits)[0], (*limits)[1]));
    });
    return response;
}

Bytes Phone::manage_timer(const ProactiveCommand& command) {
    enum : std::uint8_t { start_timer, deactivate };
    const auto id = object_of(command, tag_timer_identifier, 1);
    const auto value = object_of(command, tag_timer_value, 3);
    const std::uint8_t action = command.qualifier & 0x03U;
    if (!id || (action == start_timer && !value)) {
        return make_terminal_response(command, result_values_missing);
    }
    Bytes response = performed_with(command, tag_timer_identifier, *id);
    if (action == start_timer) {
        timers_[id->front()] = to_bytes(*value);
        screen_.remark(cat("  'timer ", id->front(), "' lets it run out"));
        return response;
    }
    const auto timer = timers_.find(id->front());
    if (timer == timers_.end()) {
        return make_terminal_response(command, result_timer_not_running);
    }
    append_tlv(response, required | tag_timer_value, timer->second);
    if (action == deactivate) {
        timers_.erase(timer);
    }
    return response;
}

std::optional<Bytes> Phone::answer(const ProactiveCommand& command) {
    screen_.show(command);
    Content content;
    try {
        content = content_of(command);
    } catch (const Error&) {
        return make_terminal_response(command, result_data_not_understood);
    }
    if (asks_for_reset(command)) {
        menu_.clear();
        timers_.clear();
    }
    switch (static_cast<std::uint8_t>(command.type)) {
        case set_up_menu: menu_ = content.items; return make_terminal_response(command);
        case select_an_item: return select_item(command, content.items);
        case get_inkey:
        case get_input: return get_text(command);
        case provide_local_information: return local_information(command);
        case timer_management: return manage_timer(command);
        case send_ussd: return performed_with(command, tag_text_string, Bytes{0x04});
        case set_up_call:
        case send_ss:
        case send_dtmf:
        case launch_browser:
        case set_up_idle_mode_text:
        case language_notification: return make_terminal_response(command);
        default: return std::nullopt;
    }
}

}  // namespace ota::phone
