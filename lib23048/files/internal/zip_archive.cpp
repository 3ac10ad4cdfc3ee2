#include <algorithm>

#include <zip.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/zip_archive.hpp>
#include <lib23048/files/shared/compressed.hpp>

namespace ota {
namespace {

struct OpenMember {
    std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file{nullptr, zip_fclose};
    Bytes room = Bytes(64U << 10U);
    crypto::WipeOnExit<Bytes> wipe{room};
};

}  // namespace

void UnpackingBudget::add_unpacked(std::size_t octets) {
    require_room(octets);
    unpacked_ += octets;
}

void UnpackingBudget::require_room(std::uint64_t octets) const {
    if (octets > std::min(free_expansion + packed_ * max_expansion, max_unpacked_size) - unpacked_) {
        throw Error(ErrorCode::limit_exceeded, name_,
                    cat("unpacks to more than ", max_expansion, " times its size, or more than 4 GiB"),
                    "Check that this is the right file, and give it unpacked");
    }
}

void UnpackingBudget::add_parts(std::uint64_t count) {
    parts_ += count;
    if (parts_ > max_parts) {
        throw Error(ErrorCode::limit_exceeded, name_, cat("has more than ", max_parts, " members and sheets"),
                    "Give the key file by itself");
    }
}

ZipArchive::ZipArchive(const ByteSource& source, std::string name, std::string password, UnpackingBudget& budget)
    : name_(std::move(name)), password_(std::move(password)), budget_(&budget), archive_(nullptr, zip_discard) {
    for (ByteView piece = source(); !piece.empty(); piece = source()) {
        if (content_.size() + piece.size() > max_archive_size) {
            throw Error(ErrorCode::limit_exceeded, name_, "is an archive or a workbook of more than 128 MiB",
                        "Give it as CSV, plain or with gzip");
        }
        append(content_, piece);
    }
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t* buffer = zip_source_buffer_create(content_.data(), content_.size(), 0, &error);
    archive_.reset(buffer != nullptr ? zip_open_from_source(buffer, ZIP_RDONLY, &error) : nullptr);
    const std::string problem = zip_error_strerror(&error);
    zip_error_fini(&error);
    if (!archive_) {
        zip_source_free(buffer);
        throw Error(ErrorCode::malformed, name_, cat("is a cut or damaged ZIP archive or workbook (", problem, ")"),
                    "Copy the file again");
    }
    const auto count = static_cast<zip_uint64_t>(zip_get_num_entries(archive_.get(), 0));
    budget.add_parts(count);
    for (zip_uint64_t index = 0; index < count; ++index) {
        const char* member = zip_get_name(archive_.get(), index, 0);
        std::ranges::replace(members_.emplace_back(member != nullptr ? member : ""), '\\', '/');
    }
}

ZipArchive::~ZipArchive() {
    archive_.reset();
    crypto::wipe(content_);
    crypto::wipe(password_);
}

std::optional<std::size_t> ZipArchive::find(std::string_view member) const {
    const auto found = std::ranges::find(members_, to_lower(member), to_lower);
    return found != members_.end() ? std::optional(static_cast<std::size_t>(found - members_.begin())) : std::nullopt;
}

ByteSource ZipArchive::open(std::size_t index) const {
    // The size that it claims gives a quick refusal. What it really gives is counted too.
    if (zip_stat_t claimed; zip_stat_index(archive_.get(), index, 0, &claimed) == 0) {
        budget_->require_room(claimed.size);
    }
    const auto member = std::make_shared<OpenMember>();
    member->file.reset(
        zip_fopen_index_encrypted(archive_.get(), index, 0, password_.empty() ? nullptr : password_.c_str()));
    if (!member->file) {
        refuse_member(index, zip_error_code_zip(zip_get_error(archive_.get())), zip_strerror(archive_.get()));
    }
    return [this, index, member] {
        const zip_int64_t count = zip_fread(member->file.get(), member->room.data(), member->room.size());
        if (count < 0) {
            refuse_member(index, ZIP_ER_READ, zip_file_strerror(member->file.get()));
        }
        budget_->add_unpacked(static_cast<std::size_t>(count));
        return ByteView(member->room).first(static_cast<std::size_t>(count));
    };
}

void ZipArchive::refuse_member(std::size_t index, int code, std::string_view problem) const {
    const std::string member = quoted_input(members_[index]);
    if (code == ZIP_ER_NOPASSWD || code == ZIP_ER_WRONGPASSWD) {
        throw Error(ErrorCode::malformed, name_,
                    cat(member, code == ZIP_ER_NOPASSWD ? " needs a password" : " has another password"),
                    "Give it with --zip-password-file");
    }
    throw Error(ErrorCode::malformed, name_, cat(member, " cannot be unpacked (", problem, ")"),
                password_.empty() ? "Copy the file again, or unpack it yourself"
                                  : "Check the password, or copy the file again");
}

}  // namespace ota
