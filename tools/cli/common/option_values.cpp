#include <algorithm>

#include <tools/cli/common/option_values.hpp>

namespace ota::cli {

void OptionValues::option(Arguments& arguments, const std::string& name, const std::string& type,
                          const std::string& help) {
    arguments.option(name, type, entries_.emplace_back(Entry{name}).text, help);
}

void OptionValues::flag(Arguments& arguments, const std::string& name, const std::string& help) {
    arguments.flag(name, entries_.emplace_back(Entry{name}).flag, help);
}

Value OptionValues::value() const {
    Value fields = Value::Map();
    for (const Entry& entry : entries_) {
        std::string field = entry.name.substr(2);
        std::ranges::replace(field, '-', '_');
        if (entry.text || entry.flag) {
            fields.set(field, entry.text.value_or("true"));
        }
    }
    return fields;
}

void read_options(const Value& options, const std::function<void(const Node&)>& read,
                  const std::vector<std::string_view>& positional) {
    constexpr std::string_view source = "options";
    try {
        read(Node(options, source));
    } catch (const Error& error) {
        if (!error.field().starts_with(source)) {
            throw;
        }
        std::string name = error.field().substr(error.field().find_last_of(". ") + 1);
        name = name.substr(0, name.find('['));
        const bool is_positional = std::ranges::count(positional, name) > 0;
        std::ranges::replace(name, '_', '-');
        throw Error(ErrorCode::invalid_argument,
                    name == source  ? ""
                    : is_positional ? name
                                    : "--" + name,
                    error.cause(), error.remedy());
    }
}

}  // namespace ota::cli
