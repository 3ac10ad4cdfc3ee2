#include <lib23048/common/tlv.hpp>
#include <tools/card/file_views/view.hpp>
#include <tools/card/handlers/handler_host.hpp>

namespace ota::card::views {
namespace {

constexpr std::uint8_t simple_search_forward = 4;
constexpr std::uint8_t enhanced_search = 6;
constexpr std::size_t max_increase_length = 127;

/// With the reasons of AdminException.
constexpr std::pair<Outcome, jc::Word> admin_reasons[] = {
    {outcome::wrong_data, 1},  {outcome::not_supported, 1},      {outcome::wrong_length, 1},
    {outcome::file_exists, 2}, {outcome::conditions_not_met, 3}, {outcome::no_memory, 4},
};

jc::Word select_short(View& view) {
    const auto problem = select_by_sfi(view.memory(), view.session(), view.call().octet_at(1));
    view.check(problem.value_or(outcome::ok).in(view.set()).status);
    return 0;
}

/// TS 102 221 11.1.7.2.
jc::Word search_records(View& view) {
    const jc::Call& call = view.call();
    const ByteView pattern = call.part_at(4);
    const std::size_t room = call.shorts_at(7).size();
    const File& file = view.admitted(Operation::read, {Structure::linear, Structure::cyclic});
    const std::uint8_t mode = call.octet_at(1);
    const bool is_enhanced = mode == enhanced_search;
    const Bytes indication = is_enhanced ? big_endian(static_cast<std::uint16_t>(call.short_at(3)), 2) : Bytes();
    if (mode < simple_search_forward || mode > enhanced_search || (is_enhanced && (indication[0] & 0xF4) != 0x04)) {
        view.raise(Reason::invalid_mode);
    }
    const bool has_offset = is_enhanced && (indication[0] & 0x08) == 0;
    const bool starts_beside_pointer = is_enhanced && (indication[0] & 0x02) != 0;
    view.check_part(has_offset ? indication[1] : 0, pattern.size(), file.record_length,
                    Reason::out_of_record_boundaries);
    const std::uint8_t first = starts_beside_pointer ? 0 : view.record_number(call.short_at(2));
    if (pattern.empty()) {
        return 0;
    }
    const ResponseApdu found = view.attempt(ins::search_record, first, mode, joined({indication, pattern}));
    view.check(found.status == outcome::no_match.in(view.set()).status ? StatusWord() : found.status);
    std::vector<jc::Word> numbers(found.data.begin(), found.data.end());
    numbers.resize(std::min(room, numbers.size()));
    call.write_shorts(call.ref_at(7), call.short_at(8), numbers);
    return static_cast<jc::Word>(numbers.size());
}

jc::Word increase_record(View& view) {
    const ByteView value = view.call().part_at(1);
    if (value.size() > max_increase_length) {
        view.raise(Reason::internal_error);
    }
    return increase_by(view, value, 4);
}

template <std::uint8_t instruction>
jc::Word switch_file(View& view) {
    view.run(instruction, 0, 0);
    return 0;
}

template <std::uint8_t instruction>
jc::Word administer_by_template(View& view) {
    const Bytes fcp = make_tlv(0x62, handler_content(view.call(), view.call().ref_at(1)));
    // What no command could carry counts as no data.
    const StatusWord status = view.attempt(instruction, 0, 0, fcp.size() <= 0xFF ? fcp : Bytes()).status;
    for (const auto& [known, reason] : admin_reasons) {
        if (known.in(view.set()).status == status) {
            view.call().raise("uicc/access/fileadministration/AdminException", reason);
        }
    }
    view.check(status);
    return 0;
}

jc::Word delete_by_id(View& view) {
    view.run(ins::delete_object, 0, 0, big_endian(static_cast<std::uint16_t>(view.call().short_at(1)), 2));
    return 0;
}

}  // namespace

std::span<const NamedMethod> file_view_methods() {
    static constexpr NamedMethod methods[] = {
        {"select(B)V", select_short},
        {"searchRecord(BSS[BSS[SSS)S", search_records},
        {"increase([BSS[BS)S", increase_record},
        {"deactivateFile()V", switch_file<ins::deactivate_file>},
        {"activateFile()V", switch_file<ins::activate_file>},
    };
    return methods;
}

std::span<const NamedMethod> admin_methods() {
    static constexpr NamedMethod methods[] = {
        {"createFile(Luicc/toolkit/ViewHandler;)V", administer_by_template<ins::create_file>},
        {"resizeFile(Luicc/toolkit/ViewHandler;)V", administer_by_template<ins::resize_file>},
        {"deleteFile(S)V", delete_by_id},
    };
    return methods;
}

}  // namespace ota::card::views
