#pragma once

#include <bitset>

#include <tools/card/memory.hpp>
#include <tools/card/outcome.hpp>

namespace ota::card {

// Of the commands that only a UICC has.
namespace outcome {
inline constexpr Outcome not_supported{0x6F00, 0x6A81};
inline constexpr Outcome no_memory{0x6F00, 0x6A84};
inline constexpr Outcome no_such_object{0x6F00, 0x6A88};
inline constexpr Outcome file_exists{0x6F00, 0x6A89};
}  // namespace outcome

/// The current tag pointer of TS 102 221 11.3.0.
struct ObjectTransfer {
    /// SET DATA or RETRIEVE DATA.
    std::uint8_t ins = 0;
    /// With its tag and length; for SET DATA, as much as has come.
    Bytes object{};
    /// Where the last block lies in it.
    std::size_t block_start = 0;
    std::size_t block_end = 0;
};

/// One user's view of the files: the terminal's, a remote script's or an applet's. Each leaves the others alone.
struct FileSession {
    /// For the terminal, after a reset.
    explicit FileSession(const Model& model) : directory(&model.master_file()) {}
    /// For a file management application (TS 102 226 7).
    FileSession(const Model& model, ApplicationKind kind);

    const File* directory;
    /// The selected EF, or null.
    const File* file = nullptr;
    /// 0 while the record pointer is not set.
    std::size_t record = 0;
    /// The ADF of the active application, or null.
    const File* application = nullptr;
    /// A remote script may do all that is not NEVER, and P3 = 00 gives it all the data there is.
    std::optional<ApplicationKind> remote{};
    /// An applet has the rights of its access domain, whatever the PINs' state, and stays below its MF or ADF.
    std::optional<Bytes> access_domain{};
    /// By key reference.
    std::bitset<256> verified{};
    std::optional<ObjectTransfer> transfer{};
    /// Another session may delete or resize `directory` and `file` before this one's next command.
    std::array<std::shared_ptr<const File>, 2> held{};
    /// The path of `file` if that is not shareable. It keeps others out for as long as it lives.
    std::shared_ptr<const FilePath> claim{};
};

/// Runs one command of TS 51.011 or TS 102 221, as its class says. Response data comes at once, not by GET RESPONSE.
ResponseApdu execute_file_command(Memory& memory, FileSession& session, const Apdu& apdu);

/// Whether a UICC takes this file command in class 80, not 00.
bool has_proprietary_class(std::uint8_t instruction);
/// Whether the session's user may send this class at all.
bool takes_class(const Model& model, const FileSession& session, std::uint8_t cla);

/// Whether the session meets an access condition.
bool is_granted(const Memory& memory, const FileSession& session, std::uint8_t condition);
/// Whether it meets the file's rule for an operation: that of its security attributes, or else its condition.
bool is_allowed(const Memory& memory, const FileSession& session, const File& file, Operation operation);

// The commands behind execute_file_command.
ResponseApdu select_file(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu report_status(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu access_binary(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu access_record(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu search_record(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu increase(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu set_active(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu administer_file(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu access_object(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu present_pin(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu authenticate(Memory& memory, FileSession& session, const Apdu& apdu);
ResponseApdu get_identity(Memory& memory, FileSession& session, const Apdu& apdu);

/// Makes the file that P1 and the data name the current one, as SELECT does; says why not if it cannot.
std::optional<Outcome> change_selection(const Memory& memory, FileSession& session, const Apdu& apdu);
/// The same for an EF of the current directory with this short file identifier.
std::optional<Outcome> select_by_sfi(const Memory& memory, FileSession& session, int sfi);
/// The record of the current EF that the mode addresses; 0 if there is none (TS 102 221 11.1.5).
std::size_t addressed_record(const FileSession& session, RecordMode mode, std::size_t p1);
ByteView record_at(const Memory& memory, const File& file, std::size_t number);
/// Selects by short file identifier unless that is 0, then checks all that does not depend on the command's details.
std::optional<Outcome> admit(const Memory& memory, FileSession& session, int sfi, Operation operation,
                             std::initializer_list<Structure> structures);
/// How much of a BER-TLV file's content its objects take. They lie end to end, and FF fills the rest.
std::size_t length_of_objects(ByteView content);

}  // namespace ota::card
