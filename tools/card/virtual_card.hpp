#pragma once

#include <filesystem>

#include <ota-server/bearers/card_link.hpp>
#include <tools/card/applets/logical_channels.hpp>
#include <tools/card/files/file_session.hpp>
#include <tools/card/response_buffer.hpp>
#include <tools/card/security/data_download.hpp>
#include <tools/card/toolkit/terminal_watch.hpp>

namespace ota::card {

class VirtualCard : public CardLink {
public:
    explicit VirtualCard(std::shared_ptr<const Model> model) : memory_(std::move(model)) {}
    VirtualCard(const VirtualCard&) = delete;
    VirtualCard& operator=(const VirtualCard&) = delete;

    AnswerToReset reset() override;
    Bytes transmit(ByteView command) override;

    Memory& memory() { return memory_; }
    /// It must outlive the card.
    void observe(const AppletObserver& observer) { memory_.observe(observer); }

private:
    /// What a reset clears.
    struct Session {
        explicit Session(Memory& memory)
            : files(memory.model()), download(memory, toolkit), watch(memory.model().terminal, toolkit) {}

        FileSession files;
        ResponseBuffer buffer;
        Toolkit toolkit;
        DataDownload download;
        TerminalWatch watch;
        /// Null until the card has code.
        std::unique_ptr<LogicalChannels> channels;
        bool has_had_command = false;
    };

    ResponseApdu execute(const Apdu& apdu);
    /// A command that is for no applet.
    ResponseApdu execute_own(const Apdu& apdu, FileSession& files);
    /// The same on a card with code, whose applets may be triggered by it.
    ResponseApdu execute_with_events(AppletRuntime& runtime, const Apdu& apdu, FileSession& files);

    Memory memory_;
    std::unique_ptr<Session> session_ = std::make_unique<Session>(memory_);
};

/// A virtual card that writes each change to a state file before it answers.
class PersistentCard : public VirtualCard {
public:
    /// Starts from the file, if there is one.
    PersistentCard(std::shared_ptr<const Model> model, std::filesystem::path path);
    Bytes transmit(ByteView command) override;

private:
    std::filesystem::path path_;
    Value saved_;
};

/// An empty `state_file` gives a card that forgets.
std::unique_ptr<VirtualCard> make_virtual_card(std::shared_ptr<const Model> model,
                                               const std::filesystem::path& state_file = {});

}  // namespace ota::card
