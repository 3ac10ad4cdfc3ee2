#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/statement.hpp>

namespace ota::conformance {

std::string_view name_of(Mode mode) {
    return mode == Mode::sim ? "SIM" : "USIM";
}

Mode parse_mode(std::string_view name) {
    constexpr Named<Mode> modes[] = {{Mode::sim, "sim"}, {Mode::usim, "usim"}};
    return value_in(modes, name, "mode");
}

Pattern::Pattern(std::string_view text) {
    for (const char c : text) {
        const bool is_space = c == ' ' || c == '\t';
        if (is_space ? nibbles_.size() % 2 != 0 : hex_digit(c) < 0 && c != 'X' && c != 'x') {
            throw Error(
                ErrorCode::invalid_argument, "",
                is_space ? "an octet has only one digit" : cat(quoted_input(std::string(1, c)), " is not a hex digit"),
                "Write two digits, or XX, for each octet");
        }
        nibbles_.append(is_space ? 0 : 1, static_cast<char>(std::toupper(c)));
    }
    if (nibbles_.size() % 2 != 0) {
        throw Error(ErrorCode::invalid_argument, "", "the last octet has only one digit",
                    "Write two digits, or XX, for each octet");
    }
}

bool Pattern::matches(ByteView octets) const {
    return std::ranges::equal(nibbles_, to_hex(octets),
                              [](char wanted, char found) { return wanted == 'X' || wanted == found; });
}

bool Pattern::matches(StatusWord status) const {
    return matches(big_endian(status.value, 2));
}

std::string Pattern::text() const {
    std::string spaced;
    for (std::size_t i = 0; i < nibbles_.size(); i += 2) {
        spaced += cat(i == 0 ? "" : " ", nibbles_.substr(i, 2));
    }
    return spaced;
}

Pattern Pattern::merged_with(const Pattern& other) const {
    Pattern merged = *this;
    for (std::size_t i = 0; i < nibbles_.size(); i += 2) {
        if (nibbles_.compare(i, 2, other.nibbles_, i, 2) != 0) {
            merged.nibbles_.replace(i, 2, "XX");
        }
    }
    return merged;
}

Pattern operator+(Pattern left, const Pattern& right) {
    left.nibbles_ += right.nibbles_;
    return left;
}

std::string to_text(const Statuses& statuses) {
    std::vector<std::string> texts;
    for (const Pattern& status : statuses) {
        texts.push_back(status.text());
    }
    return join(texts);
}

}  // namespace ota::conformance
