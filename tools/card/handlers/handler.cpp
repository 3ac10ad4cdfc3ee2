#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

/// Nothing at the end of the list, nor where it is no longer TLVs, since an applet may append any octets.
std::optional<Tlv> tlv_at(ByteView list, std::size_t offset) {
    if (offset >= list.size()) {
        return std::nullopt;
    }
    try {
        Reader reader(list.subspan(offset), "TLV list", offset);
        return read_tlv(reader, TagForm::single_octet);
    } catch (const Error&) {
        return std::nullopt;
    }
}

}  // namespace

void raise(const jc::Call& call, ToolkitApi api, Reason reason) {
    call.raise(api == ToolkitApi::sim ? "sim/toolkit/ToolkitException" : "uicc/toolkit/ToolkitException",
               static_cast<jc::Word>(reason));
}

bool Handler::find(std::uint32_t tag, int occurrence) const {
    deselect();
    if (occurrence < 1) {
        raise(Reason::bad_input_parameter);
    }
    const ByteView octets = list_->octets;
    for (auto tlv = tlv_at(octets, 0); tlv; tlv = tlv_at(octets, tlv->value_offset + tlv->value.size())) {
        call_->machine().charge(1);
        if ((tlv->tag | toolkit::required) == (tag | toolkit::required) && --occurrence == 0) {
            *current_ = tlv->offset;
            return true;
        }
    }
    return false;
}

ByteView Handler::require(std::uint32_t tag, int occurrence) const {
    find(tag, occurrence);
    return value();
}

std::uint8_t Handler::tag() const {
    return list_->octets.at(current_->value());
}

ByteView Handler::value() const {
    const auto tlv = *current_ ? tlv_at(list_->octets, **current_) : std::nullopt;
    if (!tlv) {
        raise(Reason::unavailable_element);
    }
    return tlv->value;
}

ByteView Handler::part(int offset, int length) const {
    const ByteView whole = value();
    if (offset < 0 || length < 0 || offset + length > std::ssize(whole)) {
        raise(Reason::out_of_tlv_boundaries);
    }
    return whole.subspan(offset, length);
}

void Handler::append(ByteView octets) const {
    if (list_->octets.size() + octets.size() > list_->capacity) {
        raise(Reason::handler_overflow);
    }
    ota::append(list_->octets, octets);
}

void Handler::replace(Bytes octets) const {
    if (octets.size() > list_->capacity) {
        raise(Reason::handler_overflow);
    }
    list_->octets = std::move(octets);
    deselect();
}

std::size_t ber_size(const TlvList& list) {
    Bytes head{list.tag};
    append_ber_length(head, list.octets.size());
    return head.size() + list.octets.size();
}

}  // namespace ota::card::handlers
