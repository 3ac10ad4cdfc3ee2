#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/remote/channel_keys.hpp>
#include <lib23048/remote/put_key.hpp>
#include <tools/card/card_manager/card_manager.hpp>

namespace ota::card {

ResponseApdu CardManager::put_channel_keys(const Apdu& apdu, const KeySet& securing) {
    const auto change = ram::open_channel_keys(apdu, securing.kik);
    if (!change) {
        return gp::answer(gp::wrong_check_value);
    }
    if (change->version > 0x7F || (apdu.p1 != 0 && apdu.p1 != change->version)) {
        return gp::answer(gp::wrong_data);
    }
    // GlobalPlatform 11.8.2.3.3: all the keys or none, and a key keeps its type and length.
    std::vector<KeyEntry> entries = memory_->registry().channel_keys;
    Bytes answer{change->version};
    std::uint8_t id = change->first_id;
    for (const ram::ChannelKey& key : change->keys) {
        const KeyEntry entry{id++, change->version, key.type(), octet(key.key.material().size())};
        const auto present = std::ranges::find_if(
            entries, [&](const KeyEntry& each) { return each.version == entry.version && each.id == entry.id; });
        if (present == entries.end() && apdu.p1 != 0) {
            return gp::answer(gp::not_found);
        }
        if (present == entries.end()) {
            entries.push_back(entry);
        } else if (apdu.p1 == 0 || present->type != entry.type || present->length != entry.length) {
            return gp::answer(gp::wrong_data);
        }
        append(answer, key.check_value());
    }
    constexpr std::size_t max_keys = 12;
    if (entries.size() > max_keys) {
        return gp::answer(gp::no_room);
    }
    memory_->registry().channel_keys = std::move(entries);
    return {answer};
}

ResponseApdu CardManager::put_key(const Apdu& apdu, const KeySet& securing) {
    if (!apdu.data.empty() && apdu.data[0] > 15) {
        return put_channel_keys(apdu, securing);
    }
    const bool adds = apdu.p1 == 0;
    const KeySet* present = adds           ? &securing
                            : apdu.p1 > 15 ? nullptr
                                           : memory_->key_set(key_set_id(securing.domain, apdu.p1));
    if (present == nullptr) {
        return gp::answer(gp::not_found);
    }
    const auto change = ram::open_put_key(apdu, present->kik);
    if (!change) {
        return gp::answer(gp::wrong_check_value);
    }
    if (adds ? change->version < 1 || change->version > 15 ||
                   memory_->key_set(key_set_id(securing.domain, change->version)) != nullptr
             : change->version != apdu.p1) {
        return gp::answer(gp::wrong_data);
    }
    // TS 23.048 A.1.1.7 and TS 31.048 5.7.5.
    if (is_release_5() && (adds || !change->kik.empty())) {
        return gp::answer(gp::not_allowed);
    }
    memory_->put_key_set(ram::with_keys_of(adds ? KeySet{.domain = securing.domain} : *present, *change));
    return {ram::put_key_answer(*change)};
}

}  // namespace ota::card
