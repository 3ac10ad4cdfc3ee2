#include <algorithm>
#include <mutex>
#include <utility>

#include <tests/support/api_description.hpp>
#include <tests/support/json_schemas.hpp>
#include <tests/support/support.hpp>
#include <tools/client/api_observer.hpp>

namespace ota::test {
namespace {

struct ApiDescription {
    const Value root = load_yaml(source_file("ota-server/api/openapi.yaml")).root;
    JsonSchemas schemas{root};
    std::mutex mutex;
    std::set<std::string> checked;
};

ApiDescription& api_description() {
    static ApiDescription description;
    return description;
}

const Value& described(const Value& node) {
    return resolved(api_description().root, node);
}

/// The description's entry for the path, or null.
const Value& path_item_of(std::string_view path) {
    static const Value none;
    const Value& root = api_description().root;
    for (const auto& [pattern, item] : members_of(root["paths"])) {
        const std::string base = text_of((item["servers"].is_null() ? root : item)["servers"].items().at(0)["url"]);
        const std::string whole = cat(base == "/" ? "" : base, pattern);
        if (std::ranges::equal(split(whole, '/'), split(path, '/'),
                               [](std::string_view wanted, std::string_view given) {
                                   return wanted == given || wanted.starts_with('{');
                               })) {
            return item;
        }
    }
    return none;
}

const Value& operation_of(const http::Request& request) {
    return path_item_of(request.path())[request.method == "HEAD" ? "get" : to_lower(request.method)];
}

std::string_view media_type_in(const http::Headers& headers) {
    const auto found = headers.find("content-type");
    return found != headers.end() ? std::string_view(found->second).substr(0, found->second.find(';')) : "";
}

std::string reply_mismatch(const http::Request& request, const http::Response& response) {
    const Value& operation = operation_of(request);
    const Value* reply = operation["responses"].find(cat(response.status));
    if (reply == nullptr && response.status >= 400) {
        reply = operation.is_null() ? api_description().root["components"]["responses"].find("Error")
                                    : operation["responses"].find("default");
    }
    if (reply == nullptr) {
        return "it is not described";
    }
    const std::string_view type = media_type_in(response.headers);
    const Value& schema = described(*reply)["content"][type]["schema"];
    if (schema.is_null()) {
        return cat("it has no schema for the type '", type, "'");
    }
    return type == "application/json" && request.method != "HEAD"
               ? api_description().schemas.mismatch(schema, response.body, JsonSchemas::Side::reply)
               : "";
}

std::string query_mismatch(const http::Request& request) {
    const std::string_view query = std::string_view(request.target).substr(request.path().size());
    for (const std::string_view pair : split(query.substr(query.empty() ? 0 : 1), '&')) {
        const Value name = pair.substr(0, pair.find('='));
        if (!pair.empty() && std::ranges::none_of(operation_of(request)["parameters"].items(), [&](const Value& each) {
                return described(each)["name"] == name && described(each)["in"] == Value("query");
            })) {
            return cat("the parameter ", to_text(name), " is not described");
        }
    }
    return "";
}

std::string body_mismatch(const http::Request& request, std::string_view body) {
    const Value& expected = described(operation_of(request)["requestBody"]);
    const Value& schema = expected["content"]["application/json"]["schema"];
    if (body.empty()) {
        return expected["required"] == Value("true") && !schema.is_null() &&
                       media_type_in(request.headers) != "application/octet-stream"
                   ? "it lacks the body that is required"
                   : "";
    }
    if (expected.is_null()) {
        return "its body is not described";
    }
    return schema.is_null() || media_type_in(request.headers) == "application/octet-stream"
               ? ""
               : api_description().schemas.mismatch(schema, body, JsonSchemas::Side::request);
}

[[maybe_unused]] const bool api_calls_are_checked = (observe_api_calls(check_api_call), true);

}  // namespace

std::string api_mismatch(const http::Request& request, std::string_view body, const http::Response& response) {
    if (const std::string problem = reply_mismatch(request, response); !problem.empty()) {
        return cat("The reply ", response.status, ": ", problem);
    }
    if (response.status >= 300) {
        return "";
    }
    const std::string problem = query_mismatch(request) + body_mismatch(request, body);
    return problem.empty() ? "" : "The request: " + problem;
}

void check_api_call(const http::Request& request, std::string_view body, const http::Response& response) {
    if (const std::string problem = api_mismatch(request, body, response); !problem.empty()) {
        ADD_FAILURE() << request.method << " " << request.target << " departs from openapi.yaml. " << problem;
    } else if (response.status < 300 && request.method != "HEAD") {
        const std::scoped_lock lock(api_description().mutex);
        api_description().checked.insert(cat(to_text(operation_of(request)["operationId"]), " ", response.status));
    }
}

std::set<std::string> described_replies() {
    std::set<std::string> replies;
    for (const auto& [path, item] : members_of(api_description().root["paths"])) {
        for (const auto& [method, operation] : members_of(item)) {
            for (const auto& [status, reply] : members_of(operation["responses"])) {
                if (status.starts_with('2')) {
                    replies.insert(cat(to_text(operation["operationId"]), " ", status));
                }
            }
        }
    }
    return replies;
}

std::set<std::string> take_checked_replies() {
    const std::scoped_lock lock(api_description().mutex);
    return std::exchange(api_description().checked, {});
}

}  // namespace ota::test
