#include <algorithm>

#include <lib23048/explain/packet.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>
#include <ota-server/jobs/job.hpp>

namespace ota {
namespace {

Value exchange_value(const Exchange& exchange) {
    const CommandHeader& header = exchange.header;
    return Value::Map{{"spi", header.spi.hex()},
                      {"kic", to_hex(header.kic.value_or(0))},
                      {"kid", to_hex(header.kid.value_or(0))},
                      {"tar", header.tar.hex()},
                      {"counter", header.counter.value()},
                      {"data", to_hex(exchange.data)},
                      {"packet", to_hex(exchange.packet)},
                      {"attempts", exchange.attempts.size()},
                      {"probe", exchange.probe},
                      {"serial_number", exchange.serial_number},
                      {"por_packet", exchange.por ? to_hex(exchange.por->packet) : Value()},
                      {"por", exchange.por ? to_value(exchange.decoded_por()) : Value()}};
}

}  // namespace

std::optional<std::size_t> Progress::last_of_script() const {
    for (std::size_t i = exchanges.size(); i-- > 0;) {
        if (!exchanges[i].probe) {
            return i;
        }
    }
    return std::nullopt;
}

bool Progress::may_have_run() const {
    const auto index = last_of_script();
    if (!index || outcome == Outcome::done || outcome == Outcome::script_failed) {
        return false;
    }
    const Exchange& last = exchanges[*index];
    if (outcome == Outcome::refused && !unauthenticated) {
        // This is also the answer when the network repeats a packet whose acknowledgement was lost.
        return !last.ruled_out && last.por && last.por->opened.status == ResponseStatus::counter_low;
    }
    return outcome == Outcome::unconfirmed || (!last.accepted() && last.may_have_arrived());
}

std::size_t Exchange::possible_arrivals() const {
    const auto count = [&](Attempt::State state) {
        return static_cast<std::size_t>(std::ranges::count(attempts, state, &Attempt::state));
    };
    // The parts left over from several attempts can make a whole packet.
    return count(Attempt::State::open) + count(Attempt::State::failed) + count(Attempt::State::incomplete) / 2;
}

DecodedPacket Exchange::decoded_command() const {
    const std::size_t check_length = packet[2] - 13U;
    const Bytes padding(packet.size() - 16 - check_length - data.size());
    const Bytes checksum =
        header.spi.ciphered ? Bytes(check_length) : to_bytes(ByteView(packet).subspan(16, check_length));
    return explain_opened_command(packet, {header, check_length, check_length == 0 ? Check::none : Check::valid,
                                           PacketContent{header.counter, checksum, data, padding}});
}

DecodedPacket Exchange::decoded_por() const {
    return por ? explain_opened_response(por->packet, {header, data}, por->opened) : DecodedPacket();
}

Value to_value(const Progress& progress) {
    Value::List packets;
    for (const Exchange& exchange : progress.exchanges) {
        packets.push_back(exchange_value(exchange));
    }
    Value::List timeline;
    for (const TimelineEntry& entry : progress.timeline) {
        timeline.emplace_back(Value::Map{{"time", to_text(entry.time)}, {"event", entry.text}});
    }
    Value::List findings;
    for (const Finding& finding : progress.findings) {
        findings.push_back(to_value(finding));
    }
    return Value::Map{{"outcome", progress.outcome ? name_of(*progress.outcome) : Value()},
                      {"detail", progress.detail},
                      {"unauthenticated", progress.unauthenticated},
                      {"may_have_run", progress.outcome ? Value(progress.may_have_run()) : Value()},
                      {"findings", std::move(findings)},
                      {"por", packets.empty() ? Value() : packets.back()["por"]},
                      {"steps", progress.steps.items()},
                      {"packets", packets},
                      {"timeline", std::move(timeline)}};
}

}  // namespace ota
