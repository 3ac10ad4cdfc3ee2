// Usage: bench-make-capture MEGABYTES KEY_FILE AES_PERCENT >CAPTURE
// A campaign over SMPP: for each card a file update, its PoR and its receipt, each PDU in a frame of its own.
#include <fstream>
#include <iostream>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/user_data.hpp>
#include <lib23048/packet/response.hpp>
#include <tests/support/capture_builder.hpp>

namespace {

using namespace ota;

constexpr std::uint64_t cards = 10'000;

KeySet keys_of(std::uint64_t card, std::uint64_t aes_percent) {
    const auto key = [&](std::uint64_t role) {
        return Key(
            card % 100 < aes_percent ? Algorithm::aes : Algorithm::triple_des_2key,
            joined({big_endian(card * 0x9E3779B97F4A7C15 + role, 8), big_endian(~card * 0xC2B2AE3D27D4EB4F, 8)}));
    };
    return {1, key(0), key(2)};
}

std::string number_of(std::uint64_t card) {
    return cat(999'010'000'000 + card);
}

void write_exchange(test::CaptureBuilder& capture, std::uint64_t index, std::uint64_t aes_percent) {
    static const Bytes script = from_hex("00A4000C026F46 00D6000011014578616D706C65204D6F62696C65FFFF");
    const std::uint64_t card = index % cards;
    const KeySet keys = keys_of(card, aes_percent);
    const CommandHeader header = complete_header(
        {.spi = Spi::from_value(0x1619), .tar = Tar(0xB00001), .counter = Counter(index / cards + 1)}, keys);
    const auto sequence = static_cast<std::uint32_t>(2 * index + 1);
    const auto exchange = [&](bool to_smsc, const smpp::Pdu& pdu) {
        capture.send(to_smsc, pdu);
        capture.send(!to_smsc,
                     {.command = response_to(pdu.command), .sequence = pdu.sequence, .id = to_smsc ? cat(index) : ""});
    };
    exchange(true, test::submit_to(number_of(card), split_into_sms(secure_command(header, keys, script))[0], sequence));
    exchange(false, test::deliver_from(number_of(card),
                                       joined({response_packet_identifier,
                                               secure_response(header, keys, ResponseStatus::ok, Bytes{2, 0x90, 0})}),
                                       0x40, sequence));
    exchange(false,
             test::deliver_from(
                 number_of(card),
                 to_bytes(as_bytes(
                     cat("id:", index,
                         " sub:001 dlvrd:001 submit date:3003171746 done date:3003171746 stat:DELIVRD err:000 text:"))),
                 0x04, sequence + 1));
}

}  // namespace

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv, argv + argc);
    const std::uint64_t aes_percent = std::stoull(arguments.at(3));
    std::ofstream key_file(arguments.at(2));
    key_file << "cards:\n";
    for (std::uint64_t card = 0; card < cards; ++card) {
        const KeySet keys = keys_of(card, aes_percent);
        key_file << cat("- {msisdn: ", number_of(card),
                        ", key_sets: [{version: 1, algorithm: ", name_of(keys.kic.algorithm()),
                        ", kic: ", to_hex(keys.kic.material()), ", kid: ", to_hex(keys.kid.material()), "}]}\n");
    }
    test::CaptureBuilder capture;
    for (std::uint64_t index = 0, written = 0; written < std::stoull(arguments.at(1)) * 1'000'000; ++index) {
        write_exchange(capture, index, aes_percent);
        std::cout << as_text(capture.file);
        written += capture.file.size();
        capture.file.clear();
    }
    return std::cout.flush() && key_file.flush() ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
