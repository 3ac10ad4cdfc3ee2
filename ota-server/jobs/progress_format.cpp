#include <lib23048/common/wire.hpp>
#include <ota-server/jobs/job.hpp>
#include <ota-server/support/json.hpp>

namespace ota {
namespace {

// Format 1 kept nothing of what a job was waiting for, since that was in memory.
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

std::string read_text(Reader& reader) {
    return std::string(as_text(read_block(reader)));
}

void append_time(Bytes& out, std::optional<Time> time) {
    out.push_back(octet(time.has_value()));
    if (time) {
        append_number(out, time->time_since_epoch().count(), 7);
    }
}

std::optional<Time> read_time(Reader& reader) {
    return reader.u8("has time") != 0 ? std::optional(Time(Duration(reader.number(7, "time")))) : std::nullopt;
}

void append_verdict(Bytes& out, const std::optional<Verdict>& verdict) {
    out.push_back(octet(verdict ? static_cast<int>(verdict->outcome) + 1 : 0));
    if (verdict) {
        append_block(out, as_bytes(verdict->detail));
        out.push_back(octet(verdict->unauthenticated));
    }
}

std::optional<Verdict> read_verdict(Reader& reader) {
    const int outcome = reader.u8("outcome");
    if (outcome == 0) {
        return std::nullopt;
    }
    return Verdict{static_cast<Outcome>(outcome - 1), read_text(reader), reader.u8("unauthenticated") != 0};
}

void append_attempt(Bytes& out, const Attempt& attempt) {
    append_number(out, attempt.number, 2);
    append(out,
           {static_cast<std::uint8_t>(attempt.state), octet(attempt.receipt_follows), octet(attempt.parts.size())});
    append_block(out, as_bytes(attempt.link));
    append_number(out, attempt.validity.count(), 6);
    append_time(out, attempt.taken);
    for (const Attempt::Part& part : attempt.parts) {
        append_block(out, as_bytes(part.message_id));
        out.push_back(octet(part.delivered));
    }
}

Attempt read_attempt(Reader& reader) {
    Attempt attempt{reader.u16("number"), static_cast<Attempt::State>(reader.u8("state"))};
    attempt.receipt_follows = reader.u8("receipt follows") != 0;
    attempt.parts.resize(reader.u8("parts"));
    attempt.link = read_text(reader);
    attempt.validity = Duration(reader.number(6, "validity"));
    attempt.taken = read_time(reader);
    for (Attempt::Part& part : attempt.parts) {
        part = {read_text(reader), reader.u8("delivered") != 0};
    }
    return attempt;
}

void append_wait(Bytes& out, const Wait& wait) {
    append_time(out, wait.deadline);
    append_time(out, wait.valid_until);
    append(out,
           {octet(wait.allowed), octet(wait.no_more_attempts), octet(wait.waited_for_receipt), octet(wait.withdrawn)});
    append_block(out, as_bytes(wait.news));
    append_verdict(out, wait.provisional);
    out.push_back(octet(wait.early_receipts.size()));
    for (const EarlyReceipt& receipt : wait.early_receipts) {
        out.push_back(static_cast<std::uint8_t>(receipt.kind));
        append_block(out, as_bytes(receipt.message_id));
        append_block(out, as_bytes(receipt.detail));
    }
    append_number(out, wait.response_parts.size(), 2);
    for (const Bytes& part : wait.response_parts) {
        append_block(out, part);
    }
}

Wait read_wait(Reader& reader) {
    Wait wait{read_time(reader),        read_time(reader),           reader.u8("allowed"), reader.u8("no more") != 0,
              reader.u8("waited") != 0, reader.u8("withdrawn") != 0, read_text(reader),    read_verdict(reader)};
    for (std::size_t count = reader.u8("early receipts"); count > 0; --count) {
        wait.early_receipts.push_back(
            {static_cast<BearerEvent::Kind>(reader.u8("kind")), read_text(reader), read_text(reader)});
    }
    for (std::size_t count = reader.u16("response parts"); count > 0; --count) {
        wait.response_parts.push_back(to_bytes(read_block(reader)));
    }
    return wait;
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
        append_attempt(out, attempt);
    }
    append_wait(out, exchange.wait);
    append_verdict(out, exchange.verdict);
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
        attempt = read_attempt(reader);
    }
    exchange.wait = read_wait(reader);
    exchange.verdict = read_verdict(reader);
    return exchange;
}

/// Only the script's last packet can still be in flight; an inquiry starts again.
void complete_format_1(Progress& progress) {
    for (Exchange& exchange : progress.exchanges) {
        const bool failed = progress.outcome == Outcome::undelivered && !exchange.accepted();
        for (Attempt& attempt : exchange.attempts) {
            attempt = {progress.transmissions++, failed ? Attempt::State::failed : Attempt::State::doubtful};
        }
        if (exchange.accepted() || exchange.probe || progress.outcome || &exchange != &progress.exchanges.back()) {
            exchange.verdict = {exchange.accepted() ? Outcome::done : Outcome::unconfirmed};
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
    const Inquiry& inquiry = progress.inquiry;
    append_number(out, inquiry.taken, 2);
    append(out, {static_cast<std::uint8_t>(inquiry.about), octet(inquiry.given_up),
                 static_cast<std::uint8_t>(inquiry.held), octet(inquiry.fenced), octet(inquiry.all_undelivered),
                 octet(progress.counter_found), octet(progress.has_yielded)});
    append_block(out, as_bytes(progress.detail));
    append_block(out, progress.steps.is_null() ? ByteView() : as_bytes(to_json(progress.steps)));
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
    if (format > 1) {
        progress.transmissions = reader.u16("transmissions");
        const std::size_t taken = reader.u16("probes");
        progress.inquiry = {static_cast<Inquiry::About>(reader.u8("inquiry")),
                            taken,
                            reader.u8("given up") != 0,
                            static_cast<Inquiry::Held>(reader.u8("held")),
                            reader.u8("fenced") != 0,
                            reader.u8("all undelivered") != 0};
        progress.counter_found = reader.u8("counter found") != 0;
        progress.has_yielded = reader.u8("has yielded") != 0;
    }
    progress.detail = as_text(read_block(reader));
    if (const ByteView steps = read_block(reader); !steps.empty()) {
        progress.steps = parse_json(as_text(steps), "stored steps");
    }
    for (std::size_t count = reader.number(3, "findings"); count > 0; --count) {
        progress.findings.push_back(
            {read_text(reader), read_text(reader), static_cast<Severity>(reader.u8("severity"))});
    }
    for (std::size_t count = reader.number(3, "exchanges"); count > 0; --count) {
        progress.exchanges.push_back(read_exchange(reader, format));
    }
    if (format == 1) {
        complete_format_1(progress);
    }
    while (!reader.empty()) {
        progress.timeline.push_back(
            {from_milliseconds(static_cast<std::int64_t>(reader.number(6, "time"))), read_text(reader)});
    }
    return progress;
}

}  // namespace ota
