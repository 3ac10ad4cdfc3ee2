#include <tools/card/files/file_session.hpp>
#include <tools/uicc/instructions.hpp>

namespace ota::card {

FileSession::FileSession(const Model& model, ApplicationKind kind) : directory(&model.master_file()), remote(kind) {
    if (const File* adf = model.find({current_adf_id}); adf != nullptr && kind == ApplicationKind::usim_files) {
        directory = adf;
        usim_active = true;
    }
}

bool takes_class(const Model& model, const FileSession& session, std::uint8_t cla) {
    if (cla != cla_sim && cla != cla_iso && cla != cla_proprietary) {
        return false;
    }
    const CommandSet set = cla == cla_sim ? CommandSet::sim : CommandSet::uicc;
    if (session.remote) {
        return set == ota::command_set_of(*session.remote);
    }
    // TS 31.101 4.3: a SIM and a USIM are never active together.
    return model.takes(set) && (set != CommandSet::sim || !session.usim_active);
}

ResponseApdu execute_file_command(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    if (!takes_class(memory.model(), session, apdu.cla)) {
        return outcome::wrong_class.in(set);
    }
    const bool from_usim_terminal = set == CommandSet::uicc && !session.remote;
    decltype(&select_file) command = nullptr;
    switch (apdu.ins) {
        case ins::select: command = select_file; break;
        case ins::status: command = session.remote ? nullptr : report_status; break;
        case ins::read_binary:
        case ins::update_binary: command = access_binary; break;
        case ins::read_record:
        case ins::update_record: command = access_record; break;
        case ins::search_record: command = search_record; break;
        case ins::increase: command = increase; break;
        case ins::activate_file:
        case ins::deactivate_file: command = set_active; break;
        case ins::verify_pin:
        case ins::change_pin:
        case ins::disable_pin:
        case ins::enable_pin:
        case ins::unblock_pin: command = present_pin; break;
        case ins::authenticate: command = session.remote ? nullptr : authenticate; break;
        case ins::get_identity: command = from_usim_terminal ? get_identity : nullptr; break;
        default: break;
    }
    if (command == nullptr) {
        return outcome::unknown_instruction.in(set);
    }
    const bool is_proprietary = apdu.ins == ins::status || apdu.ins == ins::increase || apdu.ins == ins::get_identity;
    if (set == CommandSet::uicc && is_proprietary != (apdu.cla == cla_proprietary)) {
        return outcome::wrong_class.in(set);
    }
    ResponseApdu response = command(memory, session, apdu);
    const std::size_t retries = memory.model().write_retries;
    if (retries > 0 && response.status == StatusWord() &&
        (apdu.ins == ins::update_binary || apdu.ins == ins::update_record)) {
        // TS 51.011 9.4.3 and TS 102 221 10.2.1.3.
        response.status =
            set == CommandSet::sim ? StatusWord::of(0x92, retries) : StatusWord::of(0x63, 0xC0U | retries);
    }
    return response;
}

}  // namespace ota::card
