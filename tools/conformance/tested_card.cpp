#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/file_commands.hpp>
#include <tools/conformance/tested_card.hpp>

namespace ota::conformance {
namespace {

/// TS 102 221 13.2. Annex C of TS 31.048 fills the file of a test card with something else.
std::string iccid_in(ByteView content) {
    std::string digits;
    for (const std::uint8_t pair : content) {
        digits += to_hex(octet(pair << 4U | pair >> 4U));
    }
    digits.erase(digits.find_last_not_of('F') + 1);
    return is_digits(digits) ? digits : "none; EF_ICCID holds " + to_hex(content);
}

}  // namespace

TestedCard identify(CardLink& card, std::string reader) {
    constexpr std::uint16_t ef_iccid = 0x2FE2;
    constexpr std::uint8_t iccid_length = 10;
    const AnswerToReset answer = card.reset();
    TestedCard tested{.atr = answer.atr, .protocol = answer.t1 ? "T=1" : "T=0", .reader = std::move(reader)};
    for (const CommandSet set : {CommandSet::uicc, CommandSet::sim}) {
        const FileCommands commands(set);
        card.transmit(encode_t0(commands.select(ef_iccid)));
        const Bytes read = card.transmit(encode_t0(commands.read_binary(0, iccid_length)));
        if (read.size() == iccid_length + 2) {
            tested.iccid = iccid_in(ByteView(read).first(iccid_length));
            break;
        }
    }
    return tested;
}

}  // namespace ota::conformance
