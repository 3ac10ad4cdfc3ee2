#include <lib23048/framing/user_data.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <lib23048/remote/compact.hpp>
#include <ota-server/bearers/terminal.hpp>
#include <tests/ts-102-268/applet_manager.hpp>

namespace ota::etsi {

AppletManager::AppletManager(const card::Model& model, TestTerminal& terminal)
    : terminal_(&terminal),
      application_(model.profile.application("card-manager")),
      keys_(model.key_sets.begin()->second) {}

ResponseApdu AppletManager::load(const Aid& package, const LoadFile& file) {
    constexpr std::size_t block_size = 240;
    std::vector<Apdu> commands = ram::load(file.content, block_size);
    commands.insert(commands.begin(), ram::command({.purpose = ram::for_load, .package = package}));
    return run(std::move(commands));
}

ResponseApdu AppletManager::run(std::vector<Apdu> commands) {
    // All but SET STATUS answer with data (GlobalPlatform 11), which a compact script has to ask for.
    if (commands.back().ins != ins::set_status) {
        commands.push_back(FileCommands(CommandSet::uicc).get_response());
    }
    counter_ = counter_.next();
    const CommandHeader header = application_.security.header(application_.tar, counter_);
    const Bytes packet = secure_command(header, keys_, encode_compact_script(commands));
    ResponseApdu report;
    for (Bytes& part : split_into_sms(packet, {.reference = static_cast<std::uint16_t>(counter_.value())})) {
        const SmsPpDownload sms{default_service_centre(),
                                {.originator = {0x81, "1234"}, .message = {.user_data = std::move(part)}}};
        report = terminal_->exchange(Apdu{cla_proprietary, ins::envelope, 0, 0, encode(sms)});
    }
    if (report.data.empty()) {
        throw NoResponse("no PoR, but " + report.status.hex());
    }
    const OpenedResponse por = open_response(report.data, header, keys_);
    if (!por.answers(header) || por.status != ResponseStatus::ok) {
        throw NoResponse("a PoR that refuses the packet: " + to_hex(report.data));
    }
    return parse_compact_response(por.content->data).last;
}

}  // namespace ota::etsi
