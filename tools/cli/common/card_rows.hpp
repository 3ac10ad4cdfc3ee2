#pragma once

#include <lib23048/files/vendor_keys.hpp>

/// Takes the keys of single cards from a file that has many.
namespace ota::cli {

/// What is known of the card that a command is for.
struct CardIdentity {
    /// As the user gave it.
    std::string iccid{};
    std::string msisdn{};
    /// Asks a card in a reader; empty for other targets.
    std::function<std::string()> read_iccid{};
};

/// By its extension, or else by its content. A pipe can be read only once, so it goes by its name alone.
bool is_vendor_file(const std::string& path);

/// As read_vendor_keys, but keys whose algorithm nobody names are taken too, with none. Returns the first bad rows.
std::vector<RowProblem> read_rows(const std::string& path, VendorFileOptions options,
                                  const std::function<void(VendorCard&)>& take);

/// Picks one card as the rows of a file go by.
class RowPicker {
public:
    RowPicker(std::string file, CardIdentity identity) : file_(std::move(file)), identity_(std::move(identity)) {}

    void offer(const VendorCard& card);
    /// Throws Error unless exactly one row is the card's.
    VendorCard picked(const std::vector<RowProblem>& problems);

private:
    void ask_reader();
    bool is_wanted(const VendorCard& card) const;

    std::string file_;
    CardIdentity identity_;
    bool asked_ = false;
    std::size_t rows_ = 0;
    bool has_numbers_ = false;
    VendorCard first_;
    std::vector<VendorCard> matches_;
};

/// Gives keys with no algorithm the one that a KIc or KID octet names (TS 102 225 5.1.2, 5.1.3).
void take_algorithms(KeySets& key_sets, const CommandHeader& header);

}  // namespace ota::cli
