#include <algorithm>

#include <lib23048/base/document.hpp>
#include <lib23048/common/text.hpp>

namespace ota {

std::uint64_t parse_number(std::string_view text, std::string_view field, std::uint64_t least, std::uint64_t most) {
    text = trim(text);
    const bool is_hex = text.starts_with("0x") || text.starts_with("0X");
    const auto number = is_hex ? parse_unsigned(text.substr(2), 16) : parse_unsigned(text);
    if (number && !is_hex && text.starts_with('0') && *number > 9) {
        const std::string_view digits = text.substr(text.find_first_not_of('0'));
        throw Error(ErrorCode::invalid_argument, field, cat(quoted_input(text), " could be decimal or hex"),
                    cat("Write ", digits, " for decimal or 0x", digits, " for hex"));
    }
    if (!number || *number < least || *number > most) {
        throw Error(ErrorCode::invalid_argument, field,
                    cat(quoted_input(text), " is not a whole number from ", least, " to ", most),
                    "Write it in decimal, or in hex after 0x");
    }
    return *number;
}

Node Node::child(const Value& value, std::string path) const {
    Node node(value, source_);
    node.path_ = std::move(path);
    return node;
}

const Value::Map& Node::map() const {
    const auto* map = value_->get_if<Value::Map>();
    if (map == nullptr) {
        fail(value_->is_null() ? "is empty" : "is not a map of fields", "Write 'name: value' pairs here");
    }
    return *map;
}

void Node::allow(const std::vector<std::string_view>& names) const {
    for (const auto& [name, member] : map()) {
        if (std::find(names.begin(), names.end(), name) == names.end()) {
            // What follows a field's name and a colon is its value, which may be a password.
            const std::size_t end = name.find_first_of(":= ");
            if (end != std::string::npos && std::find(names.begin(), names.end(), name.substr(0, end)) != names.end()) {
                child(member, path_)
                    .fail(cat("field ", quoted_input(name.substr(0, end)), " runs into what follows it"),
                          "Put a colon and a space after its name");
            }
            child(member, path_)
                .fail(cat("unknown field ", quoted_input(name)), suggest(name, {names.begin(), names.end()}));
        }
    }
}

void Node::check_format(int newest) const {
    const auto format = find("format");
    if (format && format->number(1, 1'000'000) > static_cast<std::uint64_t>(newest)) {
        format->fail(cat("this program reads formats up to ", newest), "Use a newer release");
    }
}

std::optional<Node> Node::find(std::string_view name) const {
    for (const auto& [key, member] : map()) {
        if (key == name && !member.is_null()) {
            return child(member, cat(path_, path_.empty() ? "" : ".", name));
        }
    }
    return std::nullopt;
}

Node Node::at(std::string_view name) const {
    auto member = find(name);
    if (!member) {
        fail(cat("'", name, "' is missing or empty"), "Give it a value");
    }
    return std::move(*member);
}

std::vector<Node> Node::items() const {
    if (!is_list()) {
        fail("is not a list", "Write [a, b], or one '- item' on each line");
    }
    std::vector<Node> nodes;
    nodes.reserve(value_->items().size());
    for (const Value& item : value_->items()) {
        nodes.push_back(child(item, cat(path_, "[", nodes.size(), "]")));
    }
    return nodes;
}

std::vector<std::pair<std::string, Node>> Node::members() const {
    std::vector<std::pair<std::string, Node>> nodes;
    for (const auto& [name, member] : map()) {
        nodes.emplace_back(name, child(member, cat(path_, path_.empty() ? "" : ".", printable(without_keys(name)))));
    }
    return nodes;
}

const std::string& Node::text() const {
    const auto* text = value_->get_if<std::string>();
    if (text == nullptr) {
        fail("is not text", is_map() || is_list() ? "Give a single value" : "Put it in quotes");
    }
    return *text;
}

std::uint64_t Node::number(std::uint64_t least, std::uint64_t most) const {
    if (is_map() || is_list()) {
        fail("is not a number", "Give a single value");
    }
    return located([&] { return parse_number(to_text(*value_), "", least, most); });
}

bool Node::boolean() const {
    const std::string word = to_lower(to_text(*value_));
    if (word != "true" && word != "yes" && word != "false" && word != "no") {
        fail(cat(quoted_input(word), " is neither true nor false"), "Write true or false");
    }
    return word == "true" || word == "yes";
}

std::vector<Node> Node::items_of(std::string_view name) const {
    const auto member = find(name);
    return member ? member->items() : std::vector<Node>();
}

std::vector<std::pair<std::string, Node>> Node::members_of(std::string_view name) const {
    const auto member = find(name);
    return member ? member->members() : std::vector<std::pair<std::string, Node>>();
}

Bytes Node::hex(std::size_t least, std::size_t most) const {
    Bytes bytes = hex();
    if (bytes.size() < least || bytes.size() > most) {
        fail(cat("has ", counted(bytes.size(), "octet")), cat("Give ", least, " to ", most));
    }
    return bytes;
}

Bytes Node::hex() const {
    return located([&] { return from_hex(text()); });
}

Bytes Node::hex(std::size_t length) const {
    return located([&] { return from_hex(text(), "", length); });
}

void Node::read(std::string_view name, std::string& target) const {
    if (const auto member = find(name)) {
        target = member->text();
    }
}

void Node::read(std::string_view name, bool& target) const {
    if (const auto member = find(name)) {
        target = member->boolean();
    }
}

std::string Node::place() const {
    std::string text(source_);
    if (const Value::Position position = value_->position(); position.line > 0) {
        text += cat(text.empty() ? "line " : ":", position.line, ":", position.column);
    }
    return cat(text, text.empty() || path_.empty() ? "" : ": ", path_);
}

void Node::fail(std::string_view cause, std::string_view remedy) const {
    throw Error(ErrorCode::invalid_document, place(), cause, remedy);
}

void Node::rethrow_here(const Error& error) const {
    if (error.code() == ErrorCode::invalid_document) {
        throw error;  // It has its place already.
    }
    if (error.offset() || error.code() == ErrorCode::io) {
        const std::string at = error.offset() ? cat(" at offset ", *error.offset()) : "";
        fail(cat(error.field(), at, ": ", error.cause()), error.remedy());
    }
    fail(error.cause(), error.remedy());
}

}  // namespace ota
