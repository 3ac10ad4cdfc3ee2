#pragma once

#include <functional>

#include <lib23048/base/document.hpp>

namespace ota {

/// The file contents that can be written and read as values.
enum class FileCoding : std::uint8_t {
    opaque,
    iccid,
    imsi,
    plmn_list,
    plmn_act_list,
    service_provider_name,
    sms_parameters,
    sim_service_table,
    usim_service_table,
    enabled_services_table,
    isim_service_table,
    network_name,
    operator_plmn,
    operator_plmn_5g,
    provider_plmn_list,
    administrative_data,
    access_classes,
    search_period,
    dialling_number,
    barred_dialling_number,
    sim_emergency_codes,
    usim_emergency_code,
    broadcast_identifiers,
    languages,
    broadcast_languages,
    group_identifier,
    apn_list,
    nas_configuration,
    epdg_identifiers,
    epdg_selection,
    routing_indicator,
    suci_calculation,
    access_identities,
    ims_name,
    ims_public_identity,
    pcscf_address,
    location,
    packet_location,
    eps_location,
    location_5gs,
};

/// New content for a file or record, which may depend on what is there.
struct FileEdit {
    Bytes data{};
    /// If not empty, this is repeated from the end of `data` to the end of the file, so that no old entry stays.
    Bytes filler{};
    /// If not empty, only these bits of `data` are written, over the present content.
    Bytes mask{};
    /// The masked data lies at the end of the content, not at its start.
    bool at_end = false;
    /// With a filler: this ends the content, as a number does after its name.
    Bytes tail{};
    /// If set, it makes the new content, of the same size, from the whole present one. It may throw Error.
    std::function<Bytes(ByteView present)> change{};

    bool depends_on_content() const { return !mask.empty() || change; }

    /// The content for a file or record of `size` octets. Throws Error if it does not fit, or if `change` is set.
    Bytes filled_to(std::size_t size) const;
    /// Throws Error if `present` is too short, or has no room for the change.
    Bytes applied_to(ByteView present) const;
};

/// Throws Error at the place of the fault. docs/values.md gives the values for each coding.
FileEdit encode_file_value(FileCoding coding, const Node& value);

/// In the form that encode_file_value takes; null if the content does not keep to the coding.
Value decode_file_value(FileCoding coding, ByteView content);

}  // namespace ota
