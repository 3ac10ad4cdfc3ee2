#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace ota {

/// A tree of the shape that YAML and JSON share: documents that were read, and decoded results.
class Value {
public:
    using List = std::vector<Value>;
    /// Members keep their order.
    using Map = std::vector<std::pair<std::string, Value>>;

    /// Where a value stood in its file, counted from 1; 0 if it came from no file.
    struct Position {
        int line = 0;
        int column = 0;
    };

    Value();
    Value(const Value& other);
    Value(Value&& other) noexcept;
    Value& operator=(const Value& other);
    Value& operator=(Value&& other) noexcept;
    ~Value();

    Value(std::string text);
    Value(std::string_view text);
    Value(const char* text);
    Value(double number);
    Value(List list);
    Value(Map map);
    template <std::integral T>
    Value(T number) : Value() {
        if constexpr (std::same_as<T, bool>) {
            assign(number);
        } else {
            assign(static_cast<std::int64_t>(number));
        }
    }
    /// An empty optional becomes null.
    template <typename T>
    Value(const std::optional<T>& maybe) : Value(maybe ? Value(*maybe) : Value()) {}

    bool is_null() const { return std::holds_alternative<std::monostate>(data_); }

    /// The content if it is a T (bool, std::int64_t, double, std::string, List or Map), or null.
    template <typename T>
    const T* get_if() const {
        return std::get_if<T>(&data_);
    }

    /// The member of that name, or null if there is none or this is no map.
    const Value* find(std::string_view name) const;
    /// As find, with a null Value for what is absent.
    const Value& operator[](std::string_view name) const;
    /// The items of a list; empty for anything else.
    const List& items() const;
    /// Adds or replaces a member. Anything but a map first becomes an empty one.
    Value& set(std::string_view name, Value value);

    Position position() const { return position_; }
    void set_position(Position position) { position_ = position; }

    /// Compares content, not position.
    bool operator==(const Value& other) const;

private:
    void assign(bool flag);
    void assign(std::int64_t number);

    std::variant<std::monostate, bool, std::int64_t, double, std::string, List, Map> data_;
    Position position_;
};

/// One line for people, in YAML's flow style without quotes. Control characters are escaped.
std::string to_text(const Value& value);

}  // namespace ota
