#pragma once

#include <list>

#include <lib23048/base/document.hpp>
#include <ota-server/support/arguments.hpp>

namespace ota::cli {

/// Options that stand for the fields of a document, so that one reader serves files, requests and the command line.
/// --por-route gives the field por_route.
class OptionValues {
public:
    void option(Arguments& arguments, const std::string& name, const std::string& type, const std::string& help);
    void flag(Arguments& arguments, const std::string& name, const std::string& help);
    /// A map of those that were given.
    Value value() const;

private:
    struct Entry {
        std::string name;
        std::optional<std::string> text{};
        bool flag = false;
    };
    std::list<Entry> entries_;
};

/// Runs `read` on a document made of options; an Error then names the option. `positional` fields have none.
void read_options(const Value& options, const std::function<void(const Node&)>& read,
                  const std::vector<std::string_view>& positional = {});

/// Converts one option's text; an Error names the option.
template <typename Parse>
auto parse_option(std::string_view name, const std::string& text, Parse parse) {
    try {
        return parse(text);
    } catch (const Error& error) {
        throw Error(error.code(), name, error.cause(), error.remedy());
    }
}

}  // namespace ota::cli
