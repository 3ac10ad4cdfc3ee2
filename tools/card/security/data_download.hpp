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

private:
    ResponseApdu take_sms(const SmsDeliver& sms, CommandSet set);
    void take_page(const CbPage& page);
    /// Nothing if the packet is discarded.
    std::optional<Reception> receive(const AssembledMessage& message);
    ApplicationResult run_application(const Reception& reception);
    ResponseApdu answer(Reception reception, const ApplicationResult& result, const SmsAddress& sender, CommandSet set);

    Memory* memory_;
    Toolkit* toolkit_;
    Applications applications_;
    Reassembler parts_{{.messages = 4, .octets = 1U << 16U, .age = 300}};
    std::uint8_t next_reference_ = 0;
};

}  // namespace ota::card
