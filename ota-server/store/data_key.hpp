#pragma once

#include <ota-server/store/store.hpp>

namespace ota::store {

/// Seals every row anew under a new data key, inside a transaction. No server may be connected, and the store is of no
/// more use afterwards.
void change_data_key(Store& store, const MasterKey& master_key);

}  // namespace ota::store
