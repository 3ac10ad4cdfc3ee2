#pragma once

#include <memory>

#include <lib23048/files/line_reader.hpp>

struct zip;

namespace ota {

/// An archive is held in memory, since its directory is at its end.
inline constexpr std::size_t max_archive_size = 128U << 20U;
inline constexpr std::uint64_t max_unpacked_size = 4ULL << 30U;
inline constexpr std::size_t max_parts = 1000;

/// What one file may unpack to in all, so that archives in archives cannot multiply their limits. Each call throws
/// Error past them.
class UnpackingBudget {
public:
    explicit UnpackingBudget(std::string_view name) : name_(name) {}

    void add_packed(std::size_t octets) { packed_ += octets; }
    void add_unpacked(std::size_t octets);
    void require_room(std::uint64_t octets) const;
    /// Members and sheets.
    void add_parts(std::uint64_t count);

private:
    std::string name_;
    std::uint64_t packed_ = 0;
    std::uint64_t unpacked_ = 0;
    std::uint64_t parts_ = 0;
};

/// Each call throws Error for damage, and for a password that is missing or wrong.
class ZipArchive {
public:
    ZipArchive(const ByteSource& source, std::string name, std::string password, UnpackingBudget& budget);
    ZipArchive(const ZipArchive&) = delete;
    ZipArchive& operator=(const ZipArchive&) = delete;
    ~ZipArchive();

    const std::vector<std::string>& members() const { return members_; }
    /// The index of that member, in any letter case.
    std::optional<std::size_t> find(std::string_view member) const;
    /// The source must not outlive the archive.
    ByteSource open(std::size_t index) const;

private:
    [[noreturn]] void refuse_member(std::size_t index, int code, std::string_view problem) const;

    std::string name_;
    std::string password_;
    UnpackingBudget* budget_;
    Bytes content_;
    std::unique_ptr<zip, void (*)(zip*)> archive_;
    std::vector<std::string> members_;
};

}  // namespace ota
