#include <lib23048/common/text.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

namespace ota::conformance::ts31048 {
namespace {

void restore_files(Author& a) {
    const FileCommands commands = a.commands();
    a.reset(0);
    a.select_file(0, file::caru);
    for (const char* record : {"AAAAAA", "555555"}) {
        a.apdu(0, "restore EF_CARU", commands.update_record(0, from_hex(record), RecordMode::previous), {"90 00"});
    }
    a.select_file(0, file::laru);
    a.apdu(0, "restore EF_LARU", commands.update_record(1, Bytes(4, 0x55)), {"90 00"});
    a.apdu(0, "restore EF_LARU", commands.update_record(2, Bytes(4, 0xAA)), {"90 00"});
    a.select_file(0, file::taru);
    a.apdu(0, "restore EF_TARU", commands.update_binary(0, Bytes(128, 0xFF)), {"90 00"});
}

}  // namespace

void use_test_files(Author& a) {
    a.skip_if(!a.card().rfm_without_security && a.card().rfm.minimum_security.spi1 == 0,
              "annex G: the card's file management demands security");
    a.clean_up();
    restore_files(a);
    a.preparation();
    restore_files(a);
    a.read_binary(0, Bytes(4, 0xFF));
}

Packet to_files(const Author& a, const std::vector<Apdu>& commands, std::uint16_t spi, Via via) {
    return {spi, octet((via == Via::sms ? 2 : 6) + a.either(0, 1)), a.files_tar(), 0, script_of(commands)};
}

std::vector<Apdu> writing(const Author& a, const Bytes& content) {
    const FileCommands commands = a.commands();
    return {commands.select(file::mf), commands.select(file::simtest), commands.select(file::taru),
            commands.update_binary(0, content)};
}

Packet to_card_manager(const std::vector<Apdu>& commands, std::uint8_t spi2) {
    return {static_cast<std::uint16_t>(0x0A00 | spi2), 1, Tar(), 0, script_of(commands)};
}

}  // namespace ota::conformance::ts31048
