#pragma once

#include <tools/card/applets/file_events.hpp>
#include <tools/card/card_manager/card_manager.hpp>
#include <tools/card/files/file_session.hpp>
#include <tools/card/security/remote_script.hpp>

namespace ota::card {

/// Whatever a message can reach: file management, the card manager, and the applets.
class Applications {
public:
    Applications(Memory& memory, Toolkit& toolkit) : memory_(&memory), toolkit_(&toolkit), manager_(memory, toolkit) {}

    /// For a packet that has passed its checks. These three leave applets with code to the AppletRuntime.
    ApplicationResult run(const Reception& reception);
    void take_plain_sms(ByteView user_data);
    void take_menu_selection(std::uint8_t id);

private:
    /// A command session that an expanded script has left open (TS 102 226 5.2.1.4).
    struct Chain {
        Tar tar;
        FileSession files;
    };

    ApplicationResult run_management(const Application& application, const Reception& reception,
                                     std::vector<FileUpdate>& updates);

    Memory* memory_;
    Toolkit* toolkit_;
    CardManager manager_;
    std::unique_ptr<Chain> chain_;
};

}  // namespace ota::card
