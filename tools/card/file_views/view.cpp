#include <lib23048/common/wire.hpp>
#include <tools/card/file_views/view.hpp>

namespace ota::card::views {
namespace {

/// The work of a file command, in instructions.
constexpr std::size_t steps_of_command = 200;

constexpr std::pair<Outcome, Reason> reasons[] = {
    {outcome::no_file_selected, Reason::no_ef_selected},
    {outcome::wrong_structure, Reason::command_incompatible},
    {outcome::access_denied, Reason::security_status_not_satisfied},
    {outcome::no_such_file, Reason::file_not_found},
    {outcome::file_deactivated, Reason::ref_data_invalidated},
    {outcome::no_such_record, Reason::record_not_found},
    {outcome::maximum_reached, Reason::max_value_reached},
};

}  // namespace

View::View(jc::Call& call, CommandSet set, const File& root, ByteView context, Bytes access_domain)
    : call_(&call), memory_(&call.host<FileViewHost>().memory()), set_(set), session_(memory_->model()) {
    call.machine().charge(steps_of_command);
    session_.access_domain = std::move(access_domain);
    session_.application = root.is_adf() ? &root : nullptr;
    session_.directory = &root;
    const std::size_t depth = context.size() == context_size ? std::min<std::size_t>(context[1], max_file_depth) : 0;
    for (std::size_t i = 1; i <= depth && session_.file == nullptr; ++i) {
        const auto id = static_cast<std::uint16_t>(from_big_endian(context.subspan(2 * i, 2)));
        const File* next = memory_->files().child(session_.directory, id);
        if (next == nullptr) {
            break;
        }
        (next->is_directory() ? session_.directory : session_.file) = next;
    }
    session_.record = session_.file != nullptr && context[0] <= session_.file->record_count() ? context[0] : 0;
}

Bytes View::context() const {
    const FilePath& path = (session_.file != nullptr ? session_.file : session_.directory)->path;
    Bytes context{octet(session_.record), octet(path.size() - 1)};
    for (const std::uint16_t id : std::span(path).subspan(1)) {
        append_number(context, id, 2);
    }
    if (context.size() > context_size) {
        raise(Reason::internal_error);
    }
    context.resize(context_size);
    return context;
}

void View::raise(Reason reason) const {
    call_->raise(set_ == CommandSet::sim ? "sim/access/SIMViewException" : "uicc/access/UICCException",
                 static_cast<jc::Word>(reason));
}

void View::check(StatusWord status) const {
    if (status == StatusWord()) {
        return;
    }
    for (const auto& [known, reason] : reasons) {
        if (known.in(set_).status == status) {
            raise(reason);
        }
    }
    // Among them is a file that is not shareable. For that, TS 102 268 takes this reason and not the later
    // CONDITIONS_OF_USE_NOT_SATISFIED.
    raise(Reason::internal_error);
}

ResponseApdu View::attempt(std::uint8_t instruction, std::uint8_t p1, std::uint8_t p2, ByteView data) {
    const std::uint8_t cla = set_ == CommandSet::sim              ? cla_sim
                             : has_proprietary_class(instruction) ? cla_proprietary
                                                                  : cla_iso;
    return execute_file_command(*memory_, session_, {cla, instruction, p1, p2, to_bytes(data), 0});
}

Bytes View::run(std::uint8_t instruction, std::uint8_t p1, std::uint8_t p2, ByteView data) {
    ResponseApdu response = attempt(instruction, p1, p2, data);
    check(response.status);
    return std::move(response.data);
}

const File& View::admitted(Operation operation, std::initializer_list<Structure> structures) {
    check(admit(*memory_, session_, 0, operation, structures).value_or(outcome::ok).in(set_).status);
    // A search or an update of a cyclic file goes through all of it.
    call_->machine().charge(session_.file->has_records() ? session_.file->size() / 4 : 0);
    return *session_.file;
}

void View::check_part(int offset, std::size_t length, std::size_t size, Reason reason) const {
    if (offset < 0 || static_cast<std::size_t>(offset) + length > size) {
        raise(reason);
    }
}

std::uint8_t View::record_number(jc::Word number) const {
    if (number < 0 || number > 0xFE) {
        raise(Reason::record_not_found);
    }
    return octet(number);
}

const ToolkitParameters& toolkit_parameters(Memory& memory, const Aid& instance, ToolkitForm form) {
    static const ToolkitParameters none;
    const Instance* found = memory.registry().instance(instance);
    const bool has_them = found != nullptr && found->parameters.toolkit && found->parameters.toolkit->form == form;
    return has_them ? *found->parameters.toolkit : none;
}

}  // namespace ota::card::views
