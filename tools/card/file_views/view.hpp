#pragma once

#include <tools/card/file_views/file_view_host.hpp>
#include <tools/card/files/file_session.hpp>

/// What the files of this folder share.
namespace ota::card::views {

/// The reasons of UICCException. SIMViewException numbers them alike.
enum class Reason : std::uint8_t {
    no_ef_selected = 1,
    command_incompatible,
    security_status_not_satisfied,
    file_not_found,
    internal_error,
    ref_data_invalidated,
    out_of_file_boundaries,
    out_of_record_boundaries,
    record_not_found,
    invalid_mode,
    pattern_not_found,  ///< Of SIMViewException alone.
    max_value_reached,
};

/// A file context, as a view keeps it between calls: the record pointer, how far below the root the current file
/// lies, and the identifiers on the way there. All zeros is the root, so a transient array clears to that.
inline constexpr std::size_t context_size = 2 + 2 * max_file_depth;

/// A view during one call of one of its methods. What fails raises the API's exception.
class View {
public:
    /// If the context's file is gone, the directory above it is the current one.
    View(jc::Call& call, CommandSet set, const File& root, ByteView context, Bytes access_domain);

    jc::Call& call() const { return *call_; }
    Memory& memory() const { return *memory_; }
    FileSession& session() { return session_; }
    CommandSet set() const { return set_; }
    Bytes context() const;

    [[noreturn]] void raise(Reason reason) const;
    /// Raises what a status word stands for, unless that is success.
    void check(StatusWord status) const;
    /// Runs a file command, in the class that the instruction has.
    ResponseApdu attempt(std::uint8_t instruction, std::uint8_t p1, std::uint8_t p2, ByteView data = {});
    /// The same where it must succeed.
    Bytes run(std::uint8_t instruction, std::uint8_t p1, std::uint8_t p2, ByteView data = {});
    /// The current EF, once it is known that the applet may do this to it.
    const File& admitted(Operation operation, std::initializer_list<Structure> structures);
    /// Raises `reason` unless a part lies within `size` octets.
    void check_part(int offset, std::size_t length, std::size_t size, Reason reason) const;
    /// A record's number as P1.
    std::uint8_t record_number(jc::Word number) const;

private:
    jc::Call* call_;
    Memory* memory_;
    CommandSet set_;
    FileSession session_;
};

using Method = jc::Word (*)(View&);
struct NamedMethod {
    std::string_view signature;
    Method code;
};

/// Those that FileView and SIMView have in common.
std::span<const NamedMethod> common_methods();
/// The new record goes to the array and offset that are the arguments from `result` on.
jc::Word increase_by(View& view, ByteView value, std::size_t result);

/// Those of FileView alone, and those that AdminFileView adds.
std::span<const NamedMethod> file_view_methods();
std::span<const NamedMethod> admin_methods();

/// Empty if the instance is gone, or its install parameters have another form.
const ToolkitParameters& toolkit_parameters(Memory& memory, const Aid& instance, ToolkitForm form);

void bind_sim_view(jc::Library& library);

}  // namespace ota::card::views
