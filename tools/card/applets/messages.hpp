#pragma once

#include <lib23048/framing/reassembly.hpp>
#include <tools/card/applets/runtime.hpp>

/// Short messages and cell broadcast as applets get them: whole, and deciphered (TS 31.130 6.2, TS 43.019 6.2).
namespace ota::card {

/// Uncompressed (TS 23.038 4).
bool is_ucs2(std::uint8_t dcs);

/// An ENVELOPE as it came, of a short message that is not to be joined with others.
Trigger single_message_trigger(Event event, const TlvList& envelope);
/// `envelope` is that of the last part to arrive. `payload` is all that follows the user data header, or all the
/// pages' content; of a secured packet it is what `deciphered` gives. The trigger has no applets yet.
Trigger message_trigger(Event event, const TlvList& envelope, ByteView payload);

/// A packet that has passed its checks, from CPL on, with its ciphered part in clear.
Bytes deciphered(ByteView packet, const Reception& reception);

/// What an UPDATE RECORD of EF_SMS amounts to; nothing unless the record holds a message that was received.
std::optional<TlvList> stored_message_envelope(const Model& model, const File& file, std::uint8_t number,
                                               ByteView record);

}  // namespace ota::card
