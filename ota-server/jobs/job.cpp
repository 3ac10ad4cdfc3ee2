#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/message_id.hpp>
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

void Progress::note(Time now, std::string text) {
    constexpr std::size_t max_notes = 4000;
    if (timeline.size() < max_notes) {
        timeline.push_back({now, std::move(text)});
    }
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

std::vector<std::string> Progress::open_message_ids() const {
    std::vector<std::string> ids;
    if (!exchanges.empty() && !exchanges.back().accepted()) {
        for (const Attempt& attempt : exchanges.back().attempts) {
            for (const Attempt::Part& part : attempt.parts) {
                ids.push_back(normal_id(printable(part.message_id)));
            }
        }
    }
    std::erase(ids, "");
    return ids;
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
