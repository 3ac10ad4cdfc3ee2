// Builds a command packet, and verifies a card's answer to it.
#include <iostream>

#include <lib23048/framing/user_data.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/file_commands.hpp>

int main() try {
    // Key set 9 of the virtual card.
    const ota::KeySet keys{
        .version = 9,
        .kic = ota::Key::from_hex(ota::Algorithm::triple_des_2key, "0123012301230123 3210321032103210"),
        .kid = ota::Key::from_hex(ota::Algorithm::triple_des_2key, "3210321032103210 0123012301230123")};
    const ota::CommandHeader header{
        .spi = ota::Spi::from_hex("1619"), .tar = ota::Tar{0xB00001}, .counter = ota::Counter{1}};
    const ota::FileCommands usim(ota::CommandSet::uicc);
    const ota::Bytes script = ota::encode_compact_script({usim.select(0x6F07), usim.read_binary(0, 9)});

    for (const ota::Bytes& part : ota::split_into_sms(ota::secure_command(header, keys, script))) {
        std::cout << "SMS user data: " << ota::to_hex(part) << '\n';
    }

    // What the virtual card answers.
    const ota::Bytes user_data =
        ota::from_hex("027100002412B00001A31B75B4A9765F7715ACC369A39074231221FF3EADE48B67FD621AF261CE74CF");
    const ota::OpenedResponse por = ota::open_response(user_data, header, keys);
    if (!por.answers(header) || por.status != ota::ResponseStatus::ok || !por.content) {
        std::cout << "The PoR does not confirm the command\n";
        return 1;
    }
    const ota::ResponseApdu last = ota::parse_compact_response(por.content->data).last;
    std::cout << "EF_IMSI: " << ota::to_hex(last.data) << " (" << describe(last.status) << ")\n";
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
}
