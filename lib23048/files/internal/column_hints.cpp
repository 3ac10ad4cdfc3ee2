#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/files/internal/column_hints.hpp>
#include <lib23048/files/shared/table_cells.hpp>

namespace ota {
namespace {

/// "KID2" for SCP02_MAC_2, by GlobalPlatform's names for the three keys. Empty if it has none of them.
std::string likely_key_column(const std::string& name) {
    const std::string normal = normal_column_name(name);
    for (const auto& [stem, key] :
         {std::pair{"KIC", "KIC"}, {"KID", "KID"}, {"KIK", "KIK"}, {"ENC", "KIC"}, {"MAC", "KID"}, {"DEK", "KIK"}}) {
        if (normal.find(stem) != std::string::npos) {
            const auto version = parse_unsigned(normal.substr(normal.find_last_not_of("0123456789") + 1)).value_or(0);
            return cat(key, version >= 1 && version <= 15 ? version : 1);
        }
    }
    return "";
}

/// It goes into a shell as it is.
bool is_plain_name(const std::string& name) {
    return name.size() <= 40 && without_keys(name) == name &&
           to_lower(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_.-") == std::string::npos;
}

}  // namespace

std::string listed_columns(const std::vector<std::string>& names) {
    constexpr std::size_t most = 40;
    std::vector<std::string> shown;
    for (const std::string& name : std::span(names).first(std::min(names.size(), most))) {
        // A row that was taken for the header may have a key in groups of digits.
        const bool is_hex = !name.empty() && name.size() % 2 == 0 &&
                            std::ranges::all_of(name, [](char c) { return hex_digit(c) >= 0; });
        shown.push_back(is_hex ? "..." : is_plain_name(name) ? name : quoted_input(name));
    }
    return cat(join(shown), names.size() > most ? cat(" and ", names.size() - most, " more") : "");
}

std::string suggest_renaming(const std::vector<std::string>& names) {
    std::set<std::string> taken;
    std::vector<std::string> options;
    for (std::string name : names) {
        std::ranges::replace(name, ' ', '_');
        if (const std::string key = likely_key_column(name);
            !key.empty() && is_plain_name(name) && taken.insert(key).second) {
            options.push_back(cat("--column ", name, "=", key));
        }
    }
    return options.empty() ? "--column NAME=KIC1 --column NAME=KID1" : join(options, " ");
}

}  // namespace ota
