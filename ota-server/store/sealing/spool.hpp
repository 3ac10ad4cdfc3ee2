#pragma once

#include <cstdio>
#include <functional>

#include <ota-server/store/sealing/sealer.hpp>

namespace ota::store {

/// Keeps the records of an upload in a nameless temporary file, under a key of their own, so that a slow client holds
/// neither memory nor the database's lock.
class Spool {
public:
    Spool();

    void add(ByteView record);
    void read(const std::function<void(ByteView record)>& take);

private:
    void write_batch();

    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
    Sealer sealer_;
    Bytes batch_;
    std::vector<std::size_t> sizes_;
};

}  // namespace ota::store
