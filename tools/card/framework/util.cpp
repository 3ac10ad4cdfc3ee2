#include <lib23048/common/wire.hpp>
#include <tools/card/framework/bindings.hpp>

/// javacard.framework.Util.
namespace ota::jc {
namespace {

Word write_array(const Call& call, Ref array, Word offset, ByteView octets, bool atomic) {
    call.part(array, offset, static_cast<int>(octets.size()));
    core_of(call).write(core_of(call).object(array), offset, octets, atomic);
    return static_cast<Word>(offset + octets.size());
}

Native array_copy(bool atomic) {
    return [atomic](Call& call) {
        const ByteView source = call.part(call.ref_at(0), call.short_at(1), call.short_at(4));
        return write_array(call, call.ref_at(2), call.short_at(3), source, atomic);
    };
}

Native array_fill(bool atomic) {
    return [atomic](Call& call) {
        const Bytes filled(call.part_at(0).size(), call.octet_at(3));
        return write_array(call, call.ref_at(0), call.short_at(1), filled, atomic);
    };
}

Word array_compare(Call& call) {
    const ByteView left = call.part(call.ref_at(0), call.short_at(1), call.short_at(4));
    const ByteView right = call.part(call.ref_at(2), call.short_at(3), call.short_at(4));
    const auto [ours, theirs] = std::ranges::mismatch(left, right);
    if (ours == left.end()) {
        return 0;
    }
    return byte_result(*ours) < byte_result(*theirs) ? -1 : 1;
}

}  // namespace

void bind_util(Library& library) {
    library.bind("javacard/framework/Util")
        .method("arrayCopy([BS[BSS)S", array_copy(true))
        .method("arrayCopyNonAtomic([BS[BSS)S", array_copy(false))
        .method("arrayFill([BSSB)S", array_fill(true))
        .method("arrayFillNonAtomic([BSSB)S", array_fill(false))
        .method("arrayCompare([BS[BSS)B", array_compare)
        .method("makeShort(BB)S",
                [](Call& call) { return static_cast<Word>(call.octet_at(0) << 8U | call.octet_at(1)); })
        .method("getShort([BS)S",
                [](Call& call) {
                    return static_cast<Word>(from_big_endian(call.part(call.ref_at(0), call.short_at(1), 2)));
                })
        .method("setShort([BSS)S", [](Call& call) {
            return call.write(call.ref_at(0), call.short_at(1),
                              big_endian(static_cast<std::uint16_t>(call.short_at(2)), 2));
        });
}

}  // namespace ota::jc
