#include <algorithm>

#include <ota-server/bearers/msisdn.hpp>

namespace ota {
namespace {

constexpr std::size_t key_digits = 7;

std::string_view significant_digits(std::string_view number) {
    return number.substr(std::min(number.find_first_not_of("+0"), number.size()));
}

}  // namespace

std::string_view subscriber_key(std::string_view number) {
    number = significant_digits(number);
    return number.substr(number.size() - std::min(number.size(), key_digits));
}

bool same_subscriber(std::string_view a, std::string_view b) {
    a = significant_digits(a);
    b = significant_digits(b);
    return subscriber_key(a) == subscriber_key(b) && (a.ends_with(b) || b.ends_with(a));
}

}  // namespace ota
