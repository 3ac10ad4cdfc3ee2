#pragma once

#include <tools/card/handlers/handler_host.hpp>

/// What the files of this folder share.
namespace ota::card::handlers {

/// Those reasons of ToolkitException that handlers give. Both APIs number them alike.
enum class Reason : std::uint8_t {
    handler_overflow = 1,
    handler_not_available = 2,
    unavailable_element = 3,
    out_of_tlv_boundaries = 8,
    profile_not_available = 9,
    bad_input_parameter = 14,
};

[[noreturn]] void raise(const jc::Call& call, ToolkitApi api, Reason reason);

/// A handler during one call of one of its methods. What fails raises the Java exception.
class Handler {
public:
    Handler(jc::Call& call, ToolkitApi api, TlvList& list, std::optional<std::size_t>& current)
        : call_(&call), api_(api), list_(&list), current_(&current) {}

    jc::Call& call() const { return *call_; }
    ToolkitApi api() const { return api_; }
    TlvList& list() const { return *list_; }
    [[noreturn]] void raise(Reason reason) const { handlers::raise(*call_, api_, reason); }

    /// Selects that occurrence of the tag, whatever its comprehension flag, or else nothing.
    bool find(std::uint32_t tag, int occurrence = 1) const;
    /// The same where it must be there. Returns its value.
    ByteView require(std::uint32_t tag, int occurrence = 1) const;
    void deselect() const { current_->reset(); }
    /// Of the selected TLV.
    std::uint8_t tag() const;
    ByteView value() const;
    ByteView part(int offset, int length) const;
    std::uint8_t octet_at(int offset) const { return part(offset, 1).front(); }

    void append(ByteView octets) const;
    /// Changes nothing if they do not fit.
    void replace(Bytes octets) const;

private:
    jc::Call* call_;
    ToolkitApi api_;
    TlvList* list_;
    std::optional<std::size_t>* current_;
};

using Method = jc::Word (*)(const Handler&);
struct NamedMethod {
    std::string_view signature;
    Method code;
};
using Methods = std::span<const NamedMethod>;

/// Each has the methods of both APIs. A class's tokens decide which of them an applet can reach.
Methods view_methods();
Methods ber_view_methods();
Methods edit_methods();
Methods ber_edit_methods();
Methods envelope_methods();
Methods envelope_response_methods();
Methods proactive_methods();
Methods proactive_response_methods();

/// The list with its BER-TLV tag and length.
std::size_t ber_size(const TlvList& list);

constexpr jc::Word short_result(std::size_t number) {
    return static_cast<jc::Word>(number);
}

/// Nothing unless HandlerBuilder has made it.
std::optional<TlvList> built_list(const jc::Call& call, jc::Ref object);
void bind_built_handlers(jc::Library& library);
void bind_terminal_profiles(jc::Library& library);

}  // namespace ota::card::handlers
