// ViewHandler and BERTLVViewHandler. A method checks the applet's array first, and the TLV after it.
#include <algorithm>

#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/handlers/handler.hpp>

namespace ota::card::handlers {
namespace {

constexpr jc::Word tlv_not_found = 0;
constexpr jc::Word tlv_found_cr_set = 1;
constexpr jc::Word tlv_found_cr_not_set = 2;

/// The Javadoc compares bytes, which in Java have a sign.
jc::Word compared(ByteView value, ByteView buffer) {
    const auto [ours, theirs] = std::ranges::mismatch(value, buffer);
    return static_cast<jc::Word>(ours == value.end() ? 0 : jc::byte_result(*ours) < jc::byte_result(*theirs) ? -1 : 1);
}

jc::Word copy_list(const Handler& handler) {
    const jc::Call& call = handler.call();
    const std::size_t length = call.part_at(1).size();
    if (length > handler.list().octets.size()) {
        handler.raise(Reason::out_of_tlv_boundaries);
    }
    return call.write(call.ref_at(1), call.short_at(2), ByteView(handler.list().octets).first(length));
}

jc::Word find_tlv(const Handler& handler) {
    if (!handler.find(handler.call().octet_at(1), handler.call().short_at(2))) {
        return tlv_not_found;
    }
    return (handler.tag() & toolkit::required) != 0 ? tlv_found_cr_set : tlv_found_cr_not_set;
}

/// These two take the arguments `valueOffset, buffer, offset, length` that start at `index`.
jc::Word copy_value(const Handler& handler, std::size_t index) {
    const jc::Call& call = handler.call();
    call.part_at(index + 1);
    const ByteView value = handler.part(call.short_at(index), call.short_at(index + 3));
    return call.write(call.ref_at(index + 1), call.short_at(index + 2), value);
}

jc::Word compare_value(const Handler& handler, std::size_t index) {
    const jc::Call& call = handler.call();
    const ByteView buffer = call.part_at(index + 1);
    return compared(handler.part(call.short_at(index), call.short_at(index + 3)), buffer);
}

/// A findAnd... method leaves its TLV selected only if all of it succeeds.
template <typename Action>
jc::Word with_found(const Handler& handler, int occurrence, Action action) {
    const ByteView value = handler.require(handler.call().octet_at(1), occurrence);
    try {
        return action(value);
    } catch (const jc::Thrown&) {
        handler.deselect();
        throw;
    }
}

jc::Word find_and_copy_whole(const Handler& handler) {
    const jc::Call& call = handler.call();
    call.part(call.ref_at(2), call.short_at(3), 0);
    return with_found(handler, 1, [&](ByteView value) { return call.write(call.ref_at(2), call.short_at(3), value); });
}

jc::Word find_and_compare_whole(const Handler& handler) {
    const jc::Call& call = handler.call();
    call.part(call.ref_at(2), call.short_at(3), 0);
    return with_found(handler, 1, [&](ByteView value) {
        return compared(value, call.part(call.ref_at(2), call.short_at(3), static_cast<int>(value.size())));
    });
}

jc::Word find_and_copy_part(const Handler& handler) {
    handler.call().part_at(4);
    return with_found(handler, handler.call().short_at(2), [&](ByteView) { return copy_value(handler, 3); });
}

jc::Word find_and_compare_part(const Handler& handler) {
    handler.call().part_at(4);
    return with_found(handler, handler.call().short_at(2), [&](ByteView) { return compare_value(handler, 3); });
}

}  // namespace

Methods view_methods() {
    static constexpr NamedMethod methods[] = {
        {"getLength()S", [](const Handler& handler) { return short_result(handler.list().octets.size()); }},
        {"getCapacity()S", [](const Handler& handler) { return short_result(handler.list().capacity); }},
        {"copy([BSS)S", copy_list},
        {"findTLV(BB)B", find_tlv},
        {"getValueLength()S", [](const Handler& handler) { return short_result(handler.value().size()); }},
        {"getValueByte(S)B",
         [](const Handler& handler) { return jc::byte_result(handler.octet_at(handler.call().short_at(1))); }},
        {"getValueShort(S)S",
         [](const Handler& handler) {
             return short_result(from_big_endian(handler.part(handler.call().short_at(1), 2)));
         }},
        {"copyValue(S[BSS)S", [](const Handler& handler) { return copy_value(handler, 1); }},
        {"compareValue(S[BSS)B", [](const Handler& handler) { return compare_value(handler, 1); }},
        {"findAndCopyValue(B[BS)S", find_and_copy_whole},
        {"findAndCopyValue(BBS[BSS)S", find_and_copy_part},
        {"findAndCompareValue(B[BS)B", find_and_compare_whole},
        {"findAndCompareValue(BBS[BSS)B", find_and_compare_part},
    };
    return methods;
}

Methods ber_view_methods() {
    constexpr Method get_tag = [](const Handler& handler) { return jc::byte_result(handler.list().tag); };
    static constexpr NamedMethod methods[] = {
        {"getTag()B", get_tag},
        {"getEnvelopeTag()B", get_tag},
        {"getSize()S", [](const Handler& handler) { return short_result(ber_size(handler.list())); }},
    };
    return methods;
}

}  // namespace ota::card::handlers
