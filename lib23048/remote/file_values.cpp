#include <algorithm>

#include <lib23048/remote/codings/internal/codings.hpp>
#include <lib23048/remote/file_values.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota {
namespace coding {
namespace {

enum class Reading : std::uint8_t {
    /// Content has a value only if the encoder takes that value back, so that each rule is stated once.
    checked,
    /// As `checked`, and {} stands for content that is all FF.
    clearable,
    /// What the decoder makes of the content is shown, even a part of an IMSI.
    lenient,
};

struct Codec {
    FileCoding coding;
    FileEdit (*encode)(const Node&);
    Value (*decode)(ByteView);
    Reading reading = Reading::checked;
};

template <auto encode, auto variant>
FileEdit encode_with(const Node& value) {
    return encode(value, variant);
}

template <auto decode, auto variant>
Value decode_with(ByteView content) {
    return decode(content, variant);
}

constexpr Codec codecs[] = {
    {FileCoding::iccid, encode_iccid, decode_iccid, Reading::lenient},
    {FileCoding::imsi, encode_imsi, decode_imsi, Reading::lenient},
    {FileCoding::plmn_list, encode_with<encode_networks, false>, decode_with<decode_plmn_list, false>,
     Reading::lenient},
    {FileCoding::plmn_act_list, encode_with<encode_networks, true>, decode_with<decode_plmn_list, true>,
     Reading::lenient},
    {FileCoding::service_provider_name, encode_spn, decode_spn, Reading::lenient},
    {FileCoding::sms_parameters, encode_smsp, decode_smsp, Reading::lenient},
    {FileCoding::sim_service_table, encode_sim_service_table, decode_with<decode_service_table, 2>, Reading::lenient},
    {FileCoding::usim_service_table, encode_usim_service_table, decode_with<decode_service_table, 1>, Reading::lenient},
    {FileCoding::enabled_services_table, encode_enabled_services_table, decode_with<decode_service_table, 1>,
     Reading::lenient},
    {FileCoding::isim_service_table, encode_isim_service_table, decode_with<decode_service_table, 1>},
    {FileCoding::network_name, encode_network_name, decode_network_name, Reading::clearable},
    {FileCoding::operator_plmn, encode_with<encode_operator_plmn, 2>, decode_with<decode_operator_plmn, 2>,
     Reading::clearable},
    {FileCoding::operator_plmn_5g, encode_with<encode_operator_plmn, 3>, decode_with<decode_operator_plmn, 3>,
     Reading::clearable},
    {FileCoding::provider_plmn_list, encode_provider_networks, decode_provider_networks},
    {FileCoding::administrative_data, encode_administrative_data, decode_administrative_data},
    {FileCoding::access_classes, encode_access_classes, decode_access_classes},
    {FileCoding::search_period, encode_search_period, decode_search_period},
    {FileCoding::dialling_number, encode_with<encode_dialling_number, 2>, decode_with<decode_dialling_number, 2>,
     Reading::clearable},
    {FileCoding::barred_dialling_number, encode_with<encode_dialling_number, 3>, decode_with<decode_dialling_number, 3>,
     Reading::clearable},
    {FileCoding::sim_emergency_codes, encode_sim_emergency_codes, decode_sim_emergency_codes},
    {FileCoding::usim_emergency_code, encode_usim_emergency_code, decode_usim_emergency_code, Reading::clearable},
    {FileCoding::broadcast_identifiers, encode_broadcast_identifiers, decode_broadcast_identifiers},
    {FileCoding::languages, encode_languages, decode_languages},
    {FileCoding::broadcast_languages, encode_broadcast_languages, decode_broadcast_languages},
    {FileCoding::group_identifier, encode_group_identifier, decode_group_identifier, Reading::clearable},
    {FileCoding::apn_list, encode_apn_list, decode_apn_list},
    {FileCoding::nas_configuration, encode_nas_configuration, decode_nas_configuration, Reading::clearable},
    {FileCoding::epdg_identifiers, encode_epdg_identifiers, decode_epdg_identifiers},
    {FileCoding::epdg_selection, encode_epdg_selection, decode_epdg_selection},
    {FileCoding::routing_indicator, encode_routing_indicator, decode_routing_indicator},
    {FileCoding::suci_calculation, encode_suci_calculation, decode_suci_calculation},
    {FileCoding::access_identities, encode_access_identities, decode_access_identities},
    {FileCoding::ims_name, encode_ims_name, decode_ims_name, Reading::clearable},
    {FileCoding::ims_public_identity, encode_ims_public_identity, decode_ims_name, Reading::clearable},
    {FileCoding::pcscf_address, encode_pcscf_address, decode_pcscf_address, Reading::clearable},
    {FileCoding::location, encode_with<encode_location, FileCoding::location>,
     decode_with<decode_location, FileCoding::location>},
    {FileCoding::packet_location, encode_with<encode_location, FileCoding::packet_location>,
     decode_with<decode_location, FileCoding::packet_location>},
    {FileCoding::eps_location, encode_with<encode_location, FileCoding::eps_location>,
     decode_with<decode_location, FileCoding::eps_location>},
    {FileCoding::location_5gs, encode_with<encode_location, FileCoding::location_5gs>,
     decode_with<decode_location, FileCoding::location_5gs>},
};

const Codec* codec_for(FileCoding coding) {
    const Codec* found = std::ranges::find(codecs, coding, &Codec::coding);
    return found != std::end(codecs) ? found : nullptr;
}

}  // namespace
}  // namespace coding

Bytes FileEdit::filled_to(std::size_t size) const {
    if (change) {
        throw Error(ErrorCode::invalid_argument, "", "a change of some entries needs the present content",
                    "Give the whole list instead");
    }
    if (data.size() + tail.size() > size) {
        throw Error(ErrorCode::limit_exceeded, "",
                    cat("the new content needs ", data.size() + tail.size(), " octets, but the file has ", size),
                    "Give fewer entries, or a shorter text");
    }
    Bytes content = data;
    while (content.size() < size) {
        append(content, filler.empty() ? Bytes{0xFF} : filler);
    }
    content.resize(size - tail.size());
    append(content, tail);
    return content;
}

Bytes FileEdit::applied_to(ByteView present) const {
    if (data.size() < mask.size()) {
        throw Error(ErrorCode::invalid_argument, "mask", "is longer than the data", "Give both the same length");
    }
    if (present.size() < mask.size()) {
        throw Error(ErrorCode::limit_exceeded, "",
                    cat("the change needs ", mask.size(), " octets, but the file has ", present.size()),
                    "Check that the card has room for this setting");
    }
    Bytes content = change ? change(present) : to_bytes(present);
    if (content.size() != present.size()) {
        throw Error(ErrorCode::invalid_argument, "change", "alters the size of the content",
                    "Keep the size that it has");
    }
    const std::size_t start = at_end ? content.size() - mask.size() : 0;
    for (std::size_t i = 0; i < mask.size(); ++i) {
        content[start + i] = octet((content[start + i] & ~mask[i]) | (data.at(i) & mask[i]));
    }
    return content;
}

FileEdit encode_file_value(FileCoding coding, const Node& value) {
    const coding::Codec* codec = coding::codec_for(coding);
    if (codec == nullptr) {
        value.fail("this file takes no value", "Give its content as 'hex', or name the file in full");
    }
    const bool clears = codec->reading == coding::Reading::clearable && value.value() == Value(Value::Map{});
    return clears ? FileEdit{.filler = {0xFF}} : codec->encode(value);
}

Value decode_file_value(FileCoding coding, ByteView content) {
    const coding::Codec* codec = coding::codec_for(coding);
    if (codec == nullptr || (content.empty() && codec->reading != coding::Reading::lenient)) {
        return {};
    }
    if (codec->reading == coding::Reading::clearable && coding::is_unused(content)) {
        return Value::Map{};
    }
    try {
        Value value = codec->decode(content);
        if (codec->reading != coding::Reading::lenient && !value.is_null()) {
            encode_file_value(coding, Node(value));
        }
        return value;
    } catch (const Error&) {
        return {};
    }
}

}  // namespace ota
