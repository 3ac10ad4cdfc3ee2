#include <lib23048/common/text.hpp>
#include <ota-server/bearers/smpp/settings.hpp>

namespace ota::smpp {

Address parse_source_address(std::string_view text) {
    if (text.starts_with('+') && is_digits(text.substr(1))) {
        return {1, 1, std::string(text.substr(1))};
    }
    return is_digits(text) || text.empty() ? Address{0, 1, std::string(text)} : Address{5, 0, std::string(text)};
}

void check_settings(const Settings& settings) {
    Bytes unused;
    append_pdu(unused, {.command = Command::bind_transceiver, .sequence = 1, .credentials = settings.credentials});
    append_pdu(unused, {.command = Command::submit_sm,
                        .sequence = 1,
                        .message = {settings.service_type,
                                    settings.source,
                                    {settings.destination_ton, settings.destination_npi, "1"}}});
}

}  // namespace ota::smpp
