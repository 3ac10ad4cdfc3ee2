#include <lib23048/base/value.hpp>
#include <lib23048/common/text.hpp>

namespace ota {

// Out of line: the variant's special members are slow to compile in every user.
Value::Value() = default;
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;

Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

Value& Value::operator=(const Value& other) {
    return *this = Value(other);  // It may be a part of this one.
}

Value::Value(std::string text) : data_(std::move(text)) {}
Value::Value(std::string_view text) : data_(std::string(text)) {}
Value::Value(const char* text) : data_(std::string(text)) {}
Value::Value(double number) : data_(number) {}
Value::Value(List list) : data_(std::move(list)) {}
Value::Value(Map map) : data_(std::move(map)) {}

void Value::assign(bool flag) {
    data_ = flag;
}

void Value::assign(std::int64_t number) {
    data_ = number;
}

const Value* Value::find(std::string_view name) const {
    if (const auto* map = get_if<Map>()) {
        for (const auto& [key, member] : *map) {
            if (key == name) {
                return &member;
            }
        }
    }
    return nullptr;
}

const Value& Value::operator[](std::string_view name) const {
    static const Value null;
    const Value* member = find(name);
    return member != nullptr ? *member : null;
}

const Value::List& Value::items() const {
    static const List none;
    const auto* list = get_if<List>();
    return list != nullptr ? *list : none;
}

Value& Value::set(std::string_view name, Value value) {
    if (get_if<Map>() == nullptr) {
        data_ = Map{};
    }
    auto& map = std::get<Map>(data_);
    for (auto& [key, member] : map) {
        if (key == name) {
            member = std::move(value);
            return *this;
        }
    }
    map.emplace_back(name, std::move(value));
    return *this;
}

bool Value::operator==(const Value& other) const {
    return data_ == other.data_;
}

std::string to_text(const Value& value) {
    if (const auto* text = value.get_if<std::string>()) {
        return printable(*text);
    }
    if (const auto* number = value.get_if<std::int64_t>()) {
        return std::to_string(*number);
    }
    if (const auto* number = value.get_if<double>()) {
        return std::to_string(*number);
    }
    if (const auto* flag = value.get_if<bool>()) {
        return *flag ? "true" : "false";
    }
    std::vector<std::string> parts;
    if (const auto* map = value.get_if<Value::Map>()) {
        for (const auto& [name, member] : *map) {
            parts.push_back(cat(printable(name), ": ", to_text(member)));
        }
        return cat("{", join(parts), "}");
    }
    for (const Value& item : value.items()) {
        parts.push_back(to_text(item));
    }
    return value.is_null() ? "null" : cat("[", join(parts), "]");
}

}  // namespace ota
