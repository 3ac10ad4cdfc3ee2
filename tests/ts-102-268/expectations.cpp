#include <algorithm>

#include <fnmatch.h>

#include <lib23048/common/text.hpp>
#include <tests/ts-102-268/expectations.hpp>

namespace ota::etsi {
namespace {

/// `reference` is what stands between the braces.
std::string referred_data(std::string_view reference, const Node& place, const History& history) {
    std::vector<std::uint64_t> numbers;
    for (const std::string_view part : split(reference, ':')) {
        numbers.push_back(place.located([&] { return parse_number(part, "reference", 0, 0xFFFF); }));
    }
    const auto step = numbers.size() == 1 || numbers.size() == 3 ? history.find(numbers[0]) : history.end();
    if (step == history.end()) {
        place.fail(cat("{", reference, "} names no earlier step"), "Write {N} or {N:A:B}");
    }
    const ByteView data = step->second;
    if (numbers.size() == 1) {
        return to_hex(data);
    }
    if (numbers[1] > numbers[2] || numbers[2] > data.size()) {
        place.fail(cat("{", reference, "} lies outside the ", counted(data.size(), "octet"), " of that step"),
                   "Look at its answer with --trace");
    }
    return to_hex(data.subspan(numbers[1], numbers[2] - numbers[1]));
}

}  // namespace

std::string filled_in(const Node& text, const History& history) {
    std::string result = text.text();
    for (auto open = result.find('{'); open != std::string::npos; open = result.find('{')) {
        const auto close = result.find('}', open);
        if (close == std::string::npos) {
            text.fail("has a { that is not closed", "Write {N} or {N:A:B}");
        }
        result.replace(open, close - open + 1, referred_data(result.substr(open + 1, close - open - 1), text, history));
    }
    return result;
}

bool matches(const Node& pattern, const std::string& hex, const History& history) {
    const std::string glob = to_lower(filled_in(pattern, history));
    if (glob.find_first_not_of("0123456789abcdef?*") != std::string::npos) {
        pattern.fail("is not a pattern", "Use hex digits, ? and *");
    }
    return fnmatch(glob.c_str(), to_lower(hex).c_str(), 0) == 0;
}

bool holds(const Node& expectation, const ResponseApdu& answer, const History& history) {
    expectation.allow({"sw", "data", "any", "not"});
    const auto sw = expectation.find("sw");
    const auto data = expectation.find("data");
    const auto any = expectation.find("any");
    const auto negated = expectation.find("not");
    if (!sw && !data && !any && !negated) {
        expectation.fail("expects nothing", "Give 'sw', 'data', 'any' or 'not'");
    }
    const auto is_met = [&](const Node& each) { return holds(each, answer, history); };
    return (!sw || matches(*sw, answer.status.hex(), history)) &&
           (!data || matches(*data, to_hex(answer.data), history)) &&
           (!any || std::ranges::any_of(any->items(), is_met)) && (!negated || !is_met(*negated));
}

}  // namespace ota::etsi
