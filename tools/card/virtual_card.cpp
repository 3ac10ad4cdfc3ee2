#include <algorithm>
#include <utility>

#include <lib23048/files/shared/file_access.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::card {

AnswerToReset VirtualCard::reset() {
    session_ = std::make_unique<Session>(memory_);
    if (memory_.machine()) {
        memory_.machine()->reset();
    }
    return {memory_.hooks().atr.empty() ? memory_.model().atr : memory_.hooks().atr, memory_.model().speaks_t1()};
}

Bytes VirtualCard::transmit(ByteView command) {
    Apdu apdu;
    try {
        apdu = parse_apdu(command);
    } catch (const Error&) {
        return encode(outcome::wrong_length.in(CommandSet::uicc));
    }
    if (!std::exchange(session_->has_had_command, true) && memory_.machine()) {
        session_->toolkit.applets(memory_)->trigger(Event::first_command);
    }
    const std::uint8_t cla = memory_.machine() ? basic_class(apdu.cla) : apdu.cla;
    const bool fetches_data = apdu.ins == ins::get_response && takes_class(memory_.model(), session_->files, cla);
    const Executor watched = [this](const Apdu& sent) {
        return session_->watch.execute(sent, [this](const Apdu& each) { return execute(each); });
    };
    ResponseApdu response =
        fetches_data
            ? session_->buffer.get_response(apdu, false)
            : session_->buffer.hold(apdu, memory_.hooks().terminal_command(apdu, memory_, session_->files, watched));
    if (AppletRuntime* runtime = session_->toolkit.applets(memory_)) {
        runtime->settle();
    }
    response.status = session_->watch.holds_back() ? response.status : session_->toolkit.announce(response.status);
    return encode(response);
}

ResponseApdu VirtualCard::execute(const Apdu& apdu) {
    AppletRuntime* runtime = session_->toolkit.applets(memory_);
    if (runtime == nullptr) {
        return execute_own(apdu, session_->files);
    }
    if (!session_->channels) {
        session_->channels = std::make_unique<LogicalChannels>(session_->files);
    }
    return session_->channels->execute(
        *runtime, apdu, [&](const Apdu& own, FileSession& files) { return execute_with_events(*runtime, own, files); });
}

ResponseApdu VirtualCard::execute_with_events(AppletRuntime& runtime, const Apdu& apdu, FileSession& files) {
    constexpr std::uint8_t ins_terminal_capability = 0xAA;
    if (apdu.cla == cla_proprietary && apdu.ins == ins_terminal_capability && apdu.p1 == 0 && apdu.p2 == 0) {
        return runtime.trigger(Event::terminal_capability).in(CommandSet::uicc);
    }
    ResponseApdu response = execute_own(apdu, files);
    AppletReply reply;
    if (apdu.ins == ins::status && !response.status.is_error()) {
        reply = runtime.trigger(Event::status_command);
    } else if (const auto update = update_by(apdu, response.status, files)) {
        // First, since an applet may delete the file.
        if (apdu.ins == ins::update_record) {
            session_->download.take_stored_message(*files.file, update->record, apdu.data);
        }
        reply = announce_updates(runtime, Event::external_file_update, {*update});
    }
    return reply.thrown ? reply.in(command_set_of(apdu)) : response;
}

ResponseApdu VirtualCard::execute_own(const Apdu& apdu, FileSession& files) {
    const bool is_toolkit = apdu.ins == ins::terminal_profile || apdu.ins == ins::envelope || apdu.ins == ins::fetch ||
                            apdu.ins == ins::terminal_response;
    if (apdu.cla == cla_iso && apdu.ins == ins::select && apdu.p1 == 0x04) {
        // An applet with no code can be selected, but takes no commands.
        const auto is_named = [&](const Instance& instance) {
            return instance.is_active() && std::ranges::equal(instance.aid.octets(), apdu.data);
        };
        if (std::ranges::any_of(memory_.registry().instances, is_named)) {
            return {};
        }
    }
    if (!is_toolkit) {
        return execute_file_command(memory_, files, apdu);
    }
    if (apdu.cla == cla_iso || !takes_class(memory_.model(), files, apdu.cla)) {
        return outcome::wrong_class.in(command_set_of(apdu));
    }
    if (apdu.p1 != 0 || apdu.p2 != 0) {
        return outcome::wrong_parameters.in(command_set_of(apdu));
    }
    switch (apdu.ins) {
        case ins::envelope: return session_->download.take_envelope(apdu);
        case ins::fetch: return session_->toolkit.fetch(apdu);
        case ins::terminal_response: return session_->toolkit.take_terminal_response(apdu);
        default: return {{}, session_->toolkit.take_terminal_profile(memory_, apdu.data)};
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
