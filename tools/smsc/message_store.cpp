#include <algorithm>

#include <lib23048/common/text.hpp>
#include <tools/smsc/message_store.hpp>

namespace ota::smsc {

std::optional<Time> expiry_of(std::string_view validity_period, Time now) {
    using namespace std::chrono;
    if (validity_period.empty()) {
        return now + days(3);
    }
    if (validity_period.size() != 16 || !is_digits(validity_period.substr(0, 15))) {
        return std::nullopt;
    }
    const auto field = [&](std::size_t at) {
        return static_cast<int>(parse_unsigned(validity_period.substr(at, 2)).value_or(0));
    };
    const seconds time_of_day = hours(field(6)) + minutes(field(8)) + seconds(field(10));
    if (validity_period[15] == 'R') {
        return now + days(field(0) * 365 + field(2) * 30 + field(4)) + time_of_day;
    }
    const year_month_day date{year(2000 + field(0)), month(field(2)), day(field(4))};
    if (!date.ok() || (validity_period[15] != '+' && validity_period[15] != '-')) {
        return std::nullopt;
    }
    return sys_days(date) + time_of_day - minutes(15 * field(13) * (validity_period[15] == '+' ? 1 : -1));
}

void MessageStore::add(Entry entry, Time look_again_at) {
    look_again(entry.message.destination.digits, look_again_at);
    by_number_.emplace(entry.message.destination.digits, entry.id);
    by_expiry_.emplace(entry.expires, entry.id);
    const std::uint64_t id = entry.id;
    entries_.emplace(id, std::move(entry));
}

const MessageStore::Entry* MessageStore::find(std::uint64_t id) const {
    const auto found = entries_.find(id);
    return found != entries_.end() ? &found->second : nullptr;
}

MessageStore::Entry MessageStore::take(std::uint64_t id) {
    Entry entry = std::move(entries_.extract(id).mapped());
    by_expiry_.erase({entry.expires, id});
    const auto [first, end] = by_number_.equal_range(entry.message.destination.digits);
    by_number_.erase(std::find_if(first, end, [&](const auto& each) { return each.second == id; }));
    return entry;
}

std::vector<MessageStore::Entry> MessageStore::take_all_for(const std::string& number) {
    std::vector<Entry> entries;
    while (by_number_.contains(number)) {
        entries.push_back(take(by_number_.lower_bound(number)->second));
    }
    return entries;
}

std::optional<MessageStore::Entry> MessageStore::take_expired(Time now) {
    return !by_expiry_.empty() && by_expiry_.begin()->first <= now ? std::optional(take(by_expiry_.begin()->second))
                                                                   : std::nullopt;
}

std::optional<std::string> MessageStore::take_phone_to_look_at(Time now) {
    return !looks_.empty() && looks_.begin()->first <= now
               ? std::optional(looks_.extract(looks_.begin()).value().second)
               : std::nullopt;
}

void MessageStore::look_again(const std::string& number, Time time) {
    if (time != Time::max()) {
        looks_.emplace(time, number);
    }
}

Time MessageStore::next_due() const {
    return std::min(by_expiry_.empty() ? Time::max() : by_expiry_.begin()->first,
                    looks_.empty() ? Time::max() : looks_.begin()->first);
}

}  // namespace ota::smsc
