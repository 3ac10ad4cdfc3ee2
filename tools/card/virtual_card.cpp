#include <algorithm>

#include <lib23048/files/shared/file_access.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::card {

AnswerToReset VirtualCard::reset() {
    session_ = std::make_unique<Session>(memory_);
    return {memory_.hooks().atr.empty() ? memory_.model().atr : memory_.hooks().atr, memory_.model().speaks_t1()};
}

Bytes VirtualCard::transmit(ByteView command) {
    Apdu apdu;
    try {
        apdu = parse_apdu(command);
    } catch (const Error&) {
        return encode(outcome::wrong_length.in(CommandSet::uicc));
    }
    const bool fetches_data = apdu.ins == ins::get_response && takes_class(memory_.model(), session_->files, apdu.cla);
    const Executor watched = [this](const Apdu& sent) {
        return session_->watch.execute(sent, [this](const Apdu& each) { return execute(each); });
    };
    ResponseApdu response =
        fetches_data
            ? session_->buffer.get_response(apdu, false)
            : session_->buffer.hold(apdu, memory_.hooks().terminal_command(apdu, memory_, session_->files, watched));
    response.status = session_->watch.holds_back() ? response.status : session_->toolkit.announce(response.status);
    return encode(response);
}

ResponseApdu VirtualCard::execute(const Apdu& apdu) {
    const bool is_toolkit = apdu.ins == ins::terminal_profile || apdu.ins == ins::envelope || apdu.ins == ins::fetch ||
                            apdu.ins == ins::terminal_response;
    if (apdu.cla == cla_iso && apdu.ins == ins::select && apdu.p1 == 0x04) {
        // An applet can be selected, but has no code to take commands with.
        const auto is_named = [&](const Instance& instance) {
            return instance.is_active() && std::ranges::equal(instance.aid.octets(), apdu.data);
        };
        if (std::ranges::any_of(memory_.registry().instances, is_named)) {
            return {};
        }
    }
    if (!is_toolkit) {
        return execute_file_command(memory_, session_->files, apdu);
    }
    if (apdu.cla == cla_iso || !takes_class(memory_.model(), session_->files, apdu.cla)) {
        return outcome::wrong_class.in(command_set_of(apdu));
    }
    if (apdu.p1 != 0 || apdu.p2 != 0) {
        return outcome::wrong_parameters.in(command_set_of(apdu));
    }
    switch (apdu.ins) {
        case ins::envelope: return session_->download.take_envelope(apdu);
        case ins::fetch: return session_->toolkit.fetch(apdu);
        case ins::terminal_response: return session_->toolkit.take_terminal_response(apdu);
        default:
            session_->toolkit.take_terminal_profile(apdu.data);
            session_->toolkit.update_menu(memory_);
            return {};
    }
}

PersistentCard::PersistentCard(std::shared_ptr<const Model> model, std::filesystem::path path)
    : VirtualCard(std::move(model)), path_(std::move(path)) {
    if (std::filesystem::exists(path_)) {
        memory().restore(load_yaml(path_).node());
    } else {
        write_file_atomically(path_, to_yaml(memory().save()));
    }
    saved_ = memory().save();
}

Bytes PersistentCard::transmit(ByteView command) {
    Bytes response = VirtualCard::transmit(command);
    if (Value state = memory().save(); state != saved_) {
        write_file_atomically(path_, to_yaml(state));
        saved_ = std::move(state);
    }
    return response;
}

std::unique_ptr<VirtualCard> make_virtual_card(std::shared_ptr<const Model> model,
                                               const std::filesystem::path& state_file) {
    if (state_file.empty()) {
        return std::make_unique<VirtualCard>(std::move(model));
    }
    return std::make_unique<PersistentCard>(std::move(model), state_file);
}

}  // namespace ota::card
