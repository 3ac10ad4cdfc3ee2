#pragma once

#include <ota-server/support/meter.hpp>

namespace ota::api {

/// The text format of Prometheus. Each metric is started once, and then gets all its samples.
class MetricsText {
public:
    /// Names and values. The values may be any text.
    using Labels = std::initializer_list<std::pair<std::string_view, std::string_view>>;

    /// `help` is one line with no backslash.
    void gauge(std::string_view name, std::string_view help) { start(name, help, "gauge"); }
    void counter(std::string_view name, std::string_view help) { start(name, help, "counter"); }
    void histogram(std::string_view name, std::string_view help) { start(name, help, "histogram"); }

    void add(std::int64_t value, Labels labels = {});
    /// In seconds.
    void add(const Histogram& durations, Labels labels = {});

    const std::string& text() const { return text_; }

private:
    void start(std::string_view name, std::string_view help, std::string_view type);
    void add_line(std::string_view suffix, std::string_view labels, std::string_view value);

    std::string name_;
    std::string text_;
};

}  // namespace ota::api
