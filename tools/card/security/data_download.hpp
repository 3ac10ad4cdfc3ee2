#pragma once

#include <lib23048/framing/envelope.hpp>
#include <lib23048/framing/reassembly.hpp>
#include <tools/card/security/applications.hpp>
#include <tools/card/security/remote_script.hpp>
#include <tools/card/toolkit/toolkit.hpp>

namespace ota::card {

/// The receiving entity: takes ENVELOPEs, checks their packets, runs the application and returns the PoR.
/// What it holds is lost at a reset.
class DataDownload {
public:
    DataDownload(Memory& memory, Toolkit& toolkit)
        : memory_(&memory), toolkit_(&toolkit), applications_(memory, toolkit) {}

    ResponseApdu take_envelope(const Apdu& apdu);
    /// The terminal has written a record, which applets get if it is a new message in EF_SMS.
    void take_stored_message(const File& file, std::uint8_t number, ByteView record);

private:
    /// What applets with code need to know of a message besides its content. It is absent on a card with no code.
    struct Arrival {
        Event formatted;
        Event unformatted;
        TlvList envelope;
    };

    ResponseApdu take_sms(const SmsDeliver& sms, const std::optional<Arrival>& arrival, CommandSet set);
    void take_page(const CbPage& page, const std::optional<Arrival>& arrival);
    /// Without a payload, they get the envelope as it came.
    AppletReply trigger_unformatted(const std::optional<Arrival>& arrival, std::optional<ByteView> payload);
    /// Nothing if the packet is discarded.
    std::optional<Reception> receive(const AssembledMessage& message, const std::optional<Arrival>& arrival);
    /// Nothing unless the packet has passed its checks, and is for an applet with code.
    std::optional<AppletReply> trigger_formatted(const Reception& reception, ByteView packet,
                                                 const std::optional<Arrival>& arrival);
    ApplicationResult run_application(const Reception& reception);
    ResponseApdu answer(Reception reception, const ApplicationResult& result, const SmsAddress& sender, CommandSet set,
                        bool is_error = false);

    Memory* memory_;
    Toolkit* toolkit_;
    Applications applications_;
    Reassembler parts_{{.messages = 4, .octets = 1U << 16U, .age = 300}};
    std::uint8_t next_reference_ = 0;
};

}  // namespace ota::card
