#include <lib23048/common/text.hpp>
#include <ota-server/support/secrets.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/cli/common/vendor_options.hpp>

namespace ota::cli {

void VendorOptions::declare(Arguments& arguments) {
    arguments.required("file", "FILE", file, "A CSV or .out file, or - for standard input")
        .option("--algorithm", "NAME", algorithm, "Of the keys, which the file does not say: 3des2, aes, 3des3 or des");
    declare_columns(arguments);
}

void VendorOptions::declare_columns(Arguments& arguments) {
    arguments.list("--column", "OLD=NEW", columns, "Read a column by another name, as in KIC_A=KIC1")
        .list("--column-key", "COLUMN:HEX", column_keys,
              "The transport key of a column that pySim has encrypted; KEYS for all")
        .option("--column-key-file", "FILE", column_key_file,
                "The same, with commas between, where other users cannot see them");
}

std::vector<std::string> VendorOptions::transport_keys() const {
    std::vector<std::string> keys = column_keys;
    const std::string line = column_key_file ? read_secret(*column_key_file) : "";
    for (const std::string_view key : split(line, ',')) {
        keys.insert(keys.end(), key.empty() ? 0 : 1, std::string(trim(key)));
    }
    return keys;
}

VendorFileOptions VendorOptions::load() const {
    VendorFileOptions options{algorithm ? parse_option("--algorithm", *algorithm, parse_algorithm)
                                        : Algorithm::unspecified};
    for (const std::string& pair : columns) {
        options.rename(pair);
    }
    for (const std::string& key : transport_keys()) {
        options.add_transport_key(key);
    }
    return options;
}

}  // namespace ota::cli
