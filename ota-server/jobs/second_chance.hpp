#pragma once

#include <ota-server/jobs/job.hpp>

/// What can still become of a job that has an outcome.
namespace ota {

/// Whether another try is of use, and cannot make the card run anything twice.
bool deserves_second_chance(const Job& job);
/// Takes the outcome away again. A packet that cannot have arrived is dropped; one that may have is sent as it was.
void prepare_second_chance(Progress& progress, Time now);

/// Changes the outcome if the PoR is a verified acceptance of the job's last packet, and says whether it did. A key
/// change is settled only if the card `is_idle`.
bool settle_with_late_por(Job& job, ByteView packet, bool is_idle, Time now);

}  // namespace ota
