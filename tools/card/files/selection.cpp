#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/files/file_description.hpp>

namespace ota::card {
namespace {

/// The first application whose AID starts so (TS 102 221 8.5.1.2).
const File* by_name(const Model& model, ByteView name) {
    for (const File* adf : model.adfs()) {
        if (starts_with(model.aid_of(*adf), name)) {
            return adf;
        }
    }
    return nullptr;
}

/// TS 102 221 8.4.1.
const File* by_identifier(const Memory& memory, const FileSession& session, std::uint16_t id) {
    const File* here = session.directory;
    if (id == master_file_id || id == current_adf_id) {
        return id == master_file_id ? &memory.model().master_file() : session.application;
    }
    if (const File* child = memory.files().child(here, id)) {
        return child;
    }
    if (here->parent != nullptr && !here->parent->is_adf() && here->parent->id() == id) {
        return here->parent;
    }
    // Table 8.1: an ADF is no child of the MF, so the DFs there are not beside it. The USIM cases of TS 31.048 5.5
    // select their test directory from the ADF all the same, so a card that has it must allow that.
    constexpr std::uint16_t df_simtest = 0x0319;
    const File* beside = !here->is_adf() || id == df_simtest ? memory.files().child(here->parent, id) : nullptr;
    return beside != nullptr && beside->is_directory() ? beside : nullptr;
}

const File* by_path(const Memory& memory, const FileSession& session, const File* start, ByteView path) {
    const File* file = start;
    for (std::size_t i = 0; i < path.size(); i += 2) {
        const auto id = static_cast<std::uint16_t>(from_big_endian(path.subspan(i, 2)));
        // TS 102 221 8.4.2: only a path from the MF may start with the ADF.
        file = i == 0 && id == current_adf_id && start == &memory.model().master_file()
                   ? session.application
                   : memory.files().child(file, id);
    }
    return file;
}

/// TS 102 221 8.8.
bool is_held_by_another(const Memory& memory, const FileSession& session, const File& file) {
    return !file.shareable && &file != session.file && memory.files().is_claimed(file);
}

/// TS 102 221 8.5.3.
ResponseApdu terminate_application(const Memory& memory, FileSession& session, const Apdu& apdu) {
    const File* adf = session.application;
    if (apdu.data.empty() || apdu.data.size() > 16) {
        return outcome::wrong_length.in(CommandSet::uicc);
    }
    if (adf == nullptr || !starts_with(memory.model().aid_of(*adf), apdu.data)) {
        const bool exists = by_name(memory.model(), apdu.data) != nullptr;
        return (exists ? outcome::conditions_not_met : outcome::no_such_file).in(CommandSet::uicc);
    }
    session.application = nullptr;
    change_selection(memory, session, FileCommands(CommandSet::uicc).select(master_file_id));
    return {apdu.p2 == 0x44 ? file_control_parameters(memory, *adf) : Bytes()};
}

}  // namespace

std::optional<Outcome> select_by_sfi(const Memory& memory, FileSession& session, int sfi) {
    const std::vector<const File*> files = memory.files().children(*session.directory);
    const auto found = std::ranges::find(files, sfi, &File::sfi);
    if (sfi == 0 || found == files.end()) {
        return outcome::no_such_file;
    }
    if (is_held_by_another(memory, session, **found)) {
        return outcome::conditions_not_met;
    }
    session.file = *found;
    session.record = 0;
    session.transfer.reset();
    return std::nullopt;
}

std::optional<Outcome> change_selection(const Memory& memory, FileSession& session, const Apdu& apdu) {
    const bool is_sim = apdu.cla == cla_sim;
    const std::size_t length = apdu.data.size();
    const auto id = static_cast<std::uint16_t>(length == 2 ? from_big_endian(apdu.data) : master_file_id);
    const File* found = nullptr;
    bool length_fits = length == 2;
    // TS 23.048 8.2.1 gives a SIM selection by path, but only over the air.
    if ((apdu.p1 == 0x08 || apdu.p1 == 0x09) && (!is_sim || session.remote)) {
        length_fits = length > 0 && length % 2 == 0;
        const File* start = apdu.p1 == 0x08 ? &memory.model().master_file() : session.directory;
        found = length_fits ? by_path(memory, session, start, apdu.data) : nullptr;
    } else if (apdu.p1 == 0x00) {
        length_fits = length == 2 || (length == 0 && !is_sim);
        found = by_identifier(memory, session, id);
    } else if (apdu.p1 == 0x01 && !is_sim) {
        found = memory.files().child(session.directory, id);
        found = found != nullptr && found->is_directory() ? found : nullptr;
    } else if (apdu.p1 == 0x03 && !is_sim) {
        length_fits = length == 0;
        found = session.directory->parent;
    } else if (apdu.p1 == 0x04 && !is_sim && !session.remote) {
        length_fits = length > 0 && length <= 16;
        found = by_name(memory.model(), apdu.data);
    } else {
        return outcome::wrong_parameters;
    }
    if (!length_fits || found == nullptr) {
        return length_fits ? outcome::no_such_file : outcome::wrong_length;
    }
    if (session.access_domain && found->path.front() != session.directory->path.front()) {
        return outcome::no_such_file;  // TS 102 241 5.1.
    }
    if (is_held_by_another(memory, session, *found)) {
        return outcome::conditions_not_met;
    }
    session.application = apdu.p1 == 0x04 ? found : session.application;
    session.transfer.reset();
    session.directory = found->is_directory() ? found : found->parent;
    session.file = found->is_directory() ? nullptr : found;
    // TS 51.011 8.1: on a SIM, selecting a cyclic file points at the newest record.
    session.record = is_sim && found->structure == Structure::cyclic ? 1 : 0;
    return std::nullopt;
}

ResponseApdu select_file(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    if (set == CommandSet::uicc && !session.remote && apdu.p1 == 0x04 && (apdu.p2 == 0x44 || apdu.p2 == 0x4C)) {
        return terminate_application(memory, session, apdu);
    }
    // Many cards take P2 = 00, which asks for the FCI, as 04.
    if (apdu.p2 != 0x00 && (set == CommandSet::sim || (apdu.p2 != 0x04 && apdu.p2 != 0x0C))) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = change_selection(memory, session, apdu)) {
        return problem->in(set);
    }
    const File& selected = session.file != nullptr ? *session.file : *session.directory;
    if (set == CommandSet::sim) {
        return {sim_header(memory, selected)};
    }
    return {apdu.p2 == 0x0C ? Bytes() : file_control_parameters(memory, selected),
            {memory.content(selected).active ? std::uint16_t{0x9000} : std::uint16_t{0x6283}}};
}

ResponseApdu report_status(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const bool is_sim = set == CommandSet::sim;
    if (apdu.p1 > (is_sim ? 0 : 2) || (apdu.p2 != 0x00 && (is_sim || (apdu.p2 != 0x01 && apdu.p2 != 0x0C)))) {
        return outcome::wrong_parameters.in(set);
    }
    if (apdu.p2 == 0x0C || (apdu.p2 == 0x01 && session.application == nullptr)) {
        return (apdu.p2 == 0x0C ? outcome::ok : outcome::wrong_parameters).in(set);
    }
    Bytes data = is_sim            ? sim_header(memory, *session.directory)
                 : apdu.p2 == 0x01 ? make_tlv(0x84, memory.model().aid_of(*session.application))
                                   : file_control_parameters(memory, *session.directory);
    const std::size_t wanted = apdu.le.value_or(0);
    if (wanted > data.size()) {
        return wrong_le(set, data.size());
    }
    data.resize(wanted == 0 ? data.size() : wanted);
    return {std::move(data)};
}

}  // namespace ota::card
