#include <iostream>

#include <lib23048/common/text.hpp>
#include <ota-server/support/secrets.hpp>
#include <tools/cli/common/option_values.hpp>
#include <tools/cli/common/vendor_options.hpp>

namespace ota::cli {

void VendorOptions::declare(Arguments& arguments) {
    arguments.required("file", "FILE", file, "A CSV, .out or .xlsx file, plain or packed, or - for standard input")
        .option("--algorithm", "NAME", algorithm,
                "Of the keys, which the file does not say: 3des2, aes, 3des3 or des; or of each key set, as in "
                "1=3des2,3=aes");
    declare_columns(arguments);
}

void VendorOptions::declare_columns(Arguments& arguments) {
    arguments.list("--column", "OLD=NEW", columns, "Read a column by another name, as in KIC_A=KIC1")
        .list("--column-key", "COLUMN:HEX", column_keys, "The transport key of an enciphered column; KEYS for all")
        .option("--column-key-file", "FILE", column_key_file,
                "The same, with commas between, where other users cannot see them")
        .option("--transport-cipher", "NAME", transport_cipher,
                "How those columns are enciphered: pysim (the default), aes-ecb, aes-cbc, 3des-ecb or 3des-cbc")
        .option("--check-value", "[ICCID:]COLUMN:HEX", check_value,
                "Refuse the file unless that key has this check value (default: of the first card)")
        .option("--encoding", "NAME", encoding,
                "Of a vendor's file that is not UTF-8: windows-1251, gbk, shift_jis, cp949...")
        .option("--part", "NAME", part, "The sheet or the archive's member to read, if several hold cards")
        .option("--zip-password-file", "FILE", zip_password_file, "Holds the password of a ZIP archive");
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
    VendorFileOptions options{.part = part.value_or(""),
                              .zip_password = zip_password_file ? read_secret(*zip_password_file) : "",
                              .warn = [](const std::string& text) { std::cerr << "warning: " << text << '\n'; }};
    const auto set = [&](std::string_view name, const std::optional<std::string>& given, auto setter) {
        if (given) {
            parse_option(name, *given, [&](std::string_view text) { (options.*setter)(text); });
        }
    };
    set("--algorithm", algorithm, &VendorFileOptions::set_algorithms);
    set("--transport-cipher", transport_cipher, &VendorFileOptions::set_transport_cipher);
    set("--check-value", check_value, &VendorFileOptions::set_check_value);
    set("--encoding", encoding, &VendorFileOptions::set_encoding);
    for (const std::string& pair : columns) {
        options.rename(pair);
    }
    for (const std::string& key : transport_keys()) {
        options.add_transport_key(key);
    }
    return options;
}

}  // namespace ota::cli
