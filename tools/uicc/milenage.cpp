#include <algorithm>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/uicc/milenage.hpp>

namespace ota::uicc {
namespace {

Bytes exclusive_or(ByteView a, ByteView b) {
    Bytes result(a.size());
    std::ranges::transform(a, b, result.begin(), std::bit_xor<std::uint8_t>());
    return result;
}

Bytes folded(ByteView value) {
    return exclusive_or(value.first(value.size() / 2), value.last(value.size() / 2));
}

Bytes rotated(Bytes block, int octets) {
    std::ranges::rotate(block, block.begin() + octets);
    return block;
}

Bytes aes_block(ByteView key, Bytes block) {
    crypto::encipher(Algorithm::aes, key, block);
    return block;
}

}  // namespace

Milenage::Milenage(Keys keys, ByteView rand)
    : keys_(std::move(keys)), temp_(aes_block(keys_.k, exclusive_or(rand, keys_.opc))) {}

Bytes Milenage::out1(std::uint64_t sqn, ByteView amf) const {
    const Bytes in1 = joined({big_endian(sqn, 6), amf, big_endian(sqn, 6), amf});
    return exclusive_or(aes_block(keys_.k, exclusive_or(temp_, rotated(exclusive_or(in1, keys_.opc), 8))), keys_.opc);
}

Bytes Milenage::out(int rotation, std::uint8_t constant) const {
    Bytes block = rotated(exclusive_or(temp_, keys_.opc), rotation);
    block.back() ^= constant;
    return exclusive_or(aes_block(keys_.k, block), keys_.opc);
}

Bytes Milenage::mac_a(std::uint64_t sqn, ByteView amf) const {
    return to_bytes(ByteView(out1(sqn, amf)).first(8));
}

Bytes Milenage::mac_s(std::uint64_t sqn, ByteView amf) const {
    return to_bytes(ByteView(out1(sqn, amf)).last(8));
}

Bytes Milenage::res() const {
    return to_bytes(ByteView(out(0, 1)).last(8));
}

std::uint64_t Milenage::ak() const {
    return from_big_endian(ByteView(out(0, 1)).first(6));
}

std::uint64_t Milenage::resynchronisation_ak() const {
    return from_big_endian(ByteView(out(12, 8)).first(6));
}

Bytes Milenage::autn(std::uint64_t sqn, ByteView amf) const {
    return joined({big_endian(sqn ^ ak(), 6), amf, mac_a(sqn, amf)});
}

Bytes Milenage::auts(std::uint64_t sqn) const {
    return joined({big_endian(sqn ^ resynchronisation_ak(), 6), mac_s(sqn, Bytes(2))});
}

Bytes Milenage::sres() const {
    return folded(res());
}

Bytes Milenage::kc() const {
    return folded(exclusive_or(ck(), ik()));
}

Bytes opc_from(ByteView k, ByteView op) {
    return exclusive_or(aes_block(k, to_bytes(op)), op);
}

Milenage::Keys read_milenage_keys(const Node& node) {
    node.allow({"k", "op", "opc"});
    if (node.find("op").has_value() == node.find("opc").has_value()) {
        node.fail("needs exactly one of 'op' and 'opc'", "Give the one that the card's vendor has given");
    }
    const Bytes k = node.at("k").hex(16);
    return {k, node.find("op") ? opc_from(k, node.at("op").hex(16)) : node.at("opc").hex(16)};
}

}  // namespace ota::uicc
