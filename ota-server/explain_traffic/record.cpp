#include <algorithm>

#include <fmt/compile.h>
#include <fmt/format.h>

#include <lib23048/common/text.hpp>
#include <ota-server/explain_traffic/record.hpp>

namespace ota::traffic {

bool Record::failed() const {
    return std::ranges::any_of(packet.findings,
                               [](const Finding& finding) { return finding.severity != Severity::note; }) ||
           (outcome && outcome != Outcome::done && outcome != Outcome::unconfirmed);
}

Value to_value(const Record& record, bool with_fields) {
    const DecodedPacket& packet = record.packet;
    Value value = to_value(packet);
    value.set("card", packet.card.empty() ? Value() : packet.card)
        .set("outcome", record.outcome ? name_of(*record.outcome) : Value())
        .set("file", record.place.file.empty() ? Value() : record.place.file)
        .set(record.place.kind == Place::Kind::capture ? "frame" : "line", record.place.number)
        .set("time", record.place.time ? to_text(*record.place.time) : Value())
        .set("number", packet.number)
        .set("answers", packet.answers);
    if (with_fields) {
        Value::List fields;
        for (const Field& field : fields_of(packet)) {
            fields.push_back(to_value(field));
        }
        value.set("octets", to_hex(packet.octets)).set("fields", std::move(fields));
    }
    return value;
}

void append_meaning(std::string& out, const Record& record) {
    const DecodedPacket& packet = record.packet;
    const auto add = [&](std::string_view label, std::string_view value) { (out += label) += value; };
    add(printable(packet.card), packet.card.empty() ? "" : "  ");
    out += !packet.kind ? "unknown" : packet.kind == PacketKind::command ? "command" : "PoR    ";
    if (packet.tar) {
        add("  TAR ", packet.tar->hex());
    }
    if (packet.spi && packet.kind == PacketKind::command) {
        add("  SPI ", packet.spi->hex());
    } else if (record.command_at) {
        add("  to ", std::to_string(*record.command_at));
    }
    if (packet.counter) {
        add("  CNTR ", std::to_string(packet.counter->value()));
    }
    if (packet.check && packet.check != Check::none) {
        add("  ", name_of(*packet.check));
    }
    add("  ", packet.summary);
    for (const Finding& finding : packet.findings) {
        add("  [", finding.code);
        out += ']';
    }
}

void append_line(std::string& out, const Record& record) {
    fmt::format_to(std::back_inserter(out), FMT_COMPILE("{:>6}  "), record.place.number);
    if (record.place.time) {
        (out += to_text(*record.place.time)) += "  ";
    }
    append_meaning(out, record);
    out += '\n';
}

}  // namespace ota::traffic
