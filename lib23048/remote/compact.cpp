#include <algorithm>

#include <lib23048/common/wire.hpp>
#include <lib23048/remote/compact.hpp>

namespace ota {

Bytes encode_compact_script(const std::vector<Apdu>& commands) {
    Bytes script;
    for (const Apdu& command : commands) {
        append(script, encode_t0(command));
    }
    return script;
}

CompactScript parse_compact_script(ByteView script) {
    CompactScript parsed;
    Reader reader(script, "script");
    while (reader.remaining() >= 5) {
        Apdu apdu{reader.u8("CLA"), reader.u8("INS"), reader.u8("P1"), reader.u8("P2")};
        const std::uint8_t p3 = reader.u8("P3");
        if (p3_is_le(apdu)) {
            apdu.le = p3;
        } else if (p3 <= reader.remaining()) {
            apdu.data = to_bytes(reader.take(p3, "data"));
        } else {
            break;
        }
        parsed.commands.push_back(std::move(apdu));
        parsed.length = reader.offset();
    }
    return parsed;
}

bool is_compact_script(ByteView script) {
    const CompactScript parsed = parse_compact_script(script);
    return !script.empty() && parsed.length == script.size() &&
           std::ranges::none_of(parsed.commands, [](const Apdu& apdu) { return command_name(apdu).empty(); });
}

Bytes encode(const CompactResponse& response) {
    Bytes out{response.commands_executed};
    append_number(out, response.last.status.value, 2);
    append(out, response.last.data);
    return out;
}

CompactResponse parse_compact_response(ByteView data) {
    Reader reader(data, "compact response");
    CompactResponse response{.commands_executed = reader.u8("number of commands")};
    response.last.status = {reader.u16("status word")};
    response.last.data = to_bytes(reader.rest());
    return response;
}

}  // namespace ota
