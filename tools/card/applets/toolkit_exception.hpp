#pragma once

#include <tools/card/handlers/handler_host.hpp>

namespace ota::card {

/// The reasons of ToolkitException that the runtime gives, with the numbers of uicc.toolkit.
enum class Refusal : std::uint8_t {
    unavailable_element = 3,
    menu_entry_not_found,
    registry_error,
    event_not_supported,
    event_already_registered,
    out_of_tlv_boundaries,
    allowed_length_exceeded = 10,
    no_timer_available,
    invalid_timer_id,
    event_not_allowed,
    bad_input_parameter,
    command_not_allowed,
    no_service_id_available,
    invalid_service_id,
    tar_not_defined,
};

[[noreturn]] inline void raise_refusal(const jc::Call& call, ToolkitApi api, Refusal reason) {
    constexpr jc::Word sim_tar_not_defined = 16;
    const bool is_sim = api == ToolkitApi::sim;
    call.raise(is_sim ? "sim/toolkit/ToolkitException" : "uicc/toolkit/ToolkitException",
               is_sim && reason == Refusal::tar_not_defined ? sim_tar_not_defined : static_cast<jc::Word>(reason));
}

}  // namespace ota::card
