#include <array>
#include <charconv>

#include <lib23048/common/text.hpp>
#include <ota-server/api/metrics_text.hpp>

namespace ota::api {
namespace {

std::string labels_text(MetricsText::Labels labels) {
    std::string text;
    for (const auto& [name, value] : labels) {
        text += cat(text.empty() ? "" : ",", name, "=\"");
        for (const char c : printable(value)) {
            text.append(c == '"' || c == '\\' ? 1 : 0, '\\') += c;
        }
        text += '"';
    }
    return text;
}

std::string seconds_text(double seconds) {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), seconds, std::chars_format::general, 15).ptr};
}

}  // namespace

void MetricsText::start(std::string_view name, std::string_view help, std::string_view type) {
    name_ = name;
    text_ += cat("# HELP ", name, " ", help, "\n# TYPE ", name, " ", type, "\n");
}

void MetricsText::add_line(std::string_view suffix, std::string_view labels, std::string_view value) {
    text_ += cat(name_, suffix, labels.empty() ? "" : cat("{", labels, "}"), " ", value, "\n");
}

void MetricsText::add(std::int64_t value, Labels labels) {
    add_line("", labels_text(labels), cat(value));
}

void MetricsText::add(const Histogram& durations, Labels labels) {
    const std::string common = labels_text(labels);
    const std::span<const Duration> bounds = durations.bounds();
    std::int64_t count = 0;
    for (std::size_t i = 0; i <= bounds.size(); ++i) {
        count += durations.counts()[i];
        const std::string bound =
            i < bounds.size() ? seconds_text(std::chrono::duration<double>(bounds[i]).count()) : "+Inf";
        add_line("_bucket", cat(common, common.empty() ? "" : ",", "le=\"", bound, "\""), cat(count));
    }
    add_line("_sum", common, seconds_text(durations.sum()));
    add_line("_count", common, cat(count));
}

}  // namespace ota::api
