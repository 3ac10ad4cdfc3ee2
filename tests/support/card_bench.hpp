#pragma once

#include <lib23048/packet/response.hpp>
#include <ota-server/bearers/terminal.hpp>
#include <tests/support/support.hpp>
#include <tools/card/virtual_card.hpp>

namespace ota::test {

/// A virtual card, reached by APDU or over the air.
class CardBench : public testing::Test {
public:
    void use(const std::string& profile) { card = card::make_virtual_card(card::load_model(load_profile(profile))); }

    /// Sends APDUs that spaces separate, and returns the last answer.
    std::string apdus(std::string_view commands) const {
        Bytes answer;
        for (const std::string_view command : split(commands, ' ')) {
            answer = card->transmit(from_hex(command));
        }
        return to_hex(answer);
    }

    Download download(const Bytes& packet) const {
        Terminal terminal(*card, CommandSet::uicc);
        Download last;
        for (const Bytes& part : split_into_sms(packet)) {
            last = terminal.download(
                SmsPpDownload{.tpdu = {.originator = {0x81, "1234"}, .message = {.user_data = part}}});
        }
        return last;
    }

    /// The additional response data of the PoR in the report.
    std::string over_the_air(std::uint32_t tar, std::string_view data) {
        const CommandHeader header{.spi = Spi::from_hex("1201"), .tar = Tar(tar), .counter = Counter(++counter)};
        return to_hex(
            must(open_response(download(secure_command(header, test_keys().at(9), from_hex(data))).report, header, {})
                     .content)
                .data);
    }

    std::unique_ptr<card::VirtualCard> card = card::make_virtual_card(card::load_model(load_profile("ts31048")));
    std::uint64_t counter = 0;
};

}  // namespace ota::test
