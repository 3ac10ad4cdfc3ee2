#include <lib23048/common/embedded.hpp>
#include <tools/conformance/report_files.hpp>

namespace ota {

std::span<const EmbeddedFile> embedded_report_files();
std::span<const EmbeddedFile> embedded_readings();

std::string_view conformance::report_file(std::string_view name) {
    for (const auto files : {embedded_report_files(), embedded_readings()}) {
        for (const EmbeddedFile& file : files) {
            if (file.path == name) {
                return file.content;
            }
        }
    }
    return {};
}

}  // namespace ota
