#include <algorithm>

#include <tools/converter/model.hpp>

namespace ota::converter {

std::size_t Code::line_at(std::size_t offset) const {
    const auto after = lines.upper_bound(offset);
    return after == lines.begin() ? 0 : std::prev(after)->second;
}

const Constant& Class::constant(std::size_t index, Constant::Kind kind) const {
    if (index >= pool.size() || pool[index].kind != kind) {
        refuse_damaged(cat("constant ", index, " is missing, or of the wrong kind"));
    }
    return pool[index];
}

std::string_view package_of(std::string_view class_name) {
    const std::size_t slash = class_name.rfind('/');
    return class_name.substr(0, slash == std::string_view::npos ? 0 : slash);
}

std::string dotted(std::string_view name) {
    std::string text = printable(name);
    std::ranges::replace(text, '/', '.');
    return text;
}

bool is_qualified_name(std::string_view name) {
    return !name.empty() && name.find_first_of(".;[\\ ") == std::string_view::npos && printable(name) == name &&
           !name.starts_with('/') && !name.ends_with('/') && name.find("//") == std::string_view::npos;
}

std::vector<std::string_view> types_in(std::string_view descriptor) {
    std::string_view rest = descriptor;
    const auto take_type = [&](std::string_view letters) {
        std::size_t last = rest.find_first_not_of('[');
        if (last != std::string_view::npos && rest[last] == 'L') {
            last = rest.find(';', last + 2);
        } else if (last != std::string_view::npos && letters.find(rest[last]) == std::string_view::npos) {
            last = std::string_view::npos;
        }
        if (last == std::string_view::npos) {
            refuse_damaged(cat(quoted_input(descriptor), " is not a descriptor"));
        }
        const std::string_view type = rest.substr(0, last + 1);
        rest.remove_prefix(type.size());
        return type;
    };
    std::vector<std::string_view> types;
    const bool is_method = rest.starts_with('(');
    if (is_method) {
        for (rest.remove_prefix(1); !rest.starts_with(')');) {
            types.push_back(take_type("ZBSICJFD"));
        }
        rest.remove_prefix(1);
    }
    types.push_back(take_type(is_method && rest == "V" ? "V" : "ZBSICJFD"));
    if (!rest.empty()) {
        refuse_damaged(cat(quoted_input(descriptor), " is not a descriptor"));
    }
    return types;
}

std::string_view class_in(std::string_view type) {
    if (!type.ends_with(';')) {
        return {};
    }
    const std::size_t start = type.find('L') + 1;
    return type.substr(start, type.size() - start - 1);
}

std::size_t argument_cells(std::string_view descriptor, bool is_static) {
    return types_in(descriptor).size() - (is_static ? 1 : 0);
}

std::string place_of(const Class& type, std::string_view member, std::size_t line) {
    std::string place = dotted(type.name);
    if (!member.empty()) {
        place += "." + printable(member);
    }
    if (line != 0) {
        place += cat(" (", type.source_file.empty() ? "line " : printable(type.source_file) + ":", line, ")");
    }
    return place;
}

void refuse(std::string_view cause, std::string_view remedy) {
    throw Error(ErrorCode::malformed, "", cause, remedy);
}

void refuse_damaged(std::string_view cause) {
    refuse(cause, "Compile the sources again, into an empty folder");
}

void check_limit(std::size_t count, std::size_t limit, std::string_view what) {
    if (count > limit) {
        refuse(cat("has ", count, " ", what, ", and the most is ", limit), "Divide it into smaller parts");
    }
}

}  // namespace ota::converter
