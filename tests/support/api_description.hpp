#pragma once

#include <set>

#include <ota-server/http/message.hpp>

// Every call that a test makes with an ApiClient is held against ota-server/api/openapi.yaml, and a mismatch fails
// that test. The check is stricter than the file: an object may have only the fields that are described.
namespace ota::test {

/// Where the reply departs from the description, and the request too if it was accepted. Empty if nowhere.
std::string api_mismatch(const http::Request& request, std::string_view body, const http::Response& response);

/// Fails the test on a mismatch. It is for replies that came in another way than through an ApiClient.
void check_api_call(const http::Request& request, std::string_view body, const http::Response& response);

/// The successful replies that are described, each as "getCard 200".
std::set<std::string> described_replies();
/// Those that have been checked since the last call.
std::set<std::string> take_checked_replies();

}  // namespace ota::test
