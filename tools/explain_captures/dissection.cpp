#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/tpdu.hpp>
#include <tools/explain_captures/dissection.hpp>

namespace ota::decode {
namespace {

using Role = traffic::CoreMessage::Role;
using Missed = Dissection::Unread;

constexpr std::size_t max_messages_in_frame = 1024;
constexpr std::size_t max_field_octets = 4096;
constexpr std::size_t max_name_length = 128;

/// Each of these starts a new message. SCCP's may turn out to be MAP.
constexpr auto carriers = std::to_array<std::pair<std::string_view, std::string_view>>({{"sccp", "SCCP"},
                                                                                        {"sua", "SCCP"},
                                                                                        {"diameter", "Diameter"},
                                                                                        {"gsup", "GSUP"},
                                                                                        {"sip", "SIP"},
                                                                                        {"sgsap", "SGsAP"},
                                                                                        {"s1ap", "S1AP"},
                                                                                        {"ngap", "NGAP"},
                                                                                        {"gsmtap", "GSMTAP"}});

/// Empty unless it is hex of a sensible length.
Bytes octets_of(std::string_view hex) {
    const bool is_hex = std::ranges::all_of(hex, [](char c) { return hex_digit(c) >= 0; });
    return is_hex && hex.size() % 2 == 0 && hex.size() <= 2 * max_field_octets ? from_hex(hex) : Bytes();
}

std::uint64_t number_in(std::string_view shown) {
    return (shown.starts_with("0x") ? parse_unsigned(shown.substr(2), 16) : parse_unsigned(shown)).value_or(0);
}

std::string digits_in(std::string_view shown) {
    return std::string(is_digits(shown) && shown.size() <= 20 ? shown : "");
}

/// The user of a sip: URI, or the number of a tel: URI.
std::string user_of(std::string_view uri) {
    uri.remove_prefix(uri.find(':') + 1);
    uri.remove_prefix(uri.starts_with('+') ? 1 : 0);
    return std::string(uri.substr(0, uri.find_first_of("@;")));
}

/// For tshark's fields that have a second name in the versions 1 and 2 of MAP.
bool is_map_field(std::string_view name, std::string_view ending) {
    return name.substr(name.rfind('.') + 1) == ending && (name.starts_with("gsm_old.") || name.starts_with("gsm_map."));
}

}  // namespace

// A name that tshark does not know ends it, so this has none of those that differ between its versions.
std::string_view dissection_filter() {
    return "gsm_a.rp || nas-5gs || nas-eps || gsup || gsm_old.returnError_element || gsm_old.localValue == 44 || "
           "gsm_old.localValue == 45 || gsm_old.localValue == 46 || diameter.cmd.code == 8388645 || "
           "diameter.cmd.code == 8388646 || esp || tls || dtls || smpp || cbsp || gsm_sim || (sctp && data)";
}

void Dissector::end_message() {
    if (message_.role == Role::none) {
        return;
    }
    if (found_.messages.size() < max_messages_in_frame) {
        found_.messages.push_back(message_);
    } else {
        found_.unread.insert(Missed::too_many);
    }
    message_.role = Role::none;
    message_.tpdu.clear();
    message_.failure.clear();
}

void Dissector::start_carrier(std::string_view carrier) {
    end_message();
    message_ = {.carrier = std::string(carrier)};
    context_ = {};
}

void Dissector::add_protocol(std::string_view name) {
    for (const auto& [protocol, carrier] : carriers) {
        if (name == protocol) {
            start_carrier(carrier);
        }
    }
    if (name == "gsm_a.rp") {
        end_message();
        message_.carrier = message_.carrier.empty() ? "RP" : message_.carrier;
    } else if ((name == "nas-5gs" || name == "nas-eps") && std::exchange(awaits_plain_nas_, false)) {
        found_.unread.insert(Missed::ciphered_nas);
    }
}

void Dissector::take_tpdu(const Field& field) {
    message_.tpdu = octets_of(field.hex);
}

/// Such as "ip:sctp:m3ua:sccp:data".
void Dissector::add_protocols(std::string_view names) {
    const std::vector<std::string_view> layers = split(names, ':');
    for (std::size_t i = 0; i < layers.size(); ++i) {
        const std::string_view layer = layers[i];
        const std::string_view next = i + 1 < layers.size() ? layers[i + 1] : "";
        if (layer == "esp" && next.empty()) {
            found_.unread.insert(Missed::ipsec);
        } else if ((layer == "tls" || layer == "dtls") && next.empty()) {
            found_.unread.insert(Missed::tls);
        } else if (layer == "smpp" || layer == "cbsp" || layer == "gsm_sim") {
            found_.unread.insert(Missed::tunnelled);
        } else if (next == "data" &&
                   (layer == "sctp" || layer == "m3ua" || layer == "mtp3" || layer == "sccp" || layer == "tcap")) {
            found_.unread.insert(Missed::unknown_data);
        }
    }
}

void Dissector::add_ss7(const Field& field) {
    if (field.name == "sccp.calling.digits" || field.name == "sua.source.global_title_digits") {
        context_.calling = field.shown;
    } else if (field.name == "sccp.called.digits" || field.name == "sua.destination.global_title_digits") {
        context_.called = field.shown;
    } else if (field.name == "tcap.otid") {
        context_.own_id = field.shown;
    } else if (field.name == "tcap.dtid") {
        context_.peer_id = field.shown;
    }
}

/// TS 29.002 17.6.5. Before version 3, operation 46 serves both directions.
void Dissector::add_map(const Field& field) {
    const std::string_view name = field.name;
    if (name == "gsm_old.invoke_element" || name == "gsm_old.returnResultLast_element" ||
        name == "gsm_old.returnError_element") {
        end_message();
        context_.kind = name;
        const bool asks = context_.is_request = name == "gsm_old.invoke_element";
        message_ = {.role = asks ? Role::none : Role::answer,
                    .carrier = "MAP",
                    .transaction = asks ? context_.own_id : context_.peer_id,
                    .origin = asks ? context_.calling : context_.called,
                    .continues = !context_.peer_id.empty()};
    } else if (name == "gsm_old.localValue" && context_.is_request) {
        const std::uint64_t code = number_in(field.shown);
        message_.role = code == 44 || code == 46 ? Role::to_card : code == 45 ? Role::routing : Role::none;
    } else if (name == "gsm_old.localValue" && context_.kind == "gsm_old.returnError_element") {
        message_.failure = cat("MAP error ", number_in(field.shown));
    } else if (is_map_field(name, "serviceCentreAddressDA") && message_.role == Role::to_card) {
        message_.role = Role::from_card;
    } else if (is_map_field(name, "msisdn") && message_.role != Role::to_card) {
        // The first octet is the type of number. In a message to a card, it would be the sender's.
        const Bytes address = octets_of(field.hex);
        message_.number = address.empty() ? "" : digits_in(from_swapped_bcd(ByteView(address).subspan(1)));
    } else if (is_map_field(name, "sm_RP_UI") || is_map_field(name, "diagnosticInfo")) {
        take_tpdu(field);
    }
}

/// TS 29.338 6.3.2: OFR and TFR, and their answers.
void Dissector::add_diameter(const Field& field) {
    const std::string_view name = field.name.substr(field.name.find('.') + 1);
    if (name == "flags") {
        context_.is_request = (number_in(field.shown) & 0x80U) != 0;
    } else if (name == "cmd.code" && (field.shown == "8388645" || field.shown == "8388646")) {
        message_.role = !context_.is_request       ? Role::answer
                        : field.shown == "8388646" ? Role::to_card
                                                   : Role::from_card;
    } else if (name == "endtoendid") {
        message_.transaction = field.shown;
    } else if (name == "Session-Id") {
        message_.origin = field.shown;
    } else if (name == "User-Name") {
        message_.imsi = digits_in(field.shown);
    } else if (name == "MSISDN") {
        message_.number = digits_in(from_swapped_bcd(octets_of(field.hex)));
    } else if ((name == "Result-Code" || name == "Experimental-Result-Code") && number_in(field.shown) >= 3000) {
        message_.failure = cat("Diameter result ", number_in(field.shown));
    } else if (name == "SM-RP-UI" || name == "SM-Diagnostic-Info") {
        take_tpdu(field);
    }
}

void Dissector::add_gsup(const Field& field) {
    constexpr std::uint64_t mo_request = 0x24;
    constexpr std::uint64_t mt_request = 0x28;
    constexpr std::uint64_t mt_error = 0x29;
    constexpr std::uint64_t mt_result = 0x2A;
    constexpr std::uint64_t sm_rp_ui = 0x43;
    const std::uint64_t value = number_in(field.shown);
    if (field.name == "gsup.msg_type") {
        message_.role = value == mo_request                       ? Role::from_card
                        : value == mt_request                     ? Role::to_card
                        : value == mt_error || value == mt_result ? Role::answer
                                                                  : Role::none;
        message_.failure = value == mt_error ? "an MT-forwardSM Error" : "";
    } else if (field.name == "gsup.sm_rp_mr") {
        message_.transaction = cat(message_.imsi, message_.role == Role::from_card ? " from " : " to ", value);
    } else if (field.name == "gsup.ie.iei" && value == sm_rp_ui && context_.last_group.size() > 4) {
        // The TPDU has no field of its own. It follows the element's tag and length.
        message_.tpdu = octets_of(std::string_view(context_.last_group).substr(4));
    }
}

void Dissector::add_sip(const Field& field) {
    if (field.name == "sip.from.addr") {
        context_.calling = user_of(field.shown);
    } else if (field.name == "sip.to.addr") {
        context_.called = user_of(field.shown);
    } else if (field.name == "sip.Call-ID") {
        context_.own_id = field.shown;
    } else if (field.name == "sip.In-Reply-To") {
        context_.peer_id = field.shown;
    }
}

/// TS 24.011 8.2.2. In SIP, a report names its command's Call-ID (TS 24.341 5.3.2.4).
void Dissector::add_rp(const Field& field) {
    const std::uint64_t value = number_in(field.shown);
    if (field.name == "gsm_a.rp.msg_type") {
        constexpr std::array roles{Role::from_card, Role::to_card, Role::answer, Role::none, Role::answer};
        message_.role = value < roles.size() ? roles.at(value) : Role::none;
        message_.failure = value == 4 ? "an RP-ERROR" : "";
    } else if (field.name == "gsm_a.rp.rp_message_reference") {
        const bool is_sip = message_.carrier == "SIP";
        message_.number = !is_sip ? "" : message_.role == Role::to_card ? context_.called : context_.calling;
        message_.transaction = is_sip ? (message_.role == Role::answer ? context_.peer_id : context_.own_id)
                                      : cat(message_.imsi, message_.connection,
                                            message_.role == Role::from_card ? " from " : " to ", value);
    } else if (field.name == "gsm_a.rp.cause" && !message_.failure.empty()) {
        message_.failure = cat("an RP-ERROR with cause ", value);
    } else if (field.name == "gsm_a.rp.tpdu") {
        take_tpdu(field);
    }
}

void Dissector::add_container_packet(ByteView tpdu, std::string carrier) {
    try {
        parse_sms_deliver(tpdu);
    } catch (const Error&) {
        found_.unread.insert(Missed::container);
        return;
    }
    end_message();
    std::swap(message_.carrier, carrier);
    message_.role = Role::container;
    message_.tpdu = to_bytes(tpdu);
    end_message();
    message_.carrier = std::move(carrier);
}

/// TS 24.501 9.11.3.51 and 9.11.3.53A. tshark does not open these in a DL NAS TRANSPORT.
void Dissector::take_container(ByteView container) {
    constexpr std::size_t header_mac_and_counter = 19;
    if (container.size() <= header_mac_and_counter || (container[0] & 0x01U) != 0) {
        return;  // An acknowledgement, or no data.
    }
    Reader data(container.subspan(header_mac_and_counter), "container");
    if (context_.kind == "4" && (container[0] & 0x06U) == 0x02) {
        add_container_packet(data.rest(), "5G steering of roaming");
    }
    while (context_.kind == "6" && data.remaining() >= 3) {
        const bool is_routing_indicator = (data.u8("type") & 0x0FU) == 1;
        const std::size_t length = data.u16("length");
        const ByteView set = data.take(std::min(length, data.remaining()), "data set");
        if (is_routing_indicator) {
            add_container_packet(set, "5G parameter update");
        }
    }
}

/// `field` has lost its prefix, which differs between the versions of tshark.
void Dissector::add_nas(const Field& field) {
    if (field.name == "security_header_type" && (field.shown == "2" || field.shown == "4")) {
        awaits_plain_nas_ = true;
    } else if (field.name.ends_with("message_type") || field.name.starts_with("nas_msg_")) {
        awaits_plain_nas_ = false;
    } else if (field.name.ends_with(".pld_cont_type")) {
        context_.kind = field.shown;
    } else if (field.name == "mm.pld_cont") {
        take_container(octets_of(field.hex));
    } else if (field.name == "mm.sor_sec_pkt") {
        add_container_packet(octets_of(field.hex), "5G steering of roaming");
    }
}

void Dissector::add_field(Field field) {
    const std::string_view name = field.name;
    const std::string_view protocol = name.substr(0, name.find('.'));
    if (name == "frame.protocols") {
        add_protocols(field.shown.substr(0, max_field_octets));
    }
    field.shown = field.shown.substr(0, max_name_length);
    if (name.empty() && message_.carrier == "GSUP") {
        context_.last_group = field.hex.substr(0, 2 * max_field_octets);
    } else if (name == "frame.number") {
        found_.number = number_in(field.shown);
    } else if (name == "e212.imsi" && message_.imsi.empty() && message_.carrier != "SIP") {
        message_.imsi = digits_in(field.shown);
    } else if (name == "s1ap.MME_UE_S1AP_ID" || name == "ngap.AMF_UE_NGAP_ID") {
        message_.connection = cat(traffic::connection_prefix, number_in(field.shown));
    } else if (protocol == "sccp" || protocol == "sua" || protocol == "tcap") {
        add_ss7(field);
    } else if (protocol == "gsm_map" || protocol == "gsm_old") {
        add_map(field);
    } else if (protocol == "diameter") {
        add_diameter(field);
    } else if (protocol == "gsup") {
        add_gsup(field);
    } else if (protocol == "sip") {
        add_sip(field);
    } else if (protocol == "gsm_a") {
        add_rp(field);
    } else if (protocol.starts_with("nas") && protocol.size() < name.size()) {
        add_nas({name.substr(protocol.size() + 1), field.shown, field.hex});
    }
}

Dissection Dissector::finish() {
    end_message();
    if (awaits_plain_nas_) {
        found_.unread.insert(Missed::ciphered_nas);
    }
    return std::move(found_);
}

}  // namespace ota::decode
