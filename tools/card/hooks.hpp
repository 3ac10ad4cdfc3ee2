#pragma once

#include <functional>

#include <lib23048/packet/receiver.hpp>
#include <lib23048/remote/apdu.hpp>

namespace ota::card {

class Memory;
struct FileSession;

/// What an application hands back for the PoR.
struct ApplicationResult {
    Bytes data{};
    bool failed = false;
};

/// Runs one command, and returns its data at once.
using Executor = std::function<ResponseApdu(const Apdu&)>;

/// The places where a fault can take the card's normal logic into its own hands. Each is given that logic as its last
/// argument, and by default only calls it.
struct Hooks {
    using Receive = std::function<std::optional<Reception>(ByteView packet)>;
    using RunScript = std::function<ApplicationResult(ByteView script)>;
    using MakePor = std::function<std::optional<Bytes>(const Reception&)>;

    std::function<ResponseApdu(const Apdu&, Memory&, FileSession&, const Executor&)> terminal_command =
        [](const Apdu& apdu, Memory&, FileSession&, const Executor& normal) { return normal(apdu); };
    std::function<std::optional<Reception>(ByteView, Memory&, const Receive&)> receive =
        [](ByteView packet, Memory&, const Receive& normal) { return normal(packet); };
    std::function<ApplicationResult(ByteView, const RunScript&)> compact_script =
        [](ByteView script, const RunScript& normal) { return normal(script); };
    std::function<ResponseApdu(const Apdu&, Memory&, const Executor&)> remote_command =
        [](const Apdu& apdu, Memory&, const Executor& normal) { return normal(apdu); };
    std::function<std::optional<Bytes>(const Reception&, const MakePor&)> por =
        [](const Reception& reception, const MakePor& normal) { return normal(reception); };
    /// Takes the place of the model's, unless it is empty.
    Bytes atr{};
};

}  // namespace ota::card
