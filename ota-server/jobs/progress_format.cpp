#include <lib23048/internal/wire.hpp>
#include <ota-server/jobs/job.hpp>
#include <ota-server/support/json.hpp>

namespace ota {
namespace {

// Format 1 counted the attempts, and kept nothing of each.
constexpr std::uint8_t progress_format = 2;

void append_block(Bytes& out, ByteView block) {
    append_number(out, block.size(), 3);
    append(out, block);
}

ByteView read_block(Reader& reader) {
    return reader.take(reader.number(3, "length"), "block");
}

void append_por(Bytes& out, const ReceivedPor& por) {
    const OpenedResponse& opened = por.opened;
    append_block(out, por.packet);
    append_number(out, opened.tar.value(), 3);
    append(out, {static_cast<std::uint8_t>(opened.check), octet(opened.ciphered), octet(opened.unauthenticated),
                 octet(opened.content.has_value())});
    if (opened.content) {
        out.push_back(static_cast<std::uint8_t>(opened.status.value_or(ResponseStatus::ok)));
        append_number(out, opened.content->counter.value(), 5);
        append_block(out, opened.content->checksum);
        append_block(out, opened.content->data);
        append_block(out, opened.content->padding);
    }
}

ReceivedPor read_por(Reader& reader) {
    ReceivedPor por{to_bytes(read_block(reader))};
    por.opened = {.tar = Tar(static_cast<std::uint32_t>(reader.number(3, "TAR"))),
                  .check = static_cast<Check>(reader.u8("check")),
                  .ciphered = reader.u8("ciphered") != 0,
                  .unauthenticated = reader.u8("unauthenticated") != 0};
    if (reader.u8("has content") != 0) {
        por.opened.status = static_cast<ResponseStatus>(reader.u8("status"));
        por.opened.content = {Counter(reader.number(5, "CNTR")), to_bytes(read_block(reader)),
                              to_bytes(read_block(reader)), to_bytes(read_block(reader))};
    }
    return por;
}

void append_exchange(Bytes& out, const Exchange& exchange) {
    append_block(out, exchange.packet);
    append_number(out, exchange.header.counter.value(), 5);
    append_block(out, exchange.data);
    append_block(out, exchange.serial_number ? big_endian(*exchange.serial_number, 2) : Bytes());
    append(out, {octet(exchange.probe), octet(exchange.attempts.size()), octet(exchange.por.has_value())});
    if (exchange.por) {
        append_por(out, *exchange.por);
    }
    out.push_back(octet(exchange.ruled_out));
    for (const Attempt& attempt : exchange.attempts) {
        append_number(out, attempt.number, 2);
        out.push_back(static_cast<std::uint8_t>(attempt.state));
    }
}

Exchange read_exchange(Reader& reader, std::uint8_t format) {
    Exchange exchange{.packet = to_bytes(read_block(reader))};
    exchange.header = read_command_header(exchange.packet);
    exchange.header.counter = Counter(reader.number(5, "CNTR"));
    exchange.data = to_bytes(read_block(reader));
    if (const ByteView serial = read_block(reader); !serial.empty()) {
        exchange.serial_number = from_big_endian(serial);
    }
    exchange.probe = reader.u8("probe") != 0;
    exchange.attempts.resize(reader.u8("attempts"));
    if (reader.u8("has PoR") != 0) {
        exchange.por = read_por(reader);
    }
    if (format == 1) {
        return exchange;
    }
    exchange.ruled_out = reader.u8("ruled out") != 0;
    for (Attempt& attempt : exchange.attempts) {
        attempt = {reader.u16("number"), static_cast<Attempt::State>(reader.u8("state"))};
    }
    return exchange;
}

void complete_format_1(Progress& progress) {
    for (Exchange& exchange : progress.exchanges) {
        for (Attempt& attempt : exchange.attempts) {
            attempt.number = progress.transmissions++;
            const bool failed = progress.outcome == Outcome::undelivered && !exchange.accepted();
            attempt.state = failed ? Attempt::State::failed : Attempt::State::open;
        }
    }
}

}  // namespace

Bytes encode(const Progress& progress) {
    Bytes out;
    out.reserve(768);
    append(out, {progress_format, octet(progress.outcome ? static_cast<int>(*progress.outcome) + 1 : 0),
                 octet(progress.unauthenticated)});
    append_number(out, progress.transmissions, 2);
    append_block(out, as_bytes(progress.detail));
    append_block(out, as_bytes(to_json(progress.steps)));
    append_number(out, progress.findings.size(), 3);
    for (const Finding& finding : progress.findings) {
        append_block(out, as_bytes(finding.code));
        append_block(out, as_bytes(finding.message));
        out.push_back(static_cast<std::uint8_t>(finding.severity));
    }
    append_number(out, progress.exchanges.size(), 3);
    for (const Exchange& exchange : progress.exchanges) {
        append_exchange(out, exchange);
    }
    for (const TimelineEntry& entry : progress.timeline) {
        append_number(out, to_milliseconds(entry.time), 6);
        append_block(out, as_bytes(entry.text));
    }
    return out;
}

Progress parse_progress(ByteView stored) {
    Reader reader(stored, "stored job");
    const std::uint8_t format = reader.u8("format");
    if (format > progress_format) {
        reader.reject("format", 1, "is from a later release", "Use that release");
    }
    Progress progress;
    if (const int outcome = reader.u8("outcome"); outcome != 0) {
        progress.outcome = static_cast<Outcome>(outcome - 1);
    }
    progress.unauthenticated = reader.u8("unauthenticated") != 0;
    progress.transmissions = format == 1 ? 0 : reader.u16("transmissions");
    progress.detail = as_text(read_block(reader));
    progress.steps = parse_json(as_text(read_block(reader)), "stored steps");
    for (std::size_t count = reader.number(3, "findings"); count > 0; --count) {
        progress.findings.push_back({std::string(as_text(read_block(reader))), std::string(as_text(read_block(reader))),
                                     static_cast<Severity>(reader.u8("severity"))});
    }
    for (std::size_t count = reader.number(3, "exchanges"); count > 0; --count) {
        progress.exchanges.push_back(read_exchange(reader, format));
    }
    if (format == 1) {
        complete_format_1(progress);
    }
    while (!reader.empty()) {
        progress.timeline.push_back({from_milliseconds(static_cast<std::int64_t>(reader.number(6, "time"))),
                                     std::string(as_text(read_block(reader)))});
    }
    return progress;
}

}  // namespace ota
