#include <lib23048/common/text.hpp>
#include <lib23048/files/identifiers.hpp>
#include <lib23048/files/internal/encoding.hpp>
#include <lib23048/files/shared/table_cells.hpp>
#include <lib23048/files/vendor_keys.hpp>

namespace ota {

void VendorFileOptions::set_algorithms(std::string_view text) {
    algorithm = Algorithm::unspecified;
    key_set_algorithms.clear();
    for (const std::string_view item : split(text, ',')) {
        const std::size_t equals = item.find('=');
        const Algorithm named = parse_algorithm(trim(item.substr(equals + 1)));
        const std::uint64_t version = parse_unsigned(trim(item.substr(0, equals))).value_or(0);
        if (equals == std::string_view::npos && algorithm == Algorithm::unspecified) {
            algorithm = named;
        } else if (version < 1 || version > 15 ||
                   !key_set_algorithms.emplace(static_cast<std::uint8_t>(version), named).second) {
            throw Error(ErrorCode::invalid_argument, "algorithm",
                        cat(quoted_input(item), " does not name a further key set from 1 to 15"),
                        "Write, for instance, 1=3des2,3=aes");
        }
    }
}

void VendorFileOptions::set_transport_cipher(std::string_view text) {
    using enum TransportCipher;
    constexpr Named<TransportCipher> names[] = {{pysim, "pysim"},
                                                {aes_ecb, "aes-ecb"},
                                                {aes_cbc, "aes-cbc"},
                                                {triple_des_ecb, "3des-ecb"},
                                                {triple_des_cbc, "3des-cbc"}};
    transport_cipher = value_in(names, text, "transport cipher");
}

void VendorFileOptions::set_check_value(std::string_view text) {
    const auto parts = split(text, ':');
    const std::size_t count = parts.size();
    Bytes value = count >= 1 && count <= 3 ? from_hex(parts.back(), "check value") : Bytes();
    if (value.size() < 2 || value.size() > 3) {
        throw Error(ErrorCode::invalid_argument, "check value", "is not HEX, COLUMN:HEX or ICCID:COLUMN:HEX",
                    "Give its first six hex digits, as in KIC1:DF928E");
    }
    check_value = {count == 3 ? parse_iccid(parts[0]) : "", count >= 2 ? normal_column_name(parts[count - 2]) : "",
                   std::move(value)};
}

void VendorFileOptions::set_encoding(std::string_view text) {
    encoding = Encoding(text).name();
}

}  // namespace ota
