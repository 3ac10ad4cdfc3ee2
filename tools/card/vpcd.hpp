#pragma once

#include <functional>

#include <ota-server/bearers/card_link.hpp>
#include <ota-server/net/endpoint.hpp>

namespace ota::card {

/// Puts the card into the reader of vsmartcard's vpcd, and serves it until `stop` says so. `inserted` is called once
/// it is connected. Throws Error (unreachable) if the reader is not there or goes away.
void serve_vpcd(CardLink& card, const net::Endpoint& reader, const std::function<void()>& inserted,
                const std::function<bool()>& stop);

}  // namespace ota::card
