#include <lib23048/remote/put_key.hpp>
#include <tools/card/card_manager/card_manager.hpp>

namespace ota::card {

ResponseApdu CardManager::put_key(const Apdu& apdu, const KeySet& securing) {
    const bool adds = apdu.p1 == 0;
    const KeySet* present = adds ? &securing : memory_->key_set(apdu.p1);
    if (present == nullptr) {
        return gp::answer(gp::not_found);
    }
    const auto change = ram::open_put_key(apdu, present->kik);
    if (!change) {
        return gp::answer(gp::wrong_check_value);
    }
    if (adds ? change->version < 1 || change->version > 15 || memory_->key_set(change->version) != nullptr
             : change->version != apdu.p1) {
        return gp::answer(gp::wrong_data);
    }
    // TS 23.048 A.1.1.7 and TS 31.048 5.7.5.
    if (is_release_5() && (adds || !change->kik.empty())) {
        return gp::answer(gp::not_allowed);
    }
    memory_->put_key_set(ram::with_keys_of(adds ? KeySet() : *present, *change));
    return {ram::put_key_answer(*change)};
}

}  // namespace ota::card
