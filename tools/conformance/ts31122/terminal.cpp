#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/shared/code_names.hpp>
#include <tools/conformance/ts31122/terminal.hpp>

namespace ota::conformance::ts31122 {
namespace {

void expect_status(StatusWord status, const Statuses& statuses) {
    expect(std::ranges::any_of(statuses, [&](const Pattern& each) { return each.matches(status); }),
           &statuses == &some_error ? "an error" : "status " + to_text(statuses),
           cat(Pattern(status.hex()).text(), " (", describe(status), ")"));
}

Apdu selection(std::uint16_t id) {
    return {cla_iso, ins::select, 0x00, 0x04, big_endian(id, 2), 0};
}

std::string name_of_key(std::uint8_t reference) {
    const std::string_view name = name_in(key_reference_names, reference);
    if (name.empty()) {
        throw NotApplicable(
            cat("it needs the key ", hex_number(reference, 1), ", which a card description cannot give"));
    }
    return std::string(name);
}

[[noreturn]] void throw_other_code(const std::string& name) {
    throw Inconclusive(cat("the card has refused ", name, ", which cost one try. Correct it under 'codes' in the ",
                           "card description"));
}

[[noreturn]] void throw_disabled(const std::string& name) {
    throw Inconclusive(cat(name, " is disabled, and the procedure needs it enabled. Enable it"));
}

}  // namespace

void expect(bool holds, const std::string& expected, const std::string& actual) {
    if (!holds) {
        throw Mismatch(expected, actual);
    }
}

void expect_data(ByteView data, const Pattern& expected) {
    expect(expected.matches(data), expected.size() == 0 ? "no data" : "data " + expected.text(),
           data.empty() ? "no data" : Pattern(to_bytes(data)).text());
}

void judging_answers(const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        if (error.code() != ErrorCode::malformed && error.code() != ErrorCode::truncated) {
            throw;
        }
        throw Mismatch("a complete and well-formed answer", cat(error.field(), ": ", error.cause()));
    }
}

Terminal& Terminal::at(std::string_view letter) {
    return enter(cat("step ", letter));
}

Terminal& Terminal::enter(const std::string& label) {
    session_->enter(label);
    return *this;
}

Bytes Terminal::reset() {
    AnswerToReset answer = session_->reset();
    t1_ = answer.t1;
    record_length_ = 1;
    return std::move(answer.atr);
}

ResponseApdu Terminal::transmit(const Apdu& apdu, const Statuses& statuses) {
    ResponseApdu answer = session_->transmit(t1_ ? encode(apdu) : encode_t0(apdu));
    expect_status(answer.status, statuses);
    return answer;
}

ResponseApdu Terminal::send(const Apdu& apdu, const Statuses& statuses) {
    const auto exchange = [&](Apdu command) {
        ResponseApdu answer = transmit(command, any_status);
        command.le = answer.status.sw2();
        return answer.status.sw1() == 0x6C && command.data.empty() ? transmit(command, any_status) : answer;
    };
    ResponseApdu answer = exchange(apdu);
    // TS 102 221 7.3.1.1.4: in T=0 a warning stands for 61 xx, and is the command's status.
    const bool warns = !t1_ && apdu.le && !apdu.data.empty() && answer.data.empty() && answer.status.sw1() == 0x62 &&
                       answer.status.sw2() != 0x82;
    const StatusWord warning = answer.status;
    answer.status = warns ? StatusWord{0x6100} : answer.status;
    for (int part = 0; answer.status.sw1() == 0x61 && part < 16; ++part) {
        const ResponseApdu more = exchange(uicc_commands.get_response(answer.status.sw2()));
        answer = {joined({answer.data, more.data}), more.status};
    }
    answer.status = warns ? warning : answer.status;
    expect_status(answer.status, statuses);
    return answer;
}

void Terminal::find_usim(bool prefer_non_imsi) {
    reset();
    std::vector<Bytes> aids;
    for (std::size_t record = 1, count = select(0x2F00).record_count(); record <= count; ++record) {
        const DataObjects entry(DataObjects(read_record(static_cast<int>(record))).find(0x61).value_or(Bytes()));
        aids.push_back(entry.find(0x4F).value_or(Bytes()));
    }
    // TS 101 220 annex E.
    for (const bool non_imsi : {prefer_non_imsi, !prefer_non_imsi}) {
        for (const Bytes& aid : aids) {
            if (starts_with(aid, from_hex(non_imsi ? "A000000087100B" : "A0000000871002"))) {
                aid_ = aid;
                return;
            }
        }
    }
    throw Mismatch("a USIM in EF_DIR", "none");
}

Fcp Terminal::take_selected(const ResponseApdu& answer) {
    Fcp fcp(answer.data);
    record_length_ = fcp.kind() == FileKind::linear || fcp.kind() == FileKind::cyclic ? fcp.record_length() : 1;
    expect(record_length_ >= 1 && record_length_ <= 255, "a record length of 1 to 255", cat(record_length_));
    return fcp;
}

Fcp Terminal::select_usim() {
    usim_ = take_selected(send({cla_iso, ins::select, 0x04, 0x04, aid_, 0}));
    return *usim_;
}

Fcp Terminal::restart() {
    reset();
    return select_usim();
}

Fcp Terminal::select(std::uint16_t id, const Statuses& statuses) {
    return take_selected(send(selection(id), statuses));
}

std::optional<Fcp> Terminal::find(const FilePath& path) {
    ResponseApdu answer;
    for (const std::uint16_t id : path) {
        answer = send(selection(id), {"90 00", "62 83", "6A 82"});
        if (answer.status.value == 0x6A82) {
            return std::nullopt;
        }
    }
    return take_selected(answer);
}

Fcp Terminal::status() {
    return Fcp(send({cla_proprietary, ins::status, 0, 0, {}, 0}).data);
}

Bytes Terminal::read_record(int number, RecordMode mode, const Statuses& statuses) {
    return send(uicc_commands.read_record(octet(number), octet(record_length_), mode), statuses).data;
}

Bytes Terminal::record_of(ByteView start) const {
    Bytes record = to_bytes(start);
    record.resize(record_length_, 0xFF);
    return record;
}

void Terminal::update_record(int number, ByteView start, const Statuses& statuses, RecordMode mode) {
    send(uicc_commands.update_record(octet(number), record_of(start), mode), statuses);
}

Bytes Terminal::code(const std::string& name) const {
    if (!card_->codes.contains(name)) {
        throw NotApplicable(cat("it needs ", name, " among the card description's codes"));
    }
    return card_->codes.at(name);
}

void Terminal::present(const std::string& name, const Apdu& apdu) {
    if (refused_->contains(name)) {
        throw_other_code(name);
    }
    const StatusWord status = send(apdu, any_status).status;
    const bool is_first = proven_.insert(name).second;
    if (is_first && (status.value == 0x6984 || status.value == 0x6985)) {
        throw_disabled(name);
    }
    if (status != StatusWord()) {
        refused_->insert(name);
    }
    if (is_first && status.sw1() == 0x63) {
        throw_other_code(name);
    }
    expect_status(status, normal_ending);
}

void Terminal::verify(std::uint8_t reference) {
    const std::string name = name_of_key(reference);
    present(name, uicc_commands.verify_pin(reference, code(name)));
}

void Terminal::require_tries(const std::string& name, StatusWord status) const {
    if (refused_->contains(name)) {
        throw_other_code(name);
    }
    if (!proven_.contains(name) && (status.value == 0x6983 || (status.value >= 0x63C0 && status.value < 0x63C3))) {
        throw Inconclusive(cat(name, " has fewer than three tries left, so it is not presented. Present the right ",
                               "code once by other means, or unblock it"));
    }
    expect(status == StatusWord() || (status.value >= 0x63C3 && status.value <= 0x63CF),
           "3 or more tries left for " + name, cat(Pattern(status.hex()).text(), " (", describe(status), ")"));
}

void Terminal::prove(std::uint8_t reference) {
    const std::string name = name_of_key(reference);
    const Apdu presentation = uicc_commands.verify_pin(reference, code(name));
    const auto listed = usim_ && !proven_.contains(name) ? usim_->pin(reference) : std::nullopt;
    if (listed && !listed->enabled) {
        throw_disabled(name);
    }
    const StatusWord status = send({cla_iso, ins::verify_pin, 0, reference}, any_status).status;
    if (status.value == 0x6A88 && !listed && !proven_.contains(name)) {
        throw Inconclusive(cat("the card has no ", name, ". Check 'codes' and 'options' in the card description"));
    }
    require_tries(name, status);
    present(name, presentation);
}

std::vector<std::string> Terminal::clean_up() {
    std::vector<std::string> failures;
    while (!clean_up_.empty()) {
        const std::function<void()> action = std::move(clean_up_.back());
        clean_up_.pop_back();
        try {
            judging_answers(action);
        } catch (const Mismatch& mismatch) {
            failures.emplace_back(mismatch.what());
        } catch (const NotApplicable& reason) {
            failures.emplace_back(reason.what());
        } catch (const Inconclusive& reason) {
            failures.emplace_back(reason.what());
        }
    }
    return failures;
}

}  // namespace ota::conformance::ts31122
