#include <lib23048/common/text.hpp>
#include <lib23048/remote/shared/file_codings.hpp>

namespace ota {
namespace {

// The files of each coding: in lower case, without EF and punctuation, and with a space on both sides of each.
constexpr Named<FileCoding> coded_files[] = {
    {FileCoding::iccid, " iccid "},
    {FileCoding::imsi, " imsi "},
    {FileCoding::plmn_list, " plmnsel fplmn ehplmn "},
    {FileCoding::plmn_act_list, " plmnwact oplmnwact hplmnwact "},
    {FileCoding::service_provider_name, " spn "},
    {FileCoding::sms_parameters, " smsp "},
    {FileCoding::sim_service_table, " sst "},
    {FileCoding::usim_service_table, " ust "},
    {FileCoding::enabled_services_table, " est "},
    {FileCoding::isim_service_table, " ist "},
    {FileCoding::network_name, " pnn "},
    {FileCoding::operator_plmn, " opl "},
    {FileCoding::operator_plmn_5g, " opl5g "},
    {FileCoding::provider_plmn_list, " spdi "},
    {FileCoding::administrative_data, " ad "},
    {FileCoding::access_classes, " acc "},
    {FileCoding::search_period, " hpplmn "},
    {FileCoding::dialling_number, " adn fdn sdn lnd msisdn mbdn "},
    {FileCoding::barred_dialling_number, " bdn "},
    {FileCoding::usim_emergency_code, " ecc "},
    {FileCoding::broadcast_identifiers, " cbmi cbmid "},
    {FileCoding::languages, " li pl elp "},
    {FileCoding::broadcast_languages, " lp "},
    {FileCoding::group_identifier, " gid1 gid2 "},
    {FileCoding::apn_list, " acl "},
    {FileCoding::nas_configuration, " nasconfig "},
    {FileCoding::epdg_identifiers, " epdgid epdgidem "},
    {FileCoding::epdg_selection, " epdgselection epdgselectionem "},
    {FileCoding::routing_indicator, " routingindicator "},
    {FileCoding::suci_calculation, " sucicalcinfo "},
    {FileCoding::access_identities, " uacaic "},
    {FileCoding::ims_name, " impi domain "},
    {FileCoding::ims_public_identity, " impu "},
    {FileCoding::pcscf_address, " pcscf "},
    {FileCoding::location, " loci "},
    {FileCoding::packet_location, " psloci locigprs "},
    {FileCoding::eps_location, " epsloci "},
    {FileCoding::location_5gs, " 5gs3gpploci 5gsn3gpploci "},
};

}  // namespace

FileCoding coding_of(const KnownFile& file) {
    std::string name = to_lower(file.name);
    std::erase_if(name, [](char c) { return c == '_' || c == '.' || c == '-' || c == ' '; });
    if (!name.starts_with("ef")) {
        return FileCoding::opaque;
    }
    if (name == "efecc" && !file.has_records) {
        return FileCoding::sim_emergency_codes;
    }
    const std::string word = cat(" ", name.substr(2), " ");
    for (const auto& [coding, names] : coded_files) {
        if (names.find(word) != std::string_view::npos) {
            return coding;
        }
    }
    return FileCoding::opaque;
}

}  // namespace ota
