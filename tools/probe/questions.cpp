#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <tools/probe/questions.hpp>

namespace ota::probe {
namespace {

std::vector<Apdu> commands_for(ApplicationKind kind) {
    const FileCommands files(command_set_of(kind));
    switch (kind) {
        // EF_UST and EF_Keys. EF_IMSI would not do: an ISIM's EF_IST has its identifier.
        case ApplicationKind::usim_files: return {files.select(0x6F38), files.select(0x6F08)};
        // EF_IMPI and EF_IMPU (TS 31.103 4.2).
        case ApplicationKind::isim_files: return {files.select(0x6F02), files.select(0x6F04)};
        // EF_ICCID, which its identifier selects only from the MF (TS 102 221 8.4.1).
        case ApplicationKind::uicc_files: return {files.select(0x2FE2)};
        case ApplicationKind::sim_files: return {files.select(0x7F20)};
        default: return {ram::get_data(ram::data_extended_card_resources)};
    }
}

/// Of the last command that ran; nothing if the response is not in this format.
std::optional<StatusWord> last_status(ScriptFormat format, ByteView data) {
    if (expanded::is_response(data) != (format != ScriptFormat::compact)) {
        return std::nullopt;
    }
    try {
        if (format == ScriptFormat::compact) {
            return parse_compact_response(data).last.status;
        }
        const expanded::Response response = expanded::parse_response(data);
        return response.answers.empty() || response.bad_format ? std::nullopt
                                                               : std::optional(response.answers.back().status);
    } catch (const Error&) {
        return std::nullopt;
    }
}

}  // namespace

std::vector<ApplicationKind> kinds_to_try(Tar tar) {
    using enum ApplicationKind;
    // A USIM comes before an ISIM, whose identifiers newer USIMs use too; and before a SIM, since cards put it in the
    // SIM's range.
    switch (usual_kind_of(tar)) {
        case card_manager: return {card_manager, usim_files, uicc_files, isim_files, sim_files};
        case uicc_files: return {uicc_files, usim_files, isim_files, sim_files, card_manager};
        case sim_files: return {usim_files, sim_files, uicc_files, isim_files, card_manager};
        default: return {usim_files, isim_files, uicc_files, sim_files, card_manager};
    }
}

Bytes question_for(ApplicationKind kind, ScriptFormat format) {
    const std::vector<Apdu> commands = commands_for(kind);
    return format == ScriptFormat::compact
               ? encode_compact_script(commands)
               : encode(expanded::Script{format == ScriptFormat::indefinite, {commands.begin(), commands.end()}});
}

Answer read_answer(ApplicationKind kind, ScriptFormat format, ByteView data) {
    const auto status = last_status(format, data);
    if (!status) {
        return Answer::wrong_format;
    }
    // A card manager that lacks this data object, or wants another Le, has still understood the command.
    const bool understood = kind == ApplicationKind::card_manager && (status->value == 0x6A88 || status->sw1() == 0x6C);
    return !status->is_error() || understood ? Answer::yes : status->sw1() == 0x6E ? Answer::wrong_class : Answer::no;
}

std::uint8_t class_of(ApplicationKind kind) {
    return commands_for(kind).front().cla;
}

std::vector<Tar> usual_tars() {
    std::vector<Tar> tars;
    for (const std::uint32_t value : {0x000000, 0xB00000, 0xB00010, 0xB00001, 0xB00120, 0xB00140, 0xB00011, 0xB20100,
                                      0xB00020, 0xB00130, 0xB00002, 0xB00021, 0xB00141, 0xB00025, 0xB00145}) {
        tars.emplace_back(value);
    }
    return tars;
}

std::vector<Tar> rarer_tars() {
    std::vector<Tar> tars;
    for (std::uint32_t offset = 0; offset < 16; ++offset) {
        for (const std::uint32_t first : {0xB00020, 0xB00000, 0xB00010, 0xB00140, 0xB00120, 0xB00130}) {
            tars.emplace_back(first + offset);
        }
    }
    return tars;
}

bool is_for_files(Tar tar) {
    return tar.value() >= 0xB00000 && tar.value() <= 0xB001FF;
}

}  // namespace ota::probe
