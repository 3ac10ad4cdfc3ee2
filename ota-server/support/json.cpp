#include <algorithm>
#include <utility>

#include <boost/json/basic_parser_impl.hpp>
#include <boost/json/src.hpp>
#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>

namespace ota {
namespace {

/// Boost.JSON's events, built into a Value.
struct ValueBuilder {
    using Text = boost::json::string_view;
    using Code = boost::json::error_code;
    static constexpr std::size_t max_object_size = 1000;
    static constexpr std::size_t max_array_size = max_document_values;
    static constexpr std::size_t max_key_size = 1000;
    static constexpr std::size_t max_string_size = std::numeric_limits<std::size_t>::max();

    /// The finished values of the containers that are still open, and their names.
    std::vector<Value> values;
    std::vector<std::string> names;
    std::string text;
    std::size_t count = 0;
    std::string problem;

    bool refuse(std::string why, Code& code) {
        problem = std::move(why);
        code = boost::json::error::syntax;
        return false;
    }
    bool add(Value value, Code& code) {
        values.push_back(std::move(value));
        return ++count <= max_document_values || refuse(cat("has more than ", max_document_values, " values"), code);
    }
    bool on_array_end(std::size_t size, Code& code) {
        const auto first = values.end() - static_cast<std::ptrdiff_t>(size);
        Value::List list(std::make_move_iterator(first), std::make_move_iterator(values.end()));
        values.erase(first, values.end());
        return add(std::move(list), code);
    }
    bool on_object_end(std::size_t size, Code& code) {
        Value::Map map;
        map.reserve(size);
        for (std::size_t back = size; back > 0; --back) {
            std::string& name = names[names.size() - back];
            if (std::ranges::count(map, name, &Value::Map::value_type::first) != 0) {
                return refuse(cat("field ", quoted_input(name), " appears twice"), code);
            }
            map.emplace_back(std::move(name), std::move(values[values.size() - back]));
        }
        names.resize(names.size() - size);
        values.resize(values.size() - size);
        return add(std::move(map), code);
    }
    bool on_key_part(Text part, std::size_t size, Code& code) { return on_string_part(part, size, code); }
    bool on_string_part(Text part, std::size_t /*size*/, Code& /*code*/) {
        text.append(part.data(), part.size());
        return true;
    }
    bool on_key(Text part, std::size_t size, Code& code) {
        on_string_part(part, size, code);
        names.push_back(std::exchange(text, {}));
        return true;
    }
    bool on_string(Text part, std::size_t size, Code& code) {
        return on_string_part(part, size, code) && add(std::exchange(text, {}), code);
    }
    bool on_int64(std::int64_t number, Text /*text*/, Code& code) { return add(number, code); }
    bool on_uint64(std::uint64_t number, Text /*text*/, Code& code) { return add(static_cast<double>(number), code); }
    bool on_double(double number, Text /*text*/, Code& code) { return add(number, code); }
    bool on_bool(bool flag, Code& code) { return add(flag, code); }
    bool on_null(Code& code) { return add({}, code); }
    static bool on_document_begin(Code& /*code*/) { return true; }
    static bool on_document_end(Code& /*code*/) { return true; }
    static bool on_array_begin(Code& /*code*/) { return true; }
    static bool on_object_begin(Code& /*code*/) { return true; }
    static bool on_number_part(Text /*part*/, Code& /*code*/) { return true; }
    static bool on_comment_part(Text /*part*/, Code& /*code*/) { return true; }
    static bool on_comment(Text /*part*/, Code& /*code*/) { return true; }
};

void append_string(std::string& out, std::string_view text) {
    out += '"';
    for (;;) {
        const auto plain = static_cast<std::size_t>(
            std::ranges::find_if(text, [](unsigned char c) { return c < 0x20 || c > 0x7E || c == '"' || c == '\\'; }) -
            text.begin());
        out += text.substr(0, plain);
        text.remove_prefix(plain);
        if (text.empty()) {
            break;
        }
        const auto c = take_utf8(text);
        text.remove_prefix(c ? 0 : 1);
        if (c == U'"' || c == U'\\' || c == U'\n') {
            out += {'\\', c == U'\n' ? 'n' : static_cast<char>(*c)};
        } else if (c && *c < 0xA0) {
            out += fmt::format("\\u{:04x}", static_cast<unsigned>(*c));
        } else {
            append_utf8(out, c.value_or(0xFFFD));
        }
    }
    out += '"';
}

void append_json(std::string& out, const Value& value) {
    if (const auto* text = value.get_if<std::string>()) {
        append_string(out, *text);
    } else if (const auto* map = value.get_if<Value::Map>()) {
        out += '{';
        for (const auto& [name, member] : *map) {
            out += out.back() == '{' ? "" : ",";
            append_string(out, name);
            out += ':';
            append_json(out, member);
        }
        out += '}';
    } else if (const auto* list = value.get_if<Value::List>()) {
        out += '[';
        for (const Value& item : *list) {
            out += out.back() == '[' ? "" : ",";
            append_json(out, item);
        }
        out += ']';
    } else if (const auto* whole = value.get_if<std::int64_t>()) {
        out += std::to_string(*whole);
    } else if (const auto* flag = value.get_if<bool>()) {
        out += *flag ? "true" : "false";
    } else {
        const auto* real = value.get_if<double>();
        out += real != nullptr && std::isfinite(*real) ? fmt::format("{}", *real) : "null";
    }
}

}  // namespace

Value parse_json(std::string_view text, std::string_view source) {
    boost::json::parse_options options;
    options.max_depth = max_document_depth;
    boost::json::basic_parser<ValueBuilder> parser(options);
    boost::json::error_code code;
    const std::size_t used = parser.write_some(false, text.data(), text.size(), code);
    if (code || used < text.size()) {
        const std::string& problem = parser.handler().problem;
        throw Error(
            ErrorCode::invalid_document, source,
            problem.empty() ? cat("is not JSON: ", code ? code.message() : "more text follows the value") : problem,
            cat("Send one JSON value, nested at most ", max_document_depth, " deep"), used);
    }
    return std::move(parser.handler().values.back());
}

std::string to_json(const Value& value) {
    std::string out;
    append_json(out, value);
    return out;
}

}  // namespace ota
