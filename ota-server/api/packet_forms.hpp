#pragma once

#include <lib23048/framing/tpdu.hpp>
#include <ota-server/jobs/job.hpp>

/// The forms in which packets go to a gateway of the operator's own, and PoRs come back from it.
namespace ota::api {

/// The packet with its user data and TPDUs, which are the same at every call. `number` counts from 1 through its job.
Value packet_value(const Exchange& exchange, std::size_t number, const SmsAddress& originator);

/// The response packet from RPL on, out of a body with `packet`, `user_data` or `tpdus`. Throws Error unless that
/// holds exactly one, whole.
Bytes read_por(const Node& root);

}  // namespace ota::api
