#pragma once

#include <cstdint>

namespace ota {

/// TS 102 225 5.1.2 and 5.1.3. As a KID algorithm, each DES variant means CBC-MAC and AES means CMAC.
enum class Algorithm : std::uint8_t {
    unspecified,  ///< Whatever the KIc or KID octet says.
    des_cbc,
    des_ecb,
    triple_des_2key,
    triple_des_3key,
    aes,
    crc16,
    crc32,
};

}  // namespace ota
