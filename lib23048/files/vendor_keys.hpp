#pragma once

#include <lib23048/files/card_table.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/packet/header.hpp>

namespace ota {

inline constexpr std::size_t max_cards_in_file = 2'000'000;

struct VendorFileOptions {
    /// Of the keys, unless the file has an ALGORITHM column.
    Algorithm algorithm = Algorithm::unspecified;
    std::uint8_t check_length = 8;
    /// The file's name for a column, and the name that it is to be read by, such as KIC_A and KIC1.
    std::vector<std::pair<std::string, std::string>> renamed{};
    /// By column, the AES key that pySim has encrypted it with. The name KEYS stands for every key column.
    std::vector<std::pair<std::string, Key>> transport_keys{};

    /// These take "OLD=NEW" and "COLUMN:HEX".
    void rename(std::string_view text);
    void add_transport_key(std::string_view text);
};

/// What a row holds that OTA needs. A column that is absent leaves its field empty.
struct VendorCard : CardKeys {
    std::size_t line = 0;
    std::string label{};
    std::string group{};
    std::string profile{};
    std::map<std::uint8_t, Counter> counters{};
};

/// It never holds a key.
struct RowProblem {
    std::size_t line = 0;
    /// Empty if it is about the whole row.
    std::string column{};
    std::string message{};
};

/// Reads a vendor's key file as a stream (docs/importing.md). A row goes to `take` or, if it is damaged, to `refuse`,
/// as does an Error of `take`'s; one that only repeats an earlier row goes to neither. Throws Error if the file as a
/// whole cannot be read.
void read_vendor_keys(const ByteSource& source, std::string_view name, const VendorFileOptions& options,
                      const std::function<void(VendorCard&)>& take,
                      const std::function<void(const RowProblem&)>& refuse);

/// "FILE:LINE: column NAME: message".
std::string to_text(const RowProblem& problem, std::string_view name);

}  // namespace ota
