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

    void declare(Arguments& arguments);
    /// Only how its columns are read.
    void declare_columns(Arguments& arguments);
    /// As COLUMN:HEX.
    std::vector<std::string> transport_keys() const;
    VendorFileOptions load() const;
};

}  // namespace ota::cli
