#pragma once

#include <lib23048/files/yaml.hpp>

/// What both the virtual card and the tests of a real one must compute.
namespace ota::uicc {

/// The functions of TS 35.206, with its example constants, for one challenge.
class Milenage {
public:
    struct Keys {
        Bytes k{};
        Bytes opc{};
    };

    /// The keys and RAND have 16 octets each.
    Milenage(Keys keys, ByteView rand);

    /// f1 and f1*. An SQN has 48 bits.
    Bytes mac_a(std::uint64_t sqn, ByteView amf) const;
    Bytes mac_s(std::uint64_t sqn, ByteView amf) const;
    /// f2 to f5, and f5*.
    Bytes res() const;
    Bytes ck() const { return out(4, 2); }
    Bytes ik() const { return out(8, 4); }
    std::uint64_t ak() const;
    std::uint64_t resynchronisation_ak() const;

    /// TS 33.102 6.3.2, 6.3.3 and 6.8.1.2.
    Bytes autn(std::uint64_t sqn, ByteView amf) const;
    Bytes auts(std::uint64_t sqn) const;
    Bytes sres() const;
    Bytes kc() const;

private:
    Bytes out1(std::uint64_t sqn, ByteView amf) const;
    /// The rotation is in octets.
    Bytes out(int rotation, std::uint8_t constant) const;

    Keys keys_;
    Bytes temp_;
};

Bytes opc_from(ByteView k, ByteView op);
/// A map of `k`, and `op` or `opc`.
Milenage::Keys read_milenage_keys(const Node& node);

}  // namespace ota::uicc
