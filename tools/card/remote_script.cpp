#include <lib23048/internal/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <tools/card/remote_script.hpp>
#include <tools/card/response_buffer.hpp>

namespace ota::card {

ApplicationResult run_compact_script(ByteView script, const Executor& execute) {
    const CompactScript parsed = parse_compact_script(script);
    ResponseBuffer buffer;
    CompactResponse response;
    const auto ended = [&] { return response.last.status.is_error() || !response.last.data.empty(); };
    for (const Apdu& apdu : parsed.commands) {
        if (ended()) {
            break;
        }
        ++response.commands_executed;
        response.last =
            apdu.ins == ins::get_response ? buffer.get_response(apdu, true) : buffer.hold(apdu, execute(apdu));
    }
    if (!ended() && parsed.length < script.size()) {
        ++response.commands_executed;
        response.last = {{}, {0x6700}};
    }
    return {script.empty() ? Bytes() : encode(response), response.last.status.is_error()};
}

}  // namespace ota::card
