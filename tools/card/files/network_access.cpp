#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/tlv.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {
namespace {

ByteView usim_file(const Memory& memory, FilePath path) {
    path.insert(path.begin(), current_adf_id);
    const File* file = memory.files().find(path);
    return file != nullptr ? ByteView(memory.content(*file).data) : ByteView();
}

bool has_service(const Memory& memory, std::size_t number) {
    const ByteView table = usim_file(memory, {0x6F38});
    return (number - 1) / 8 < table.size() && (table[(number - 1) / 8] >> (number - 1) % 8 & 1) != 0;
}

/// TS 31.102 7.1.1 and 7.5.1.
std::optional<Outcome> admit_to_usim(const Memory& memory, const FileSession& session) {
    if (session.directory->path.front() != current_adf_id) {
        return outcome::conditions_not_met;
    }
    return is_granted(memory, session, key_reference::pin1) ? std::nullopt : std::optional(outcome::access_denied);
}

Bytes with_length(ByteView value) {
    return joined({Bytes{octet(value.size())}, value});
}

/// TS 33.102 C.3.2, with an IND of 5 bits and no limit on a step forward.
ResponseApdu answer_challenge(Memory& memory, const uicc::Milenage& milenage, ByteView autn) {
    const std::uint64_t sqn = from_big_endian(autn.first(6)) ^ milenage.ak();
    if (!crypto::equal(milenage.mac_a(sqn, autn.subspan(6, 2)), autn.last(8))) {
        return {{}, {0x9862}};
    }
    std::vector<std::uint64_t>& accepted = memory.sequence_numbers();
    accepted.resize(sequence_number_slots);
    std::uint64_t& slot = accepted[sqn % sequence_number_slots];
    if (sqn / sequence_number_slots <= slot / sequence_number_slots) {
        return {make_tlv(0xDC, milenage.auts(std::ranges::max(accepted)))};
    }
    slot = sqn;
    return {joined({make_tlv(0xDB, milenage.res()), with_length(milenage.ck()), with_length(milenage.ik()),
                    has_service(memory, 27) ? with_length(milenage.kc()) : Bytes()})};
}

/// TS 51.011 9.2.16, with the conversions of TS 33.102 6.8.1.2.
ResponseApdu run_gsm_algorithm(const Memory& memory, const FileSession& session, const Apdu& apdu) {
    constexpr std::uint16_t df_gsm = 0x7F20;
    const CommandSet set = CommandSet::sim;
    const FilePath& path = session.directory->path;
    if (apdu.p1 != 0 || apdu.p2 != 0) {
        return outcome::wrong_parameters.in(set);
    }
    if (apdu.data.size() != 16) {
        return outcome::wrong_length.in(set);
    }
    if (path.size() < 2 || path[1] != df_gsm) {
        return outcome::wrong_structure.in(set);
    }
    if (!is_granted(memory, session, key_reference::pin1)) {
        return outcome::access_denied.in(set);
    }
    const uicc::Milenage milenage(*memory.model().milenage, apdu.data);
    return {joined({milenage.sres(), milenage.kc()})};
}

}  // namespace

ResponseApdu authenticate(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = CommandSet::uicc;
    const auto& keys = memory.model().milenage;
    const bool is_gsm = apdu.p2 == 0x80;
    if (!keys) {
        return outcome::unknown_instruction.in(set);
    }
    if (command_set_of(apdu) == CommandSet::sim) {
        return run_gsm_algorithm(memory, session, apdu);
    }
    if (apdu.p1 != 0 || apdu.p2 < 0x80) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = admit_to_usim(memory, session)) {
        return problem->in(set);
    }
    if (is_gsm ? !has_service(memory, 38) : apdu.p2 != 0x81) {
        return {{}, {0x9864}};
    }
    const ByteView data = apdu.data;
    if (data.size() != (is_gsm ? 17U : 34U) || data[0] != 16 || data[data.size() - 17] != 16) {
        return outcome::wrong_length.in(set);
    }
    const uicc::Milenage milenage(*keys, data.subspan(1, 16));
    return is_gsm ? ResponseApdu{joined({with_length(milenage.sres()), with_length(milenage.kc())})}
                  : answer_challenge(memory, milenage, data.last(16));
}

ResponseApdu get_identity(Memory& memory, FileSession& session, const Apdu& apdu) {
    const CommandSet set = CommandSet::uicc;
    if (apdu.p1 != 0 || apdu.p2 != 1) {
        return outcome::wrong_parameters.in(set);
    }
    if (const auto problem = admit_to_usim(memory, session)) {
        return problem->in(set);
    }
    if (!has_service(memory, 124) || !has_service(memory, 125)) {
        return outcome::conditions_not_met.in(set);
    }
    uicc::SubscriberIdentity identity;
    try {
        identity = uicc::identity_from(usim_file(memory, {0x6F07}), usim_file(memory, {0x6FAD}));
    } catch (const Error&) {
        return outcome::conditions_not_met.in(set);
    }
    const Concealment& how = memory.model().concealment;
    const ByteView routing = usim_file(memory, {0x5FC0, 0x4F0A});
    return {make_tlv(
        0xA1, joined({identity.home_network, routing.size() >= 2 ? to_bytes(routing.first(2)) : Bytes{0xF0, 0xFF},
                      Bytes{static_cast<std::uint8_t>(how.scheme), how.key_id},
                      conceal(how.scheme, how.public_key, crypto::random_bytes(32), identity.scheme_input)}))};
}

}  // namespace ota::card
