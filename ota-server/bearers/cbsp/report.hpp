#pragma once

#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/cbsp/message.hpp>

/// What a BSC's answers prove of a broadcast, in words for the job's detail.
namespace ota::cbsp {

/// Whether the answer to a WRITE-REPLACE says that any cell has the message.
bool is_taken(const Message& written);
/// `accepted` or `rejected`.
BearerEvent report_write(Ticket ticket, const Message& written);
/// `delivered` if a cell counted a broadcast, `missed` if every cell counted none, and else `doubtful`.
BearerEvent report_kill(Ticket ticket, const Message& written, const Message& killed);

}  // namespace ota::cbsp
