#include <filesystem>

#include <fcntl.h>
#include <unistd.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/store/sealing/spool.hpp>

namespace ota::store {
namespace {

constexpr std::size_t batch_size = 256U << 10U;

void require_spool(bool worked) {
    if (!worked) {
        throw Error(ErrorCode::io, "the temporary file of the upload", "cannot be written",
                    "Make room in TMPDIR, or point that elsewhere");
    }
}

}  // namespace

Spool::Spool() : sealer_(Key::generate(Algorithm::aes, 32)) {
    std::string name = std::filesystem::temp_directory_path() / "ota-XXXXXX";
    file_.reset(::fdopen(::mkostemp(name.data(), O_CLOEXEC), "w+"));
    require_spool(file_ != nullptr && ::unlink(name.c_str()) == 0);
    batch_.reserve(2 * batch_size);
}

void Spool::write_batch() {
    const Bytes sealed = sealer_.seal(batch_, "upload");
    crypto::wipe(batch_);
    batch_.clear();
    sizes_.push_back(sealed.size());
    require_spool(std::fwrite(sealed.data(), sealed.size(), 1, file_.get()) == 1);
}

void Spool::add(ByteView record) {
    append_number(batch_, record.size(), 3);
    append(batch_, record);
    if (batch_.size() >= batch_size) {
        write_batch();
    }
}

void Spool::read(const std::function<void(ByteView)>& take) {
    write_batch();
    require_spool(std::fseek(file_.get(), 0, SEEK_SET) == 0);
    for (const std::size_t size : sizes_) {
        Bytes sealed(size);
        require_spool(std::fread(sealed.data(), size, 1, file_.get()) == 1);
        Bytes batch = sealer_.open(sealed, "upload");
        const crypto::WipeOnExit wipe(batch);
        for (Reader reader(batch, "upload"); !reader.empty();) {
            take(reader.take(reader.number(3, "length"), "record"));
        }
    }
}

}  // namespace ota::store
