#include <algorithm>
#include <thread>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/identifiers.hpp>
#include <ota-server/bearers/terminal.hpp>

namespace ota {
namespace {

constexpr int max_busy_retries = 10;
constexpr int max_response_pieces = 300;
// A PoR has at most 255 parts.
constexpr std::size_t max_proactive_commands = 300;
constexpr int max_resets = 3;
constexpr StatusWord toolkit_busy{0x9300};
// P1 of STATUS (TS 102 221 11.1.2.2).
constexpr std::uint8_t application_will_end = 0x02;
// TS 102 221 14.6.2 and TS 31.102 5.1.9.
constexpr Tenths default_poll_interval = std::chrono::seconds(30);
constexpr Tenths shortest_poll_interval = std::chrono::seconds(1);

[[noreturn]] void throw_card_fault(std::string_view cause) {
    throw Error(ErrorCode::unreachable, "card", cause, "Check that it is a SIM or USIM and sits firmly in the reader");
}

/// These need nothing but a nod. A terminal that claimed any other would owe the card data.
bool is_supported(const ProactiveCommand& command) {
    constexpr std::uint8_t last_refresh_mode = 0x08;
    return !name_of(command.type).empty() &&
           (command.type != ProactiveType::refresh || command.qualifier <= last_refresh_mode);
}

}  // namespace

SmsAddress default_service_centre() {
    return {0x91, "999000000000"};
}

std::vector<SmsSubmit> Download::short_messages() const {
    std::vector<SmsSubmit> messages;
    for (const ProactiveCommand& command : proactive) {
        try {
            if (command.type == ProactiveType::send_short_message) {
                messages.push_back(short_message_of(command));
            }
        } catch (const Error&) {
            // An applet may send an SMS-COMMAND, which must not cost us the PoR beside it.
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
    return collect(apdu, transmit(apdu));
}

ResponseApdu Terminal::collect(const Apdu& apdu, ResponseApdu whole) {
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

StatusWord Terminal::send_status(std::uint8_t indication) {
    // A SIM cannot be asked for no data; 22 octets are the least that it has (TS 51.011 9.2.1).
    const std::uint8_t cla = FileCommands(set_).toolkit_class();
    return transmit(set_ == CommandSet::sim ? Apdu{cla, ins::status, 0, 0, {}, 22}
                                            : Apdu{cla, ins::status, indication, 0x0C, {}, 0})
        .status;
}

void Terminal::select_usim(bool activate) {
    transmit({cla_iso, ins::select, 0x04, octet(activate ? 0x0C : 0x4C), {0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02}});
}

StatusWord Terminal::reset_card() {
    t1_ = link_->reset().t1;
    poll_interval_ = default_poll_interval;
    if (set_ == CommandSet::uicc) {
        // Some cards take data download only with the USIM active; one without a USIM is still worth trying.
        select_usim(true);
    }
    // TS 102 223 5.2: both downloads, menu selection and 9E xx; command results; DISPLAY TEXT, MORE TIME, PLAY TONE,
    // polling and REFRESH; SEND SHORT MESSAGE and SET UP MENU.
    return transmit(
               toolkit_command(ins::terminal_profile, handset_ ? handset_->profile : Bytes{0x1F, 0x01, 0xF9, 0x22}))
        .status;
}

StatusWord Terminal::perform(ProactiveCommand command) {
    if (auto response = handset_ ? handset_->answer(command) : std::nullopt) {
        return transmit(toolkit_command(ins::terminal_response, std::move(*response))).status;
    }
    std::uint8_t result = is_supported(command) ? result_performed : result_beyond_capabilities;
    const bool ends_application = command.type == ProactiveType::refresh && set_ == CommandSet::uicc &&
                                  command.qualifier >= refresh_card_reset && command.qualifier <= refresh_session_reset;
    // TS 102 223 6.4.7 and TS 31.102 5.1.2.
    if (ends_application) {
        send_status(application_will_end);
    }
    if (asks_for_reset(command)) {
        return reset_card();
    }
    if (ends_application) {
        if (command.qualifier == refresh_application_reset) {
            select_usim(false);
        }
        select_usim(true);
    } else if (command.type == ProactiveType::polling_off) {
        poll_interval_.reset();
    } else if (command.type == ProactiveType::poll_interval) {
        if (const auto asked = find_duration(command.parameters)) {
            // TS 102 223 6.4.6: the answer names the nearest that the terminal can keep.
            poll_interval_ = std::max(*asked, shortest_poll_interval);
            command.parameters = make_duration(*poll_interval_);
        } else {
            result = result_data_not_understood;
        }
    }
    return transmit(toolkit_command(ins::terminal_response, make_terminal_response(command, result))).status;
}

void Terminal::serve_proactive_session(StatusWord status, std::vector<ProactiveCommand>& commands) {
    for (int resets = 0; status.sw1() == 0x91;) {
        if (commands.size() == max_proactive_commands || resets > max_resets) {
            throw_card_fault("never ends its proactive session");
        }
        Apdu fetch = toolkit_command(ins::fetch, {});
        fetch.le = status.sw2();
        const ResponseApdu fetched = transmit(fetch);
        if (fetched.status.is_error()) {
            throw_card_fault(cat("answered FETCH with ", fetched.status.hex()));
        }
        const ProactiveCommand& command = commands.emplace_back(parse_proactive_command(fetched.data));
        resets += asks_for_reset(command) ? 1 : 0;
        status = perform(command);
    }
}

void Terminal::serve_proactive_session(StatusWord status) {
    std::vector<ProactiveCommand> unwanted;
    serve_proactive_session(status, unwanted);
}

void Terminal::serve_after(Download& download, bool polls_first) {
    try {
        serve_proactive_session(polls_first ? send_status() : last_status_, download.proactive);
    } catch (const Error&) {
        // A PoR that has come is worth more than what went wrong after it. But a user wants to know.
        if (handset_ || (download.report.empty() && download.short_messages().empty())) {
            throw;
        }
    }
}

void Terminal::start() {
    set_ = wanted_.value_or(CommandSet::uicc);
    StatusWord status = reset_card();
    if (status.is_error() && !wanted_) {
        set_ = CommandSet::sim;
        status = reset_card();
    }
    if (status.is_error()) {
        throw_card_fault(cat("answered TERMINAL PROFILE with ", status.hex(), ": ", describe(status)));
    }
    serve_proactive_session(status);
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

Download Terminal::download_data(Bytes envelope) {
    Apdu apdu = toolkit_command(ins::envelope, std::move(envelope));
    apdu.le = 0;
    // Only the ENVELOPE's own status says whether the card took it; that of a GET RESPONSE comes after it has run.
    ResponseApdu first = transmit(apdu);
    for (int retries = 1; first.status == toolkit_busy && retries <= max_busy_retries; ++retries) {
        // TS 102 221 7.4.2.2. STATUS lets the card announce the proactive command that keeps it busy.
        serve_proactive_session(send_status());
        std::this_thread::sleep_for(std::chrono::milliseconds(10 * retries));
        first = transmit(apdu);
    }
    const bool unread = first.status == toolkit_busy || first.status.sw1() == 0x6D || first.status.sw1() == 0x6E;
    ResponseApdu response = collect(apdu, std::move(first));
    Download download{.status = response.status, .report = std::move(response.data), .unread = unread};
    serve_after(download);
    return download;
}

Download Terminal::download_and_poll(const Envelope& envelope) {
    Download answer = download(envelope);
    if (answer.short_messages().empty()) {
        serve_after(answer, true);
    }
    return answer;
}

Download Terminal::poll() {
    Download download{send_status()};
    serve_after(download);
    return download;
}

}  // namespace ota
