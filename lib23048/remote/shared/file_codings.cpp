#include <lib23048/common/text.hpp>
#include <lib23048/remote/shared/file_codings.hpp>

namespace ota {
namespace {

constexpr Named<FileCoding> codings[] = {{FileCoding::iccid, "EF_ICCID"},
                                         {FileCoding::imsi, "EF_IMSI"},
                                         {FileCoding::plmn_list, "EF_PLMNsel"},
                                         {FileCoding::plmn_list, "EF_FPLMN"},
                                         {FileCoding::plmn_list, "EF_EHPLMN"},
                                         {FileCoding::plmn_act_list, "EF_PLMNwAcT"},
                                         {FileCoding::plmn_act_list, "EF_OPLMNwAcT"},
                                         {FileCoding::plmn_act_list, "EF_HPLMNwAcT"},
                                         {FileCoding::service_provider_name, "EF_SPN"},
                                         {FileCoding::sms_parameters, "EF_SMSP"},
                                         {FileCoding::sim_service_table, "EF_SST"},
                                         {FileCoding::usim_service_table, "EF_UST"},
                                         {FileCoding::enabled_services_table, "EF_EST"}};

}  // namespace

FileCoding coding_of(const KnownFile& file) {
    for (const auto& [coding, name] : codings) {
        if (name == file.name) {
            return coding;
        }
    }
    return FileCoding::opaque;
}

}  // namespace ota
