#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/aid.hpp>

namespace ota {

Aid::Aid(ByteView octets) : octets_(octets.begin(), octets.end()) {
    if (octets.size() < 5 || octets.size() > 16) {
        throw Error(ErrorCode::invalid_argument, "AID", cat("has ", counted(octets.size(), "octet")),
                    "An AID has 5 to 16");
    }
}

Aid Aid::from_hex(std::string_view text) {
    return Aid(ota::from_hex(text, "AID"));
}

std::optional<Tar> Aid::tar() const {
    return octets_.size() < 15
               ? std::nullopt
               : std::optional(Tar(static_cast<std::uint32_t>(from_big_endian(octets().subspan(12, 3)))));
}

}  // namespace ota
