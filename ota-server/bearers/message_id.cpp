#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <ota-server/bearers/message_id.hpp>

namespace ota {

std::string normal_id(std::string_view id) {
    return to_lower(id.substr(std::min(id.find_first_not_of('0'), id.size())));
}

std::vector<std::string> id_spellings(std::string_view id) {
    std::vector<std::string> spellings{normal_id(id)};
    if (const auto number = parse_unsigned(id, 10)) {
        spellings.push_back(fmt::format("{:x}", *number));
    }
    if (const auto number = parse_unsigned(id, 16)) {
        spellings.push_back(fmt::format("{}", *number));
    }
    return spellings;
}

}  // namespace ota
