#pragma once

#include <lib23048/remote/application.hpp>

/// The harmless commands of a probe, which only select files or ask for the free memory.
namespace ota::probe {

/// The kinds to ask about at this TAR, the likeliest first.
std::vector<ApplicationKind> kinds_to_try(Tar tar);

/// A script that runs to its end only in an application of this kind.
Bytes question_for(ApplicationKind kind, ScriptFormat format);

enum class Answer : std::uint8_t {
    yes,
    no,
    wrong_class,  ///< No other kind with this class byte is worth a packet.
    wrong_format,
};

/// `data` is the additional response data of the PoR to that question.
Answer read_answer(ApplicationKind kind, ScriptFormat format, ByteView data);
std::uint8_t class_of(ApplicationKind kind);

/// The first TARs of each range of TS 101 220 annex D, the most common first.
std::vector<Tar> usual_tars();
/// The first 16 of each range for file management.
std::vector<Tar> rarer_tars();
/// Whether annex D gives it to file management.
bool is_for_files(Tar tar);

}  // namespace ota::probe
