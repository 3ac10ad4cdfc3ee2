#pragma once

#include <tools/card/applets/runtime.hpp>
#include <tools/card/files/file_session.hpp>

namespace ota::card {

/// The logical channels of a card that has code (TS 102 221 8.7), and the applets that are selected on them (JCRE 4).
class LogicalChannels {
public:
    /// Runs a command that is for no applet, with the class of the basic channel.
    using FileCommand = std::function<ResponseApdu(const Apdu&, FileSession&)>;

    explicit LogicalChannels(FileSession& basic) : basic_(&basic) {}

    ResponseApdu execute(AppletRuntime& runtime, const Apdu& apdu, const FileCommand& normal);

private:
    ResponseApdu manage(AppletRuntime& runtime, std::uint8_t origin, const Apdu& apdu);
    ResponseApdu run_on_files(AppletRuntime& runtime, std::uint8_t channel, const Apdu& apdu,
                              const FileCommand& normal);
    FileSession& files(std::uint8_t channel) { return channel == 0 ? *basic_ : others_.at(channel); }

    FileSession* basic_;
    std::map<std::uint8_t, FileSession> others_;
};

/// The class without its channel number.
std::uint8_t basic_class(std::uint8_t cla);

}  // namespace ota::card
