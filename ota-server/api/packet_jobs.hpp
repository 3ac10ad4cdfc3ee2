#pragma once

#include <ota-server/api/submission.hpp>

/// The making of jobs whose packets the caller carries.
namespace ota::api {

/// Queues the job that the body asks for, and returns it once its first packet is on disk. Throws Error if the card is
/// busy or the deadline comes first, and then leaves no open job behind.
store::JobRecord start_packet_job(const Call& call, Time deadline);

}  // namespace ota::api
