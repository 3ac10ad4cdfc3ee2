#pragma once

#include <functional>
#include <initializer_list>

#include <lib23048/base/bytes.hpp>
#include <lib23048/base/error.hpp>
#include <lib23048/base/value.hpp>

namespace ota {

/// Reads one place in a document strictly. Every error names the file, the line and the path to the value.
/// A Node refers to its Value and to the source's name, which must both outlive it.
class Node {
public:
    explicit Node(const Value& root, std::string_view source = "") : value_(&root), source_(source) {}

    const Value& value() const { return *value_; }
    /// Another value, which errors put in this one's place.
    Node with_value(const Value& value) const { return child(value, path_); }
    bool is_map() const { return value_->get_if<Value::Map>() != nullptr; }
    bool is_list() const { return value_->get_if<Value::List>() != nullptr; }

    /// Refuses anything but a map with only these fields, so that a misspelt one is not silently dropped.
    void allow(const std::vector<std::string_view>& names) const;
    /// Refuses a `format` field above `newest`. A document without one is format 1.
    void check_format(int newest) const;
    /// A member that is absent or null is not found.
    std::optional<Node> find(std::string_view name) const;
    Node at(std::string_view name) const;
    std::vector<Node> items() const;
    std::vector<std::pair<std::string, Node>> members() const;
    /// The items or members of a member; none if it is absent.
    std::vector<Node> items_of(std::string_view name) const;
    std::vector<std::pair<std::string, Node>> members_of(std::string_view name) const;

    const std::string& text() const;
    /// Decimal, or hex after 0x.
    std::uint64_t number(std::uint64_t least, std::uint64_t most) const;
    bool boolean() const;
    Bytes hex() const;
    Bytes hex(std::size_t length) const;
    Bytes hex(std::size_t least, std::size_t most) const;

    /// Sets `target` from the member if it is there, and leaves it alone if not.
    void read(std::string_view name, std::string& target) const;
    void read(std::string_view name, bool& target) const;
    template <std::integral T>
    void read(std::string_view name, T& target, std::uint64_t least, std::uint64_t most) const {
        if (const auto member = find(name)) {
            target = static_cast<T>(member->number(least, most));
        }
    }

    /// Runs `action`, and moves any Error that it throws to this place.
    template <typename Action>
    auto located(Action&& action) const {
        try {
            return std::forward<Action>(action)();
        } catch (const Error& error) {
            rethrow_here(error);
        }
    }
    /// Converts the text with `parse`, such as Tar::from_hex.
    template <typename Parse>
    auto as(Parse&& parse) const {
        return located([&] { return std::forward<Parse>(parse)(text()); });
    }

    /// Such as "keys.yaml:12:5: key_sets[0].kic".
    std::string place() const;
    [[noreturn]] void fail(std::string_view cause, std::string_view remedy) const;

private:
    Node child(const Value& value, std::string path) const;
    const Value::Map& map() const;
    [[noreturn]] void rethrow_here(const Error& error) const;

    const Value* value_;
    std::string_view source_;
    std::string path_;
};

/// Decimal, or hex after 0x. A zero-padded number that reads differently as hex is refused, since that is how
/// counters and offsets are printed elsewhere.
std::uint64_t parse_number(std::string_view text, std::string_view field, std::uint64_t least, std::uint64_t most);

}  // namespace ota
