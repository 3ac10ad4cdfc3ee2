#pragma once

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/file_values.hpp>

/// An encoder fails at the Node that is wrong. A decoder returns null or throws Error for content that it cannot read.
/// It need not check what its encoder does, because decode_file_value tries the encoder on the result.
namespace ota::coding {

// fields.cpp
using Names = std::span<const Named<std::uint8_t>>;

Bytes padded(Bytes bytes, std::size_t length);
const std::string& digits_of(const Node& value, std::size_t least, std::size_t most);
/// Whether every octet is FF.
bool is_unused(ByteView content);
std::vector<ByteView> used_entries(ByteView content, std::size_t length);
/// The objects up to the FF padding.
std::vector<Tlv> objects_in(ByteView content);
std::uint8_t code_of(const Node& name, Names names);
std::uint8_t bits_of(const Node& list, Names names);
Value names_of(std::uint8_t bits, Names names);

// subscription.cpp
FileEdit encode_iccid(const Node& value);
Value decode_iccid(ByteView content);
FileEdit encode_imsi(const Node& value);
Value decode_imsi(ByteView content);
FileEdit encode_administrative_data(const Node& value);
Value decode_administrative_data(ByteView content);
FileEdit encode_access_classes(const Node& value);
Value decode_access_classes(ByteView content);
FileEdit encode_access_identities(const Node& value);
Value decode_access_identities(ByteView content);
FileEdit encode_group_identifier(const Node& value);
Value decode_group_identifier(ByteView content);
FileEdit encode_languages(const Node& value);
Value decode_languages(ByteView content);
FileEdit encode_broadcast_languages(const Node& value);
Value decode_broadcast_languages(ByteView content);
FileEdit encode_broadcast_identifiers(const Node& value);
Value decode_broadcast_identifiers(ByteView content);

// network_names.cpp
FileEdit encode_spn(const Node& value);
Value decode_spn(ByteView content);
FileEdit encode_network_name(const Node& value);
Value decode_network_name(ByteView record);
FileEdit encode_operator_plmn(const Node& value, std::size_t area_length);
Value decode_operator_plmn(ByteView record, std::size_t area_length);

// network_lists.cpp
FileEdit encode_networks(const Node& value, bool with_technologies);
FileEdit encode_provider_networks(const Node& value);
Value decode_provider_networks(ByteView content);

// network_access.cpp
FileEdit encode_search_period(const Node& value);
Value decode_search_period(ByteView content);
FileEdit encode_nas_configuration(const Node& value);
Value decode_nas_configuration(ByteView content);
FileEdit encode_routing_indicator(const Node& value);
Value decode_routing_indicator(ByteView content);
FileEdit encode_suci_calculation(const Node& value);
Value decode_suci_calculation(ByteView content);

// numbers.cpp
FileEdit encode_smsp(const Node& value);
Value decode_smsp(ByteView record);
/// `pointers` counts the octets after the number that name records of other files.
FileEdit encode_dialling_number(const Node& value, std::size_t pointers);
Value decode_dialling_number(ByteView record, std::size_t pointers);
FileEdit encode_sim_emergency_codes(const Node& value);
Value decode_sim_emergency_codes(ByteView content);
FileEdit encode_usim_emergency_code(const Node& value);
Value decode_usim_emergency_code(ByteView record);

// addresses.cpp
FileEdit encode_apn_list(const Node& value);
Value decode_apn_list(ByteView content);
FileEdit encode_epdg_identifiers(const Node& value);
Value decode_epdg_identifiers(ByteView content);
FileEdit encode_epdg_selection(const Node& value);
Value decode_epdg_selection(ByteView content);
FileEdit encode_pcscf_address(const Node& value);
Value decode_pcscf_address(ByteView record);
FileEdit encode_ims_name(const Node& value);
FileEdit encode_ims_public_identity(const Node& value);
Value decode_ims_name(ByteView content);

// service_tables.cpp
FileEdit encode_sim_service_table(const Node& value);
FileEdit encode_isim_service_table(const Node& value);
FileEdit encode_enabled_services_table(const Node& value);
FileEdit encode_usim_service_table(const Node& value);
Value decode_service_table(ByteView content, std::size_t bits);

// locations.cpp
FileEdit encode_location(const Node& value, FileCoding file);
Value decode_location(ByteView content, FileCoding file);

}  // namespace ota::coding
