#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/explain/decoded.hpp>

namespace ota {
namespace {

template <typename T>
Value hex_or_null(const std::optional<T>& value) {
    if (!value) {
        return {};
    }
    if constexpr (requires { value->hex(); }) {
        return value->hex();
    } else if constexpr (std::is_enum_v<T>) {
        return to_hex(static_cast<std::uint8_t>(*value));
    } else {
        return to_hex(*value);
    }
}

void append_tree(std::string& text, const std::vector<Field>& fields, std::size_t depth) {
    constexpr std::size_t value_column = 30;
    for (const Field& field : fields) {
        std::string line = field.offset ? cat(*field.offset) : "";
        line.insert(0, 5 - std::min<std::size_t>(line.size(), 5), ' ');
        line += cat(std::string(2 + 2 * depth, ' '), field.name);
        if (!field.value.empty() || !field.meaning.empty()) {
            line.resize(std::max(line.size() + 1, value_column), ' ');
        }
        const bool both = !field.value.empty() && !field.meaning.empty();
        text += cat(line, printable(field.value), both ? "  " : "", printable(field.meaning), "\n");
        append_tree(text, field.children, depth + 1);
    }
}

}  // namespace

bool DecodedPacket::has_error() const {
    return std::ranges::count(findings, Severity::error, &Finding::severity) > 0;
}

bool DecodedPacket::has_finding(std::string_view code) const {
    return std::ranges::count(findings, code, &Finding::code) > 0;
}

std::string_view name_of(Severity severity) {
    return severity == Severity::error ? "error" : severity == Severity::failure ? "failure" : "note";
}

Value to_value(const Finding& finding) {
    return Value::Map{{"code", finding.code}, {"message", finding.message}, {"severity", name_of(finding.severity)}};
}

std::string to_text(const Finding& finding) {
    return cat(name_of(finding.severity), " [", finding.code, "] ", finding.message);
}

Value to_value(const DecodedPacket& packet) {
    Value::List findings;
    for (const Finding& finding : packet.findings) {
        findings.push_back(to_value(finding));
    }
    return Value::Map{{"kind", !packet.kind                         ? "unknown"
                               : packet.kind == PacketKind::command ? "command"
                                                                    : "response"},
                      {"spi", hex_or_null(packet.spi)},
                      {"kic", hex_or_null(packet.kic)},
                      {"kid", hex_or_null(packet.kid)},
                      {"tar", hex_or_null(packet.tar)},
                      {"counter", packet.counter ? Value(packet.counter->value()) : Value()},
                      {"status", hex_or_null(packet.status)},
                      {"data", hex_or_null(packet.data)},
                      {"check", name_of(packet.check.value_or(Check::unchecked))},
                      {"summary", packet.summary},
                      {"findings", std::move(findings)}};
}

Value to_value(const Field& field) {
    Value::List children;
    for (const Field& child : field.children) {
        children.push_back(to_value(child));
    }
    return Value::Map{{"name", field.name},     {"value", field.value},   {"meaning", field.meaning},
                      {"offset", field.offset}, {"length", field.length}, {"children", std::move(children)}};
}

std::string to_text(const DecodedPacket& packet) {
    std::string text;
    append_tree(text, fields_of(packet), 0);
    for (const Finding& finding : packet.findings) {
        text += to_text(finding) + "\n";
    }
    return text;
}

}  // namespace ota
