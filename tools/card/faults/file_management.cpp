#include <lib23048/remote/compact.hpp>
#include <tools/card/faults/faults.hpp>

namespace ota::card {
namespace {

/// Remote commands that meet the condition get this answer, and are not run.
Hooks answer_remote(const std::function<bool(const Apdu&)>& condition, std::uint16_t status) {
    return {.remote_command = [=](const Apdu& apdu, Memory&, const Executor& normal) {
        return condition(apdu) ? ResponseApdu{{}, {status}} : normal(apdu);
    }};
}

Hooks pretend(std::uint8_t instruction) {
    return answer_remote([instruction](const Apdu& apdu) { return apdu.ins == instruction; }, 0x9000);
}

Hooks change_response(const std::function<void(Bytes&)>& change) {
    return {.compact_script = [change](ByteView script, const Hooks::RunScript& normal) {
        ApplicationResult result = normal(script);
        if (result.data.size() >= 3) {
            change(result.data);
        }
        return result;
    }};
}

ResponseApdu go_on_after_error(const Apdu& apdu, Memory& /*memory*/, const Executor& normal) {
    const ResponseApdu answer = normal(apdu);
    return answer.status.is_error() && apdu.ins == ins::select ? ResponseApdu() : answer;
}

ApplicationResult run_first_command(ByteView script, const Hooks::RunScript& normal) {
    const std::vector<Apdu> commands = parse_compact_script(script).commands;
    return normal(commands.empty() ? Bytes() : encode_t0(commands[0]));
}

ResponseApdu move_record_pointer(const Apdu& apdu, Memory& /*memory*/, FileSession& session, const Executor& normal) {
    session.record = apdu.ins == ins::envelope && session.record != 0 ? 1 : session.record;
    return normal(apdu);
}

ApplicationResult refuse_p3_of_zero(ByteView script, const Hooks::RunScript& normal) {
    const std::vector<Apdu> commands = parse_compact_script(script).commands;
    ApplicationResult result = normal(script);
    const bool asks_for_all = !commands.empty() && commands.back().ins == ins::get_response && commands.back().le == 0;
    return asks_for_all ? ApplicationResult{{result.data[0], 0x67, 0x00}, true} : result;
}

}  // namespace

std::vector<Fault> file_management_faults() {
    return {
        {"first-command-only",
         "RFM_SRB_CMDS CRRN1",
         "Runs only a script's first command",
         {.compact_script = run_first_command}},
        {"continue-after-error",
         "RFM_URB_CMDS CRRN3",
         "Goes on after a SELECT has failed",
         {.remote_command = go_on_after_error}},
        {"move-terminal-pointer",
         "RFM_SRB_CMDS CRRN4",
         "Lets a script move the terminal's record pointer",
         {.terminal_command = move_record_pointer}},
        {"no-select-by-path", "RFM_SCC_INPT CRRN1", "Refuses SELECT by path",
         answer_remote([](const Apdu& apdu) { return apdu.ins == ins::select && apdu.p1 == 0x08; }, 0x6B00)},
        {"ignore-remote-increase", "RFM_UCC_INPT CRRN1", "Says that it has run INCREASE", pretend(ins::increase)},
        {"ignore-remote-unblock", "RFM_SCC_INPT CRRN1", "Says that it has run UNBLOCK", pretend(ins::unblock_pin)},
        {"ignore-remote-deactivate", "RFM_UCC_INPT CRRN1", "Says that it has run DEACTIVATE FILE",
         pretend(ins::deactivate_file)},
        {"refuse-p3-zero",
         "RFM_SCC_OUPT CRRN1",
         "Does not take P3 = 00 for all the data",
         {.compact_script = refuse_p3_of_zero}},
        {"no-response-data", "RFM_UCC_OUPT CRRN3", "Leaves what was read out of the PoR",
         change_response([](Bytes& data) { data.resize(3); })},
        {"count-from-zero", "RFM_SRP_SMSP CRRN4", "Reports one command too few",
         change_response([](Bytes& data) { --data[0]; })},
    };
}

}  // namespace ota::card
