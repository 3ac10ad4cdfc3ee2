#pragma once

#include <tools/card/machine/call.hpp>

/// The TLV handlers of TS 102 241 and TS 43.019. The toolkit runtime decides when an applet may use the system's.
namespace ota::card {

enum class HandlerKind : std::uint8_t { envelope, envelope_response, proactive, proactive_response };
enum class ToolkitApi : std::uint8_t { sim, uicc };

/// The content of a handler.
struct TlvList {
    /// That of the BER-TLV around the list, if it has one.
    std::uint8_t tag = 0;
    Bytes octets{};
    std::size_t capacity = 255;
    /// The offset of the TLV that was last found.
    std::optional<std::size_t> current{};
    /// The same for the USATEnvelopeHandler, which is another object with the same list (TS 31.130 6.6).
    std::optional<std::size_t> usat_current{};
};

/// A short message or page that has triggered an applet, for the methods of TS 31.130 and TS 43.019.
struct MessagePlaces {
    /// Offsets in the value of the SMS TPDU or Cell Broadcast Page object of the envelope handler.
    std::optional<std::size_t> user_data_length{};
    std::optional<std::size_t> secured_data{};
    std::size_t secured_data_length = 0;
    /// The user data after its header, and of a page what follows the page's header.
    std::size_t message = 0;
    std::size_t message_length = 0;
    std::size_t user_data_octets = 0;
};

/// What the handlers' native methods ask of the toolkit runtime, as `call.host<HandlerHost>()`.
class HandlerHost {
public:
    virtual ~HandlerHost() = default;

    /// The handler of the running applet's trigger, or null while it is not available (TS 102 241 6.5).
    virtual TlvList* handler(HandlerKind kind) = 0;
    /// Null unless the envelope handler holds a short message or a page.
    virtual const MessagePlaces* message_places() const = 0;
    /// Empty until the terminal has sent one.
    virtual ByteView terminal_profile() const = 0;

    /// ProactiveHandler.send, once the handler is known to be available. It raises what the command breaks, or
    /// suspends.
    virtual void send(jc::Call& call, ToolkitApi api) = 0;
    /// EnvelopeResponseHandler.post and postAsBERTLV, which gives the tag. `status` is the argument: the statusType
    /// of TS 43.019, or the boolean of TS 102 241.
    virtual void post(ToolkitApi api, std::uint8_t status, std::optional<std::uint8_t> tag) = 0;
};

/// Adds the handlers with their `getTheHandler`, TerminalProfile and MEProfile, and uicc.system.
void bind_handlers(jc::Library& library);

/// The TLV list of a uicc.toolkit.ViewHandler that is an argument of another API's method.
Bytes handler_content(const jc::Call& call, jc::Ref handler);

}  // namespace ota::card
