#include <algorithm>

#include <lib23048/common/tlv.hpp>
#include <tools/card/faults/faults.hpp>
#include <tools/uicc/instructions.hpp>

namespace ota::card {
namespace {

using Objects = std::vector<std::pair<std::uint32_t, Bytes>>;

/// A command with its normal logic, for a fault to run as it likes.
struct Run {
    Apdu apdu;
    Memory& memory;
    FileSession& session;
    const Executor& normal;

    ResponseApdu operator()() const { return normal(apdu); }
    Pin& pin1() const { return *memory.edit_pin(key_reference::pin1); }
};

Hooks on(std::uint8_t instruction, const std::function<ResponseApdu(Run)>& fault) {
    return {.terminal_command = [=](const Apdu& apdu, Memory& memory, FileSession& session, const Executor& normal) {
        const bool strikes = apdu.ins == instruction && memory.pin(key_reference::pin1) != nullptr;
        return strikes ? fault({apdu, memory, session, normal}) : normal(apdu);
    }};
}

Hooks replace_status(std::uint8_t instruction, std::uint16_t from, std::uint16_t to) {
    return on(instruction, [=](const Run& run) {
        const ResponseApdu answer = run();
        return answer.status.value == from ? ResponseApdu{{}, {to}} : answer;
    });
}

/// Spoils the last octet of an answer that starts with this tag.
Hooks spoil(std::uint8_t instruction, std::uint8_t tag) {
    return on(instruction, [=](const Run& run) {
        ResponseApdu answer = run();
        if (!answer.data.empty() && answer.data[0] == tag) {
            answer.data.back() ^= 0x01U;
        }
        return answer;
    });
}

Hooks with_key_verified(std::uint8_t instruction, std::uint8_t reference) {
    return on(instruction, [=](const Run& run) {
        const bool before = run.session.verified[reference];
        run.session.verified[reference] = true;
        ResponseApdu answer = run();
        run.session.verified[reference] = before;
        return answer;
    });
}

Hooks change_fcp(std::uint16_t id, const std::function<void(Objects&)>& change) {
    return on(ins::select, [=](const Run& run) {
        ResponseApdu answer = run();
        const File* selected = run.session.file != nullptr ? run.session.file : run.session.directory;
        if (selected->id() != id || answer.data.empty() || answer.data[0] != 0x62) {
            return answer;
        }
        Objects objects;
        for (const Tlv& object :
             parse_tlvs(parse_tlvs(answer.data, TagForm::ber, "FCP")[0].value, TagForm::ber, "FCP")) {
            objects.emplace_back(object.tag, to_bytes(object.value));
        }
        change(objects);
        Bytes content;
        for (const auto& [tag, value] : objects) {
            append_tlv(content, tag, value);
        }
        return ResponseApdu{make_tlv(0x62, content), answer.status};
    });
}

/// Puts another object in the place of the one with this tag.
Hooks change_object(std::uint16_t id, std::uint32_t tag, std::uint32_t new_tag, std::string_view value) {
    return change_fcp(id, [=](Objects& objects) {
        std::ranges::replace_if(
            objects, [&](const auto& object) { return object.first == tag; }, std::pair{new_tag, from_hex(value)});
    });
}

ResponseApdu search_forward_only(Run run) {
    run.apdu.p2 = (run.apdu.p2 & 7) == 5 ? octet(run.apdu.p2 - 1) : run.apdu.p2;
    return run();
}

ResponseApdu search_without_moving(const Run& run) {
    const std::size_t record = run.session.record;
    ResponseApdu answer = run();
    run.session.record = record;
    return answer;
}

ResponseApdu search_without_le(Run run) {
    run.apdu.le = 0;
    return run();
}

ResponseApdu forget_tries(const Run& run) {
    run.pin1().code.tries_left = run.pin1().code.max_tries;
    return run();
}

ResponseApdu leave_one_unblock_try(const Run& run) {
    run.pin1().unblock.tries_left = std::max<std::uint8_t>(run.pin1().unblock.tries_left, 1);
    return run();
}

ResponseApdu change_while_disabled(const Run& run) {
    run.pin1().enabled = true;
    return run();
}

ResponseApdu disable_with_any_code(Run run) {
    run.apdu.data = run.pin1().code.value;
    return run();
}

ResponseApdu stay_disabled(const Run& run) {
    ResponseApdu answer = run();
    run.pin1().enabled = false;
    return answer;
}

ResponseApdu keep_old_code(const Run& run) {
    const Bytes code = run.pin1().code.value;
    ResponseApdu answer = run();
    run.pin1().code.value = code;
    return answer;
}

ResponseApdu disable_without_replacement(Run run) {
    run.apdu.p1 = 0;
    return run();
}

ResponseApdu stay_deactivated(const Run& run) {
    ResponseApdu answer = run();
    if (answer.status == StatusWord() && run.session.file != nullptr) {
        run.memory.edit(*run.session.file).active = false;
    }
    return answer;
}

ResponseApdu hide_ef_keys(const Run& run) {
    return run.apdu.data == Bytes{0x6F, 0x08} ? outcome::no_such_file.in(CommandSet::uicc) : run();
}

ResponseApdu repeat_suci(const Run& run) {
    ResponseApdu answer = run();
    const Concealment& how = run.memory.model().concealment;
    if (answer.data.size() > 10) {
        const Model& model = run.memory.model();
        const auto identity = uicc::identity_from(run.memory.content(model.files.at({current_adf_id, 0x6F07})).data,
                                                  run.memory.content(model.files.at({current_adf_id, 0x6FAD})).data);
        answer.data.resize(10);
        append(answer.data, conceal(how.scheme, how.public_key, Bytes(32, 1), identity.scheme_input));
    }
    return answer;
}

ResponseApdu leave_out_label(const Run& run) {
    ResponseApdu answer = run();
    if (answer.data.size() > 20 && answer.data[0] == 0x61) {
        std::ranges::replace(std::span(answer.data).subspan(20, 1), 0x50, 0x53);
    }
    return answer;
}

}  // namespace

std::vector<Fault> usim_faults() {
    constexpr std::uint16_t adf = current_adf_id;
    std::vector<Fault> list{
        {"wrong-file-size", "6.5.2.2.2 CR4", "Gives EF_FDN a size that its records do not add up to",
         change_object(0x6F3B, 0x80, 0x80, "0070")},
        {"repeated-access-mode", "6.6.2 CR3", "Has an AM_DO twice in the rule of EF_IMSI",
         change_object(0x6F07, 0x8B, 0xAB, "8001029700 8001029700")},
        {"hide-universal-pin", "6.6.4 CR1", "Leaves the Universal PIN out of the PS template",
         change_object(adf, 0xC6, 0xC6, "9001C0 830101 830181")},
        {"no-pin-replacement", "6.6.5 CR2", "Does not ask for the Universal PIN in place of PIN1",
         on(ins::disable_pin, disable_without_replacement)},
        {"update-without-pin2", "6.6.5 CR3", "Updates a record without PIN2",
         with_key_verified(ins::update_record, key_reference::pin2)},
        {"update-iccid", "6.6.5 CR4", "Says that it has updated EF_ICCID",
         replace_status(ins::update_binary, 0x6982, 0x9000)},
        {"fcp-out-of-order", "6.8.1.1 CR10", "Turns the FCP of DF_TELECOM round",
         change_fcp(0x7F10, [](Objects& objects) { std::ranges::reverse(objects); })},
        {"wrong-df-name", "6.8.1.2 CR2", "Gives another AID to STATUS", spoil(ins::status, 0x84)},
        {"search-forward-only", "6.8.1.7 CR8", "Searches forward when asked to go backward",
         on(ins::search_record, search_forward_only)},
        {"search-leaves-pointer", "6.8.1.7 CR4", "Does not point at the record that it has found",
         on(ins::search_record, search_without_moving)},
        {"search-ignores-le", "6.8.1.7 CR7", "Returns more record numbers than Le allows",
         on(ins::search_record, search_without_le)},
        {"increase-past-maximum", "6.8.1.8 CR6", "Says that it has increased past the maximum",
         replace_status(ins::increase, 0x9850, 0x9000)},
        {"pin-never-blocks", "6.8.1.9 CR7", "Forgets wrong presentations of PIN1", on(ins::verify_pin, forget_tries)},
        {"change-disabled-pin", "6.8.1.10 CR2", "Changes a PIN that is disabled",
         on(ins::change_pin, change_while_disabled)},
        {"disable-with-any-pin", "6.8.1.11 CR11", "Disables PIN1 for a wrong code",
         on(ins::disable_pin, disable_with_any_code)},
        {"stay-disabled", "6.8.1.12 CR4", "Says that it has enabled PIN1", on(ins::enable_pin, stay_disabled)},
        {"unblock-keeps-pin", "6.8.1.13 CR1", "Keeps the old PIN at UNBLOCK PIN", on(ins::unblock_pin, keep_old_code)},
        {"unblock-never-blocks", "6.8.1.13 CR7", "Never blocks the unblock code",
         on(ins::unblock_pin, leave_one_unblock_try)},
        {"deactivate-without-adm", "6.8.1.14 CR4", "Deactivates a file without ADM",
         with_key_verified(ins::deactivate_file, key_reference::adm1)},
        {"stay-deactivated", "6.8.1.15 CR1", "Says that it has activated a file",
         on(ins::activate_file, stay_deactivated)},
        {"short-iccid", "6.10 CR5", "Gives EF_ICCID 9 octets", change_object(0x2FE2, 0x80, 0x80, "0009")},
        {"no-ef-keys", "7.1 CR2", "Lacks a mandatory file", on(ins::select, hide_ef_keys)},
        {"wrong-structure", "7.1 CR4", "Calls EF_SMS cyclic", change_object(0x6F3C, 0x82, 0x82, "462100B005")},
        {"wrong-sfi", "7.1 CR6", "Gives EF_LOCI another SFI", change_object(0x6F7E, 0x88, 0x88, "F8")},
        {"open-imsi", "7.1 CR8", "Has a rule that lets anyone read EF_IMSI",
         change_object(0x6F07, 0x8B, 0xAB, "8001019000")},
        {"surplus-sfi", "7.1 CR9", "Gives EF_SPN an SFI", change_object(0x6F46, 0x88, 0x88, "F8")},
        {"wrong-usage-qualifier", "7.2 CR3", "Gives the Universal PIN the usage qualifier 04",
         change_object(adf, 0xC6, 0xC6, "9001E0 830101 950104 830111 830181")},
        {"wrong-session-keys", "7.3.1 CR2", "Returns a wrong key for a good challenge", spoil(ins::authenticate, 0xDB)},
        {"wrong-auts", "7.3.1 CR3", "Returns a wrong MAC-S", spoil(ins::authenticate, 0xDC)},
        {"authenticate-without-pin", "7.3.1 CR5", "Authenticates without PIN1",
         with_key_verified(ins::authenticate, key_reference::pin1)},
        {"wrong-mac-status", "7.3.2.1 CR1", "Answers a wrong MAC with 6F 00",
         replace_status(ins::authenticate, 0x9862, 0x6F00)},
        {"wrong-suci", "7.3.3 CR4", "Spoils the end of the SUCI", spoil(ins::get_identity, 0xA1)},
        {"repeat-suci", "7.3.3 CR5", "Always takes the same ephemeral key", on(ins::get_identity, repeat_suci)},
        {"gsm-beside-usim", "8.1.1 CR2", "Takes class A0 while the USIM is active",
         replace_status(ins::status, 0x6E00, 0x9000)},
        {"one-voltage-class",
         "8.2.2 CR1",
         "Has only class B in its ATR",
         {.atr = uicc::make_atr({.voltage_classes = 0x02})}},
        {"fast-clock", "8.2.3 CR1", "Needs a clock of 4 MHz", change_object(adf, 0xA5, 0xA5, "820128")},
        {"no-seid", "8.3 CR2", "Refers to the rule of EF_AD without SEIDs",
         change_object(0x6FAD, 0x8B, 0x8B, "6F0601")},
        {"no-application-label", "8.4.1 CR2", "Has no label in EF_DIR", on(ins::read_record, leave_out_label)},
    };
    for (Fault& fault : list) {
        fault.suite = "31.122";
    }
    return list;
}

}  // namespace ota::card
