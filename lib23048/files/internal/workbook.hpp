#pragma once

#include <lib23048/files/internal/table_reader.hpp>
#include <lib23048/files/internal/zip_archive.hpp>

/// Reads the values of an .xlsx file (ECMA-376 part 1, clause 18). Each call throws Error for damage or past a limit.
namespace ota {

inline constexpr std::size_t max_shared_strings_size = 256U << 20U;

/// The texts that cells refer to by number.
class SharedStrings {
public:
    SharedStrings() = default;
    SharedStrings(const SharedStrings&) = delete;
    SharedStrings& operator=(const SharedStrings&) = delete;
    ~SharedStrings();

    void read(const ByteSource& xml, std::string_view name);
    std::optional<std::string_view> find(std::uint64_t index) const;

private:
    std::string texts_;
    std::vector<std::uint32_t> ends_;
};

/// Gives each row that is not empty, with its number as the line.
void read_sheet(const ByteSource& xml, std::string_view name, const SharedStrings& strings, const TakeRow& take);

bool is_workbook(const ZipArchive& archive);

struct Sheet {
    std::string name;
    std::size_t member = 0;
};

/// The sheets that have cells, in their order. It also fills `strings`.
std::vector<Sheet> open_workbook(const ZipArchive& archive, std::string_view name, SharedStrings& strings);

}  // namespace ota
