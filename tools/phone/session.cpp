#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <tools/phone/session.hpp>

namespace ota::phone {
namespace {

SmsAddress sender() {
    return {0x81, "1234"};
}

}  // namespace

Session::Session(CardLink& link, card::VirtualCard* own, std::optional<CommandSet> set, User& user, Screen& screen)
    : own_(own), user_(user), screen_(screen), phone_(link, set, user, screen) {
    observer_.failed = std::bind_front(&Session::show_failure, this);
    observer_.refused = std::bind_front(&Session::show_refusal, this);
    if (own_ != nullptr) {
        own_->observe(observer_);
    }
}

void Session::trace_api_calls() {
    observer_.trace = [this](const std::string& line) { screen_.show(Value::Map{{"call", line}}, "    " + line); };
    if (own_ != nullptr) {
        own_->observe(observer_);
    }
}

void Session::show_failure(const std::string& what, const Aid& package, std::size_t offset) {
    has_failed_ = true;
    const auto places = places_.find(package);
    const std::string place = places != places_.end() ? places->second.name_of(offset) : "";
    screen_.show(Value::Map{{"failure", what},
                            {"place", place.empty() ? Value() : place},
                            {"package", package.hex()},
                            {"offset", offset}},
                 cat("The applet failed: ", what, place.empty() ? "" : " in ", place, ", at offset ", offset,
                     " of package ", package.hex()));
}

void Session::show_refusal(const std::string& why) {
    screen_.show(Value::Map{{"refusal", why}}, "The card refuses: " + why);
}

Plan Session::plan(Script script, Value options) const {
    // The TS 31.048 test keys, which every built-in profile has; 9 is for triple DES.
    const KeySets& keys = own_->memory().model().key_sets;
    if (keys.empty()) {
        throw Error(ErrorCode::invalid_argument, "--to", "is a card with no keys", "Give its profile a key set");
    }
    const std::uint8_t id = keys.contains(9) ? 9 : keys.begin()->first;
    options.set("security", Value::Map{{"key_set", id}});
    const KeySet* present = own_->memory().key_set(id);
    return make_plan(read_task(std::move(script), Node(options, "packet"), own_->memory().model().profile),
                     present != nullptr ? KeySets{{id, *present}} : keys);
}

std::optional<OpenedResponse> Session::send_packet(const Plan& plan) {
    CommandHeader header = plan.header;
    header.counter = own_->memory().counter(plan.keys.id()).next();
    const Transmission transmission{.packet = secure_command(header, plan.keys, plan.run.packet_data()),
                                    .sequence = static_cast<std::uint16_t>(header.counter.value())};
    PorWatch watch(transmission);
    std::optional<OpenedResponse> por;
    const auto take = [&](const Download& download) {
        for (const Bytes& packet : watch.take(download)) {
            por = open_response(packet, header, plan.keys);
        }
    };
    for (const Envelope& envelope : envelopes_for(transmission, sender())) {
        take(phone_.terminal().download(envelope));
    }
    for (int polls = 0; polls < 9 && watch.due(); ++polls) {
        take(phone_.terminal().poll());
    }
    return por && por->status && por->content ? por : std::nullopt;
}

bool Session::install(const Package& package, Script script) {
    for (Step& each : script.steps) {
        auto* install = std::get_if<step::Install>(&each);
        // The second try is for Release 5 cards. On another, its failure would only hide the cause of the first.
        if (install != nullptr && own_->memory().model().error_rules != ErrorRules::release_5) {
            install->release_5_parameters.clear();
        }
    }
    places_.insert_or_assign(package.file.package.aid, package.places);
    Plan loading = plan(script, Value::Map());
    screen_.remark(cat("Sending ", package.path, " over the air: ", counted(package.file.content.size(), "octet")));
    while (!loading.run.finished()) {
        const auto por = send_packet(loading);
        if (!por || por->status != ResponseStatus::ok) {
            show_refusal(cat(package.path, ": ", por ? describe(*por->status) : "no PoR came"));
            return false;
        }
        loading.run.accept(por->content->data);
    }
    if (loading.run.state() != StepState::done) {
        show_refusal(cat(package.path, ": ", loading.run.failure()));
        return false;
    }
    const auto first = std::ranges::find_if(
        script.steps, [](const Step& each) { return std::holds_alternative<step::Install>(each); });
    if (first != script.steps.end()) {
        applet_ = std::get<step::Install>(*first).fields;
    }
    phone_.terminal().poll();
    return true;
}

void Session::show_answer(const Download& download) {
    if (!download.report.empty() || download.status.is_error()) {
        screen_.show(Value::Map{{"response", to_hex(download.report)}, {"sw", download.status.hex()}},
                     cat("Response: ", trim(cat(to_hex(download.report), " ", download.status.hex()))));
    }
}

void Session::send_secured(std::string_view hex) {
    const auto tar = applet_ ? tar_of(*applet_) : std::nullopt;
    if (!tar) {
        throw Error(ErrorCode::invalid_argument, "sms",
                    applet_ ? "needs an applet with a TAR" : "needs an applet that this run has installed",
                    applet_ ? "Add --applet-tars, such as C00001" : "Give its CAP file, or use 'ota send'");
    }
    const auto por = send_packet(
        plan({.steps = {step::Data{from_hex(hex, "sms")}}}, Value::Map{{"tar", tar->hex()}, {"kind", "applet"}}));
    has_failed_ = has_failed_ || !por || por->status != ResponseStatus::ok;
    if (!por) {
        screen_.show(Value::Map{{"por", {}}}, "No PoR came");
        return;
    }
    const std::string status = to_hex(static_cast<std::uint8_t>(*por->status));
    const std::string data = to_hex(por->content->data);
    screen_.show(Value::Map{{"por", Value::Map{{"status", status}, {"data", data}}}},
                 cat("PoR: status ", status, " (", describe(*por->status), ")", data.empty() ? "" : ", data ", data));
}

void Session::send_plain(std::string_view hex) {
    const ShortMessage message{.has_header = false, .user_data = from_hex(hex, "plain-sms")};
    show_answer(phone_.terminal().download(
        SmsPpDownload{default_service_centre(), {.originator = sender(), .message = message}}));
}

void Session::send_apdu(std::string_view hex) {
    const auto exchange = [&](const Apdu& apdu) {
        ResponseApdu response = phone_.terminal().exchange(apdu);
        if (response.status.sw1() == 0x91) {
            phone_.terminal().poll();
        }
        return response;
    };
    const auto show = [&](const ResponseApdu& response, std::string_view what) {
        screen_.show(Value::Map{{"response", to_hex(response.data)}, {"sw", response.status.hex()}},
                     cat(what, ": ", trim(cat(to_hex(response.data), " ", response.status.hex()))));
    };
    constexpr std::uint8_t by_name = 0x04;
    const Apdu apdu = parse_apdu(from_hex(hex, "apdu"));
    if (applet_ && !is_selected_ && (apdu.ins != ins::select || apdu.p1 != by_name)) {
        const ResponseApdu selected =
            exchange({cla_iso, ins::select, by_name, 0, to_bytes(applet_->instance.octets()), 0});
        if (selected.status.is_error()) {
            has_failed_ = true;
            return show(selected, "The applet cannot be selected");
        }
    }
    is_selected_ = true;
    show(exchange(apdu), "Response");
}

void Session::send_envelope(std::string_view hex) {
    show_answer(phone_.terminal().download_data(from_hex(hex, "envelope")));
}

void Session::expire_timer(std::string_view id) {
    show_answer(phone_.expire_timer(octet(parse_number(id, "timer", 1, 8))));
}

void Session::reset(std::string_view /*argument*/) {
    is_selected_ = false;
    phone_.start();
}

std::span<const Session::Action> Session::actions() {
    static constexpr Action all[] = {{"sms", "sms HEX", &Session::send_secured},
                                     {"plain-sms", "plain-sms HEX", &Session::send_plain},
                                     {"apdu", "apdu HEX", &Session::send_apdu},
                                     {"envelope", "envelope HEX", &Session::send_envelope},
                                     {"help", "help N", &Session::ask_for_help},
                                     {"timer", "timer N", &Session::expire_timer},
                                     {"status", "status", &Session::poll},
                                     {"reset", "reset", &Session::reset},
                                     {"quit", "quit", &Session::quit}};
    return all;
}

void Session::act(std::string_view line) {
    if (line.empty()) {
        return;
    }
    if (is_digits(line)) {
        return show_answer(phone_.choose(line, false));
    }
    const std::string_view name = line.substr(0, line.find(' '));
    std::vector<std::string> forms;
    for (const Action& action : actions()) {
        if (action.name == name && (action.help == name) == (line == name)) {
            return (this->*action.run)(trim(line.substr(name.size())));
        }
        forms.emplace_back(action.help);
    }
    throw Error(ErrorCode::invalid_argument, quoted_input(line), "is not something that the phone can do",
                cat("Give the number of a menu entry, or one of: ", join(forms)));
}

void Session::run() {
    while (!is_over_ && user_.ask(User::action, "Entry, or '?'", [&](const std::string& line) { act(trim(line)); })) {
    }
}

}  // namespace ota::phone
