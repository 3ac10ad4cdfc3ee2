#pragma once

#include <tools/card/applets/runtime.hpp>

namespace ota::card {

/// The tag and the data objects of an ENVELOPE; nothing unless it is one BER-TLV.
std::optional<TlvList> read_envelope(ByteView data);
TlvList make_envelope(std::uint8_t tag, Bytes objects);

/// Triggers the applets for any ENVELOPE but those of SMS-PP and cell broadcast.
AppletReply take_event_envelope(AppletRuntime& runtime, const TlvList& envelope);

}  // namespace ota::card
