#pragma once

#include <lib23048/files/vendor_keys.hpp>
#include <ota-server/support/arguments.hpp>

namespace ota::cli {

/// How to read a vendor's key file.
struct VendorOptions {
    std::string file;
    std::optional<std::string> algorithm;
    std::vector<std::string> columns;
    std::vector<std::string> column_keys;
    std::optional<std::string> column_key_file;
    std::optional<std::string> transport_cipher;
    std::optional<std::string> check_value;
    std::optional<std::string> encoding;
    std::optional<std::string> part;
    std::optional<std::string> zip_password_file;

    void declare(Arguments& arguments);
    /// All but the file and the algorithm.
    void declare_columns(Arguments& arguments);
    /// As COLUMN:HEX.
    std::vector<std::string> transport_keys() const;
    /// Whether any of the options of declare_columns but --column and its keys is given.
    bool names_form() const { return transport_cipher || check_value || encoding || part || zip_password_file; }
    /// Warnings go to standard error.
    VendorFileOptions load() const;
};

}  // namespace ota::cli
