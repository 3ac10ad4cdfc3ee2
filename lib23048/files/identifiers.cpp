#include <algorithm>
#include <cctype>

#include <lib23048/base/error.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>

namespace ota {

std::string parse_iccid(std::string_view text) {
    std::string iccid;
    for (const char c : trim(text)) {
        iccid.append(c == ' ' ? 0 : 1, static_cast<char>(std::toupper(static_cast<unsigned char>(c))));
    }
    iccid.resize(iccid.find_last_not_of('F') + 1);
    if (iccid.size() < 10 || iccid.size() > 20 || std::ranges::any_of(iccid, [](char c) { return hex_digit(c) < 0; })) {
        throw Error(ErrorCode::invalid_argument, "ICCID", "is not 10 to 20 digits",
                    "Give the whole number that is printed on the card");
    }
    return iccid;
}

std::string iccid_from_file(ByteView content) {
    std::string iccid = to_hex(content);
    for (std::size_t i = 0; i < iccid.size(); i += 2) {
        std::swap(iccid[i], iccid[i + 1]);
    }
    iccid.resize(iccid.find_last_not_of('F') + 1);
    return iccid;
}

std::string parse_imsi(std::string_view text) {
    text = trim(text);
    if (!is_digits(text) || text.size() < 6 || text.size() > 15) {
        throw Error(ErrorCode::invalid_argument, "IMSI", "is not 6 to 15 digits",
                    "Give all the digits, leading zeros too");
    }
    return std::string(text);
}

std::string parse_msisdn(std::string_view text) {
    std::string number(text);
    std::erase_if(number, [](char c) { return std::string_view(" -.()").find(c) != std::string_view::npos; });
    const std::string_view digits = std::string_view(number).substr(number.starts_with('+') ? 1 : 0);
    if (!is_digits(digits) || digits.size() > 20) {
        throw Error(ErrorCode::invalid_argument, "MSISDN", cat(quoted_input(text), " is not a phone number"),
                    "Give up to 20 digits, with the country code");
    }
    return number;
}

}  // namespace ota
