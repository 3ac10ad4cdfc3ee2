#include <algorithm>

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <ota-server/console/console.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_console_files();
}

namespace ota::console {

std::optional<http::Response> serve(const http::Request& request) {
    constexpr Named<std::string_view> types[] = {
        {"html", "text/html"}, {"css", "text/css"}, {"js", "text/javascript"}, {"svg", "image/svg+xml"}};
    const std::string_view path = request.path();
    const std::string_view name = path == "/" ? "index.html" : path.starts_with("/console/") ? path.substr(9) : "";
    const auto files = embedded_console_files();
    const auto file = std::ranges::find(files, name, &EmbeddedFile::path);
    if (request.method != "GET" || file == files.end()) {
        return std::nullopt;
    }
    return http::Response{
        200,
        {{"content-type", cat(name_in(types, name.substr(name.rfind('.') + 1)), "; charset=utf-8")},
         {"content-security-policy",
          "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri "
          "'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"},
         {"x-content-type-options", "nosniff"},
         {"referrer-policy", "no-referrer"},
         {"cache-control", "no-cache"}},
        std::string(file->content)};
}

}  // namespace ota::console
