#include <algorithm>
#include <array>

#include <lib23048/common/wire.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

void replace_oldest(Memory& memory, FileSession& session, ByteView record) {
    Bytes& data = memory.edit(*session.file).data;
    data = joined({record, ByteView(data).first(data.size() - record.size())});
    session.record = 1;
}

struct Search {
    std::size_t first = 1;
    bool forward = true;
    /// Where in the record the search starts: at this offset, or after the first octet with this value.
    std::uint8_t start = 0;
    bool start_is_value = false;
    /// The pattern must lie at the start.
    bool anchored = false;
    ByteView pattern{};

    bool matches(ByteView record) const {
        const auto from = start_is_value ? std::ranges::find(record, start) - record.begin() + 1 : start;
        const ByteView rest = record.subspan(std::min<std::size_t>(from, record.size()));
        return anchored ? starts_with(rest, pattern) : !std::ranges::search(rest, pattern).empty();
    }
};

/// TS 51.011 9.2.7.
std::optional<Search> read_seek(const FileSession& session, const Apdu& apdu) {
    const int mode = apdu.p2 & 0x0F;
    if (apdu.p1 != 0 || apdu.p2 >> 4 > 1 || mode > 3) {
        return std::nullopt;
    }
    const std::size_t count = session.file->record_count();
    const std::array<std::size_t, 4> firsts{1, count, session.record + 1,
                                            session.record == 0 ? count : session.record - 1};
    return Search{.first = firsts.at(mode), .forward = mode % 2 == 0, .anchored = true, .pattern = apdu.data};
}

/// TS 102 221 11.1.7.2.
std::optional<Search> read_search(const FileSession& session, const Apdu& apdu) {
    int mode = apdu.p2 & 7;
    Search search{.pattern = apdu.data};
    if (mode == 6 && apdu.data.size() > 2 && apdu.data[0] < 0x10) {
        mode = apdu.data[0] & 7;
        search = {
            .start = apdu.data[1], .start_is_value = (apdu.data[0] & 8) != 0, .pattern = search.pattern.subspan(2)};
    } else if (mode > 5) {
        return std::nullopt;
    }
    if (mode < 4 || (mode > 5 && apdu.p1 != 0)) {
        return std::nullopt;
    }
    search.forward = mode % 2 == 0;
    search.first = addressed_record(session,
                                    mode < 6         ? RecordMode::absolute
                                    : search.forward ? RecordMode::next
                                                     : RecordMode::previous,
                                    apdu.p1);
    return search;
}

}  // namespace

ByteView record_at(const Memory& memory, const File& file, std::size_t number) {
    return ByteView(memory.content(file).data).subspan((number - 1) * file.record_length, file.record_length);
}

std::size_t addressed_record(const FileSession& session, RecordMode mode, std::size_t p1) {
    const std::size_t count = session.file->record_count();
    const bool wraps = session.file->structure == Structure::cyclic;
    if (mode == RecordMode::next) {
        return session.record < count ? session.record + 1 : wraps ? 1 : 0;
    }
    if (mode == RecordMode::previous) {
        return session.record == 0 || (session.record == 1 && wraps) ? count : session.record - 1;
    }
    return p1 == 0 ? session.record : p1 <= count ? p1 : 0;
}

std::optional<Outcome> admit(const Memory& memory, FileSession& session, int sfi, Operation operation,
                             std::initializer_list<Structure> structures) {
    if (const auto problem = sfi != 0 ? select_by_sfi(memory, session, sfi) : std::nullopt) {
        return problem;
    }
    if (session.file == nullptr) {
        return outcome::no_file_selected;
    }
    if (std::ranges::count(structures, session.file->structure) == 0) {
        return outcome::wrong_structure;
    }
    if (!is_allowed(memory, session, *session.file, operation)) {
        return outcome::access_denied;
    }
    if (!memory.content(*session.file).active && operation != Operation::activate &&
        operation != Operation::deactivate) {
        return outcome::file_deactivated;
    }
    return std::nullopt;
}

ResponseApdu access_binary(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const bool by_sfi = set == CommandSet::uicc && apdu.p1 >= 0x80;
    const bool reads = apdu.ins == ins::read_binary;
    if (by_sfi && apdu.p1 > 0x9E) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = admit(memory, session, by_sfi ? apdu.p1 & 0x1F : 0,
                                   reads ? Operation::read : Operation::update, {Structure::transparent})) {
        return problem->in(set);
    }
    const std::size_t offset = by_sfi ? apdu.p2 : apdu.p1 << 8 | apdu.p2;
    if (offset >= session.file->size()) {
        return outcome::outside_file.in(set);
    }
    const std::size_t room = session.file->size() - offset;
    if (reads != apdu.data.empty() || apdu.data.size() > room) {
        return outcome::wrong_length.in(set);
    }
    if (!reads) {
        std::ranges::copy(apdu.data, std::span(memory.edit(*session.file).data).subspan(offset).begin());
        return {};
    }
    std::size_t length = apdu.le.value_or(0);
    if (length == 0) {
        length = session.remote ? room : set == CommandSet::sim ? 256 : std::min<std::size_t>(room, 256);
    }
    if (length > room) {
        return wrong_le(set, room);
    }
    return {to_bytes(ByteView(memory.content(*session.file).data).subspan(offset, length))};
}

ResponseApdu access_record(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const auto mode = static_cast<RecordMode>(set == CommandSet::sim ? apdu.p2 : apdu.p2 & 7);
    const bool reads = apdu.ins == ins::read_record;
    if (mode < RecordMode::next || mode > RecordMode::absolute) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = admit(memory, session, apdu.p2 >> 3, reads ? Operation::read : Operation::update,
                                   {Structure::linear, Structure::cyclic})) {
        return problem->in(set);
    }
    const File& file = *session.file;
    if (apdu.data.size() != (reads ? 0 : file.record_length)) {
        return outcome::wrong_length.in(set);
    }
    if (!reads && file.structure == Structure::cyclic) {
        if (mode != RecordMode::previous) {
            return outcome::wrong_structure.in(set);
        }
        replace_oldest(memory, session, apdu.data);
        return {};
    }
    const std::size_t number = addressed_record(session, mode, apdu.p1);
    if (number == 0) {
        return outcome::no_such_record.in(set);
    }
    const bool takes_all = apdu.le.value_or(0) == 0 && (session.remote || set == CommandSet::uicc);
    if (reads && !takes_all && apdu.le != file.record_length) {
        return wrong_le(set, file.record_length);
    }
    session.record = mode == RecordMode::absolute ? session.record : number;
    if (reads) {
        return {to_bytes(record_at(memory, file, number))};
    }
    std::ranges::copy(apdu.data, std::span(memory.edit(file).data).subspan((number - 1) * file.record_length).begin());
    return {};
}

ResponseApdu search_record(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const bool is_sim = set == CommandSet::sim;
    if (const auto problem = admit(memory, session, is_sim ? 0 : apdu.p2 >> 3, Operation::read,
                                   {Structure::linear, is_sim ? Structure::linear : Structure::cyclic})) {
        return problem->in(set);
    }
    const File& file = *session.file;
    const auto search = is_sim ? read_seek(session, apdu) : read_search(session, apdu);
    if (!search) {
        return outcome::wrong_parameters.in(set);
    }
    if (search->pattern.empty() || search->pattern.size() > file.record_length) {
        return outcome::wrong_length.in(set);
    }
    if (search->first == 0 && !is_sim) {
        return outcome::no_such_record.in(set);
    }
    Bytes found;
    for (std::size_t n = search->first; n >= 1 && n <= file.record_count(); search->forward ? ++n : --n) {
        if (search->matches(record_at(memory, file, n))) {
            found.push_back(octet(n));
        }
    }
    if (found.empty()) {
        return outcome::no_match.in(set);
    }
    session.record = found[0];
    if (is_sim) {
        found.resize(apdu.p2 >> 4);  // A SEEK of type 1 returns nothing, and type 2 one number.
    } else if (memory.model().speaks_t1() && !session.remote && apdu.le != 0) {
        found.resize(std::min<std::size_t>(found.size(), apdu.le.value_or(0)));
    }
    return {std::move(found)};
}

ResponseApdu increase(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const bool by_sfi = set == CommandSet::uicc && apdu.p1 >> 5 == 4;
    if ((apdu.p1 != 0 && !by_sfi) || apdu.p2 != 0) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = admit(memory, session, apdu.p1 & 0x1F, Operation::increase, {Structure::cyclic})) {
        return problem->in(set);
    }
    if (!session.file->increase_allowed) {
        return outcome::wrong_structure.in(set);
    }
    Bytes sum = to_bytes(record_at(memory, *session.file, 1));
    if (apdu.data.empty() || apdu.data.size() > sum.size() || (set == CommandSet::sim && apdu.data.size() != 3)) {
        return outcome::wrong_length.in(set);
    }
    unsigned carry = 0;
    for (std::size_t i = 1; i <= sum.size(); ++i) {
        carry += sum[sum.size() - i] + (i <= apdu.data.size() ? apdu.data[apdu.data.size() - i] : 0U);
        sum[sum.size() - i] = octet(carry);
        carry >>= 8;
    }
    if (carry != 0) {
        return outcome::maximum_reached.in(set);
    }
    replace_oldest(memory, session, sum);
    return {joined({sum, apdu.data})};
}

ResponseApdu set_active(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = command_set_of(apdu);
    const bool activates = apdu.ins == ins::activate_file;
    const bool names_file = set == CommandSet::uicc && !apdu.data.empty();
    if (apdu.p2 != 0 || (apdu.p1 != 0 && (!names_file || apdu.p1 < 0x08))) {
        return outcome::wrong_parameters.in(set);
    }
    if (!apdu.data.empty() && !names_file) {
        return outcome::wrong_length.in(set);
    }
    // TS 102 221 11.1.14.1: the selection changes only if the command succeeds.
    FileSession trial = session;
    auto problem = names_file ? change_selection(memory, trial, apdu) : std::nullopt;
    problem = problem ? problem
                      : admit(memory, trial, 0, activates ? Operation::activate : Operation::deactivate,
                              {Structure::transparent, Structure::linear, Structure::cyclic, Structure::ber_tlv});
    if (problem) {
        return problem->in(set);
    }
    session = trial;
    memory.edit(*session.file).active = activates;
    return {};
}

}  // namespace ota::card
