#include <set>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>
#include <tools/uicc/instructions.hpp>

namespace ota::conformance::ts31122 {
namespace {

using uicc::ProtectionScheme;

const Apdu get_suci{cla_proprietary, ins::get_identity, 0x00, 0x01, {}, 0};

Apdu challenge(ByteView rand, ByteView autn) {
    return {cla_iso, ins::authenticate, 0x00, 0x81, joined({Bytes{16}, rand, Bytes{16}, autn}), 0};
}

/// Service 38 is the GSM security context.
void refuse_gsm_context(Terminal& me, const std::set<int>& services) {
    if (!services.contains(38)) {
        me.send({cla_iso, ins::authenticate, 0x00, 0x80, joined({Bytes{16}, crypto::random_bytes(16)}), 0}, {"98 64"});
    }
}

/// Steps a to i of 7.3.1 and 7.3.3.
void refuse_outside_session(Terminal& me, const Apdu& command, const Statuses& without_pin = not_satisfied) {
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").send(command, without_pin);
    me.at("d").reset();
    me.at("e").select_usim();
    me.at("f").verify();
    me.at("g").select(master_file_id);
    me.at("h").send(command, some_error);
    me.at("i").select(current_adf_id);
}

void expect_keys(ByteView answer, const uicc::Milenage& milenage, bool with_kc) {
    Reader reader(answer, "AUTHENTICATE");
    expect_data(reader.take(1, "tag"), "DB");
    const ByteView res = reader.lv("RES");
    // TS 33.102 6.3.7: it may be cut to 4 octets.
    expect(res.size() >= 4 && starts_with(milenage.res(), res), "RES " + to_hex(milenage.res()), to_hex(res));
    expect_data(reader.lv("CK"), milenage.ck());
    expect_data(reader.lv("IK"), milenage.ik());
    if (with_kc) {
        expect_data(reader.lv("Kc"), milenage.kc());
    }
    expect_data(reader.rest(), "");
}

bool calculates_suci(const std::set<int>& services) {
    return services.contains(124) && services.contains(125);
}

void check_identity(Terminal& me, ProtectionScheme scheme) {
    const std::set<int> services = read_services(me);
    if (!calculates_suci(services)) {
        throw NotApplicable("it needs a USIM with services 124 and 125");
    }
    if (me.card().protection_scheme != scheme) {
        throw NotApplicable(cat("it needs a card whose description has the SUCI scheme ", name_of(scheme)));
    }
    if (scheme != ProtectionScheme::null && me.card().home_private_key.empty()) {
        throw NotApplicable("it needs the home network's private_key in the card description");
    }
    if (services.contains(130)) {
        throw NotApplicable("a SUCI in NAI format cannot be checked");
    }
    const Bytes imsi = read_file(me, ef_imsi);
    const uicc::SubscriberIdentity identity = uicc::identity_from(imsi, read_file(me, ef_ad));
    const Bytes routing =
        me.find({current_adf_id, 0x5FC0, 0x4F0A}) ? me.send(uicc_commands.read_binary(0, 2)).data : Bytes();
    const auto get_identity = [&] {
        Bytes suci = DataObjects(me.send(get_suci).data).at(0xA1, 9);
        expect_data(ByteView(suci).first(8),
                    Pattern(identity.home_network) + (routing.empty() ? Pattern("XXXX") : routing) +
                        Bytes{static_cast<std::uint8_t>(scheme)} + (scheme == ProtectionScheme::null ? "00" : "XX"));
        const auto input = deconceal(scheme, me.card().home_private_key, ByteView(suci).subspan(8));
        expect(input == identity.scheme_input,
               "a SUCI that deconceals to the MSIN " + from_swapped_bcd(identity.scheme_input),
               input ? from_swapped_bcd(*input)
                     : "one that the description's private_key does not verify; check that key");
        return suci;
    };
    refuse_outside_session(me, get_suci);
    me.at("j");
    const Bytes first = get_identity();
    me.at("k");
    expect((get_identity() == first) == (scheme == ProtectionScheme::null), "a new SUCI", "that of step j");
}

}  // namespace

void authenticate_command(Terminal& me) {
    const auto& keys = me.card().milenage;
    if (!keys) {
        throw NotApplicable("it needs K and OPc, as 'milenage' in the card description");
    }
    const std::set<int> services = read_services(me);
    const Bytes rand = crypto::random_bytes(16);
    const uicc::Milenage milenage(*keys, rand);
    const Bytes amf{0x80, 0x00};
    // SQN 0 is never fresh (TS 33.102 annex C), and the card's AUTS then tells which one is.
    const Apdu stale = challenge(rand, milenage.autn(0, amf));
    Apdu forged = stale;
    forged.data.back() ^= 0x01U;
    refuse_outside_session(me, stale);
    me.at("j").send(forged, {"98 62"});
    refuse_gsm_context(me.at("k"), services);
    const ResponseApdu refusal = me.at("l").send(stale, {"90 00", "98 62"});
    if (refusal.status != StatusWord()) {
        throw Inconclusive(
            "the card refuses our MAC, so it has another K, OPc or algorithm. Correct 'milenage' in the card "
            "description");
    }
    const Bytes auts = DataObjects(refusal.data).at(0xDC, 14);
    const std::uint64_t sqn = from_big_endian(ByteView(auts).first(6)) ^ milenage.resynchronisation_ak();
    expect_data(auts, milenage.auts(sqn));
    const Bytes next_rand = crypto::random_bytes(16);
    const uicc::Milenage next(*keys, next_rand);
    expect_keys(me.at("m").send(challenge(next_rand, next.autn(sqn + 32, amf))).data, next, services.contains(27));
}

void authentication_errors(Terminal& me) {
    const std::set<int> services = read_services(me);
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c").verify();
    me.at("d").send(challenge(crypto::random_bytes(16), crypto::random_bytes(16)), {"98 62"});
    refuse_gsm_context(me.at("e"), services);
}

void identity_of_profile_b(Terminal& me) {
    check_identity(me, ProtectionScheme::profile_b);
}

void identity_of_profile_a(Terminal& me) {
    check_identity(me, ProtectionScheme::profile_a);
}

void identity_of_null_scheme(Terminal& me) {
    check_identity(me, ProtectionScheme::null);
}

void identity_refused(Terminal& me) {
    if (calculates_suci(read_services(me))) {
        throw NotApplicable("it needs a USIM without service 124 or 125");
    }
    refuse_outside_session(me, get_suci, {"69 85", "69 82"});
    me.at("j").send(get_suci, {"69 85"});
}

}  // namespace ota::conformance::ts31122
