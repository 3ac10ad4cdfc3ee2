#include <tools/card/files/file_session.hpp>
#include <tools/uicc/instructions.hpp>

namespace ota::card {
namespace {

/// Finds the session's files anew. If one is gone, the directory above it is the current one.
void follow_file_changes(const Memory& memory, FileSession& session) {
    const FileTree& tree = memory.files();
    if (tree.changes().empty() && !session.held[0] && !session.held[1]) {
        return;
    }
    const File* file = session.file != nullptr ? tree.find(session.file->path) : nullptr;
    if (file != session.file) {
        session.file = file != nullptr && !file->is_directory() ? file : nullptr;
        session.record = 0;
        session.transfer.reset();
    }
    FilePath path = session.directory->path;
    while (tree.find(path) == nullptr || !tree.find(path)->is_directory()) {
        path.pop_back();
    }
    session.directory = tree.find(path);
}

void hold_files(const Memory& memory, FileSession& session) {
    session.held = {memory.files().hold(session.directory), memory.files().hold(session.file)};
    // A view's session lasts for one call, so the view makes its claim itself.
    if (session.file == nullptr || session.file->shareable || session.access_domain) {
        session.claim.reset();
    } else if (!session.claim || *session.claim != session.file->path) {
        session.claim = std::make_shared<const FilePath>(session.file->path);
        memory.files().claim(*session.file, [claim = std::weak_ptr(session.claim)] { return !claim.expired(); });
    }
}

}  // namespace

bool has_proprietary_class(std::uint8_t instruction) {
    return instruction == ins::status || instruction == ins::increase || instruction == ins::get_identity ||
           instruction == ins::resize_file || instruction == ins::set_data || instruction == ins::retrieve_data;
}

FileSession::FileSession(const Model& model, ApplicationKind kind) : directory(&model.master_file()), remote(kind) {
    if (starts_at_adf(kind)) {
        application = model.find({kind == ApplicationKind::isim_files ? isim_adf_id : current_adf_id});
        directory = application != nullptr ? application : directory;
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
    if (session.access_domain) {
        return true;
    }
    // TS 31.101 4.3: a SIM and a USIM are never active together.
    return model.takes(set) && (set != CommandSet::sim || session.application == nullptr);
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
        case ins::create_file:
        case ins::delete_object:
        case ins::resize_file: command = set == CommandSet::uicc ? administer_file : nullptr; break;
        case ins::set_data:
        case ins::retrieve_data: command = set == CommandSet::uicc ? access_object : nullptr; break;
        default: break;
    }
    if (command == nullptr) {
        return outcome::unknown_instruction.in(set);
    }
    if (set == CommandSet::uicc && has_proprietary_class(apdu.ins) != (apdu.cla == cla_proprietary)) {
        return outcome::wrong_class.in(set);
    }
    follow_file_changes(memory, session);
    ResponseApdu response = command(memory, session, apdu);
    hold_files(memory, session);
    const std::size_t retries = memory.model().write_retries;
    if (retries > 0 && !session.access_domain && response.status == StatusWord() &&
        (apdu.ins == ins::update_binary || apdu.ins == ins::update_record)) {
        // TS 51.011 9.4.3 and TS 102 221 10.2.1.3.
        response.status =
            set == CommandSet::sim ? StatusWord::of(0x92, retries) : StatusWord::of(0x63, 0xC0U | retries);
    }
    return response;
}

}  // namespace ota::card
