#pragma once

#include <ota-server/jobs/job.hpp>

/// What can still become of a job that has an outcome.
namespace ota {

/// Whether another try is of use, and cannot make the card run anything twice.
bool deserves_second_chance(const Progress& progress);
/// Takes the outcome away again. A packet that cannot have arrived is dropped; one that may have is sent as it was.
void prepare_second_chance(Progress& progress, Time now);

enum class LateNews : std::uint8_t {
    none,
    taken,
    script_can_go_on,  ///< A packet has run, and the rest of the script was not sent.
};

/// Changes the outcome if the PoR is a verified acceptance of the job's last packet. A key change is settled only if
/// the card `is_idle`.
LateNews take_late_por(Job& job, ByteView packet, bool is_idle, Time now);
/// Makes a job `undelivered` if this was the last receipt that it lacked.
LateNews take_late_receipt(Job& job, const BearerEvent& receipt, Time now);

}  // namespace ota
