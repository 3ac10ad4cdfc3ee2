#pragma once

#include <ota-server/http/message.hpp>

namespace ota {

using ApiObserver = void (*)(const http::Request& request, std::string_view body, const http::Response& response);

/// Shows `observer` each answered `send` and `call` of any ApiClient, on the caller's thread. Set it before the first.
void observe_api_calls(ApiObserver observer);

}  // namespace ota
