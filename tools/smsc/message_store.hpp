#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include <ota-server/bearers/smpp/pdu.hpp>
#include <ota-server/support/clock.hpp>

namespace ota::smsc {

/// When a message with that validity_period expires (SMPP 3.4 7.1.1); after three days if it is empty. Nothing if it
/// cannot be read.
std::optional<Time> expiry_of(std::string_view validity_period, Time now);

/// The messages that wait for phones which are off.
class MessageStore {
public:
    struct Entry {
        std::uint64_t id = 0;
        std::string account{};
        smpp::Message message{};
        Time expires{};
    };

    /// `look_again_at` is when its phone may be on.
    void add(Entry entry, Time look_again_at);
    const Entry* find(std::uint64_t id) const;
    Entry take(std::uint64_t id);
    /// The oldest first.
    std::vector<Entry> take_all_for(const std::string& number);
    std::optional<Entry> take_expired(Time now);
    /// A phone that has messages and may be on by now.
    std::optional<std::string> take_phone_to_look_at(Time now);
    void look_again(const std::string& number, Time time);

    Time next_due() const;
    std::size_t size() const { return entries_.size(); }
    std::size_t count_for(const std::string& number) const { return by_number_.count(number); }

private:
    std::unordered_map<std::uint64_t, Entry> entries_;
    std::multimap<std::string, std::uint64_t> by_number_;
    std::set<std::pair<Time, std::uint64_t>> by_expiry_;
    std::set<std::pair<Time, std::string>> looks_;
};

}  // namespace ota::smsc
