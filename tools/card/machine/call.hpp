#pragma once

#include <tools/card/machine/machine.hpp>

namespace ota::jc {

/// What a native method sees. Arguments count from 0, which is `this` unless the method is static. Each check is made
/// as for the calling applet's own bytecode, and throws the Java exception that its instruction would.
class Call {
public:
    Call(Machine& machine, Host& host, std::span<const Word> arguments)
        : machine_(&machine), host_(&host), arguments_(arguments) {}

    Machine& machine() const { return *machine_; }
    /// The one that was given to the call or to `resume`.
    template <typename Kind>
    Kind& host() const {
        return dynamic_cast<Kind&>(*host_);
    }

    Word short_at(std::size_t index) const;
    std::uint8_t octet_at(std::size_t index) const { return static_cast<std::uint8_t>(short_at(index)); }
    bool boolean_at(std::size_t index) const { return short_at(index) != 0; }
    Ref ref_at(std::size_t index) const { return ref_of(short_at(index)); }
    Ref self() const { return ref_at(0); }

    /// The whole of a byte array. A view lasts until the next object is made or deleted.
    ByteView array(Ref object) const;
    /// A part of it. A negative offset or length is out of bounds too.
    ByteView part(Ref object, int offset, int length) const;
    /// The same for the three arguments `byte[], short offset, short length` that start at `index`.
    ByteView part_at(std::size_t index) const { return part(ref_at(index), short_at(index + 1), short_at(index + 2)); }
    /// The same for `short[], short offset, short length`, as a copy.
    std::vector<Word> shorts_at(std::size_t index) const;
    /// Checks the bounds first, and takes part in a transaction. `octets` may overlap. Returns the offset after them.
    Word write(Ref object, int offset, ByteView octets) const;
    /// The same for a short array.
    void write_shorts(Ref object, int offset, std::span<const Word> shorts) const;
    /// The octets of a javacard.framework.AID.
    Aid aid_at(std::size_t index) const;

    /// Throws the system's own instance of a class such as "uicc/toolkit/ToolkitException".
    [[noreturn]] void raise(std::string_view exception, Word reason = 0) const;
    /// Stops the thread once this method has returned, until Machine::resume. A transaction in progress is aborted.
    void suspend() { suspends_ = true; }
    bool suspends() const { return suspends_; }

private:
    Machine* machine_;
    Host* host_;
    std::span<const Word> arguments_;
    bool suspends_ = false;
};

/// A `byte` as a result: with its sign.
constexpr Word byte_result(std::uint8_t octet) {
    return static_cast<std::int8_t>(octet);
}

}  // namespace ota::jc
