#pragma once

#include <lib23048/files/card_table.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/packet/header.hpp>

namespace ota {

inline constexpr std::size_t max_cards_in_file = 2'000'000;

/// How each key is enciphered under its transport key: by itself, and with or without PKCS #7 padding. CBC starts
/// from a zero IV, except that pySim's AES-CBC starts from octets of 23, and never pads.
enum class TransportCipher : std::uint8_t { pysim, aes_ecb, aes_cbc, triple_des_ecb, triple_des_cbc };

/// The check value of one key in clear, which the user has from elsewhere.
struct KnownCheckValue {
    /// Empty for the file's first card.
    std::string iccid{};
    /// Empty for the first key column that is enciphered, or else the first; KIc comes before KID and KIK.
    std::string column{};
    Bytes value{};
};

/// The comments name the flags of `ota`. Those that hold no secret are also parameters of the server's import, with
/// underscores for dashes.
struct VendorFileOptions {
    /// Of the keys, unless the file has an ALGORITHM column or `key_set_algorithms` has their key set.
    Algorithm algorithm = Algorithm::unspecified;
    std::uint8_t check_length = 8;
    /// The file's name for a column, and the name that it is to be read by, such as KIC_A and KIC1.
    std::vector<std::pair<std::string, std::string>> renamed{};
    /// By column, the key that it is enciphered under. The name KEYS stands for every key column.
    std::vector<std::pair<std::string, Key>> transport_keys{};
    /// By the key set's version.
    std::map<std::uint8_t, Algorithm> key_set_algorithms{};
    /// Takes a key whose algorithm nothing names, with none, where otherwise its row is refused.
    bool allows_no_algorithm = false;
    TransportCipher transport_cipher = TransportCipher::pysim;
    /// The whole file is refused unless that key is in it and has this value.
    std::optional<KnownCheckValue> check_value{};
    /// Of a text file, as iconv names it. If empty, what is not UTF-8 or UTF-16 is Windows-1252, with a warning.
    std::string encoding{};
    /// --part: the member of a ZIP archive or the sheet of a workbook, where several hold cards.
    std::string part{};
    /// --zip-password-file, which goes to the server in the header X-Zip-Password.
    std::string zip_password{};
    /// Gets each warning about the file: at most a few, each printable, starting with the file's name, and with no key.
    std::function<void(const std::string&)> warn{};

    // These take the text of a flag, and throw Error for a wrong one.

    /// --column OLD=NEW
    void rename(std::string_view text);
    /// --column-key COLUMN:HEX
    void add_transport_key(std::string_view text);
    /// --algorithm: "aes", "1=3des2,3=aes", or "3des2,3=aes" for 3DES in all other key sets.
    void set_algorithms(std::string_view text);
    /// --transport-cipher: pysim, aes-ecb, aes-cbc, 3des-ecb or 3des-cbc.
    void set_transport_cipher(std::string_view text);
    /// --check-value: HEX, COLUMN:HEX or ICCID:COLUMN:HEX, with two or three octets of hex.
    void set_check_value(std::string_view text);
    /// --encoding: such as windows-1251, gbk, shift_jis or cp949.
    void set_encoding(std::string_view text);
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

/// Reads a vendor's key file as a stream (docs/importing.md): text or .xlsx, plain, compressed or in a ZIP archive, as
/// its content shows. A row goes to `take` or, if it is damaged, to `refuse`, as does an Error of `take`'s; one that
/// only repeats an earlier row goes to neither. Throws Error if the file as a whole cannot be used, which may show
/// only at its end: act on no card before this returns.
void read_vendor_keys(const ByteSource& source, std::string_view name, const VendorFileOptions& options,
                      const std::function<void(VendorCard&)>& take,
                      const std::function<void(const RowProblem&)>& refuse);

/// "FILE:LINE: column NAME: message".
std::string to_text(const RowProblem& problem, std::string_view name);

}  // namespace ota
