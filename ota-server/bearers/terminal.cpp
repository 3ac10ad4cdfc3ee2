#include <thread>

#include <lib23048/files/identifiers.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/bearers/terminal.hpp>

namespace ota {
namespace {

constexpr int max_busy_retries = 10;
constexpr int max_response_pieces = 300;
// A PoR has at most 255 parts.
constexpr std::size_t max_proactive_commands = 300;

[[noreturn]] void throw_card_fault(std::string_view cause) {
    throw Error(ErrorCode::unreachable, "card", cause, "Check that it is a SIM or USIM and sits firmly in the reader");
}

}  // namespace

std::vector<SmsSubmit> Download::short_messages() const {
    std::vector<SmsSubmit> messages;
    for (const ProactiveCommand& command : proactive) {
        if (command.type == ProactiveType::send_short_message) {
            messages.push_back(short_message_of(command));
        }
    }
    return messages;
}

ResponseApdu Terminal::transmit(Apdu apdu) {
    const auto once = [&] {
        const Bytes answer = link_->transmit(t1_ ? encode(apdu) : encode_t0(apdu));
        if (answer.size() < 2) {
            throw_card_fault("gave no status word");
        }
        return parse_response_apdu(answer);
    };
    ResponseApdu response = once();
    const bool names_length =
        response.status.sw1() == 0x6C || (response.status.sw1() == 0x67 && response.status.sw2() != 0);
    if (names_length && apdu.data.empty()) {
        apdu.le = response.status.sw2();
        response = once();
    }
    last_status_ = response.status;
    return response;
}

ResponseApdu Terminal::exchange(const Apdu& apdu) {
    ResponseApdu whole = transmit(apdu);
    const FileCommands commands(set_);
    const std::uint8_t first = whole.status.sw1();
    // TS 102 221 7.3.1.1.4: after a warning, data may wait, of a length that the card does not tell.
    const bool warns = (first == 0x62 || first == 0x63) && apdu.le && !apdu.data.empty() && whole.data.empty() && !t1_;
    for (int pieces = 0;
         last_status_.sw1() == 0x61 || last_status_.sw1() == 0x9F || (pieces == 0 && (warns || first == 0x9E));
         ++pieces) {
        if (pieces == max_response_pieces) {
            throw_card_fault("never ends its response");
        }
        const ResponseApdu piece = transmit(commands.get_response(pieces == 0 && warns ? 0 : last_status_.sw2()));
        append(whole.data, piece.data);
        whole.status = warns || first == 0x9E ? whole.status : piece.status;
    }
    return whole;
}

Apdu Terminal::toolkit_command(std::uint8_t instruction, Bytes data) const {
    return {FileCommands(set_).toolkit_class(), instruction, 0, 0, std::move(data)};
}

std::vector<ProactiveCommand> Terminal::serve_proactive_session(StatusWord status) {
    std::vector<ProactiveCommand> commands;
    while (status.sw1() == 0x91) {
        if (commands.size() == max_proactive_commands) {
            throw_card_fault("never ends its proactive session");
        }
        Apdu fetch = toolkit_command(ins::fetch, {});
        fetch.le = status.sw2();
        const ResponseApdu fetched = transmit(fetch);
        if (fetched.status.is_error()) {
            throw_card_fault(cat("answered FETCH with ", fetched.status.hex()));
        }
        const ProactiveCommand& command = commands.emplace_back(parse_proactive_command(fetched.data));
        // These need nothing but a nod. A terminal that claimed any other would owe the card data.
        using enum ProactiveType;
        const bool known = command.type <= set_up_event_list || command.type == send_short_message ||
                           command.type == play_tone || command.type == display_text || command.type == set_up_menu;
        status = transmit(toolkit_command(
                              ins::terminal_response,
                              make_terminal_response(command, known ? result_performed : result_beyond_capabilities)))
                     .status;
    }
    return commands;
}

bool Terminal::send_profile() {
    t1_ = link_->reset().t1;
    if (set_ == CommandSet::uicc) {
        // Some cards take data download only with the USIM active; one without a USIM is still worth trying.
        transmit({cla_iso, ins::select, 0x04, 0x0C, {0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02}});
    }
    // TS 102 223 5.2: both downloads, menu selection and 9E xx; command results; DISPLAY TEXT, MORE TIME, PLAY TONE,
    // polling and REFRESH; SEND SHORT MESSAGE and SET UP MENU.
    const StatusWord status = transmit(toolkit_command(ins::terminal_profile, {0x1F, 0x01, 0xF9, 0x22})).status;
    serve_proactive_session(status);
    return !status.is_error();
}

void Terminal::start() {
    set_ = wanted_.value_or(CommandSet::uicc);
    if (send_profile()) {
        return;
    }
    set_ = wanted_.value_or(CommandSet::sim);
    if (wanted_ || !send_profile()) {
        throw_card_fault(cat("answered TERMINAL PROFILE with ", last_status_.hex(), ": ", describe(last_status_)));
    }
}

std::string Terminal::read_iccid() {
    const FileCommands commands(set_);
    transmit(commands.select(0x3F00));
    if (transmit(commands.select(0x2FE2)).status.is_error()) {
        return {};
    }
    std::string iccid = iccid_from_file(transmit(commands.read_binary(0, 10)).data);
    serve_proactive_session(last_status_);
    return iccid;
}

Download Terminal::download(const Envelope& envelope) {
    Apdu apdu = toolkit_command(ins::envelope, encode(envelope));
    apdu.le = 0;
    ResponseApdu response = exchange(apdu);
    for (int retries = 1; response.status.value == 0x9300 && retries <= max_busy_retries; ++retries) {
        // TS 102 221 7.4.2.2. STATUS lets the card announce the proactive command that keeps it busy.
        const bool is_sim = set_ == CommandSet::sim;
        serve_proactive_session(
            transmit({apdu.cla, ins::status, 0, octet(is_sim ? 0x00 : 0x0C), {}, is_sim ? 22 : 0}).status);
        std::this_thread::sleep_for(std::chrono::milliseconds(10 * retries));
        response = exchange(apdu);
    }
    Download download{response.status, std::move(response.data)};
    try {
        download.proactive = serve_proactive_session(last_status_);
    } catch (const Error&) {
        // A PoR that has come is worth more than what went wrong after it.
        if (download.report.empty()) {
            throw;
        }
    }
    return download;
}

}  // namespace ota
