#pragma once

#include <ota-server/http/message.hpp>

namespace ota::console {

/// One of the console's files, which hold no data and so need no token; nothing for any other request.
std::optional<http::Response> serve(const http::Request& request);

}  // namespace ota::console
