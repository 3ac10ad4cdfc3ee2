#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/shared/unwrap.hpp>
#include <ota-server/explain_traffic/traffic.hpp>

// The side of Traffic that watches a core network or a radio link.
namespace ota::traffic {
namespace {

using CoreRole = CoreMessage::Role;

constexpr std::size_t max_remembered = 32768;
constexpr auto repeats_within = std::chrono::seconds(10);

template <typename T>
T& remember(RecentMap<T>& table, std::string_view key) {
    if (table.size() >= max_remembered && table.find(key) == nullptr) {
        table.drop_oldest();
    }
    return table.use(key);
}

/// Short whatever the capture holds, so that the tables' weight is bounded too.
std::string short_key(const std::string& text) {
    return cat(std::hash<std::string>()(text));
}

std::string request_key(const CoreMessage& message, std::string_view origin) {
    return short_key(cat(message.carrier, "\n", message.transaction, "\n", origin));
}

/// A message is seen again when it is retransmitted, or captured on both sides of a relay.
bool is_repeat(CoreMemory& memory, const CoreMessage& message, Time now) {
    const std::string key = short_key(cat(request_key(message, message.origin), message.imsi, message.connection,
                                          message.failure, as_text(message.tpdu)));
    if (const Time* before = memory.seen.find(key); before != nullptr && abs(now - *before) < repeats_within) {
        return true;
    }
    remember(memory.seen, key) = now;
    return false;
}

const CoreMemory::Request* request_of(CoreMemory& memory, const CoreMessage& message) {
    const CoreMemory::Request* exact = memory.requests.find(request_key(message, message.origin));
    return exact != nullptr ? exact : memory.requests.find(request_key(message, ""));
}

template <typename Parse>
auto tpdu_if_whole(Parse parse, ByteView tpdu) -> std::optional<decltype(parse(tpdu))> {
    try {
        return parse(tpdu);
    } catch (const Error&) {
        return std::nullopt;
    }
}

/// By TP-MTI and TP-PID, which follows TP-OA (TS 23.040 9.2.2.1).
bool starts_like_data_download(ByteView tpdu) {
    const std::size_t pid_at = tpdu.size() > 2 ? 3 + (tpdu[1] + 1U) / 2 : tpdu.size();
    return pid_at < tpdu.size() && (tpdu[0] & 0x03) == 0 && tpdu[pid_at] == pid_data_download;
}

void add_layers(std::optional<DecodedPacket>& packet, const CoreMessage& carried, std::string name,
                const ShortMessage& message, const std::vector<Field>& first) {
    if (packet) {
        Field tpdu{.name = std::move(name), .children = fields_of(message)};
        tpdu.children.insert(tpdu.children.begin(), first.begin(), first.end());
        packet->layers = {{carried.carrier, "", carried.imsi.empty() ? "" : cat("IMSI ", carried.imsi)}, tpdu};
    }
}

}  // namespace

std::string Traffic::card_of(const CoreMessage& message) {
    if (!message.imsi.empty()) {
        return message.imsi;
    }
    if (!message.number.empty()) {
        // The commands name the card by its IMSI, but its own messages may have only its number. SIP has no IMSI.
        if (message.role != CoreRole::from_card || message.carrier == "SIP") {
            return message.number;
        }
        const std::string* learnt = core_.imsi_by_number.find(message.number);
        const std::string imsi = learnt != nullptr ? *learnt : imsi_of_ ? imsi_of_(message.number) : "";
        return imsi.empty() ? message.number : imsi;
    }
    if (const CoreMemory::Request* earlier = message.continues ? request_of(core_, message) : nullptr) {
        return earlier->card;
    }
    const bool adopts = !card_.empty() && !card_.starts_with(connection_prefix);
    return adopts ? card_ : message.connection;
}

std::optional<DecodedPacket> Traffic::decode_request(const CoreMessage& message, const std::string& card) {
    std::optional<DecodedPacket> packet;
    if (message.role == CoreRole::from_card) {
        if (const auto submit = tpdu_if_whole(parse_sms_submit, message.tpdu)) {
            packet = decoder_.add(submit->message, {card, submit->destination.digits});
            add_layers(packet, message, "SMS-SUBMIT", submit->message, {{"TP-DA", submit->destination.text()}});
        }
    } else if (const auto deliver = tpdu_if_whole(parse_sms_deliver, message.tpdu)) {
        packet = decoder_.add(deliver->message, {deliver->originator.digits, card});
        add_layers(packet, message, "SMS-DELIVER", deliver->message, {{"TP-OA", deliver->originator.text()}});
    } else if (starts_like_data_download(message.tpdu)) {
        packet = decoder_.add(message.tpdu, {"", card});  // It says where the TPDU breaks.
    }
    return packet;
}

void Traffic::take_request(const CoreMessage& message, const Place& place) {
    CoreMemory::Request request{message.role, card_of(message)};
    counts_.short_messages += message.tpdu.empty() ? 0 : 1;
    std::optional<DecodedPacket> packet = decode_request(message, request.card);
    if (packet && packet->kind == PacketKind::command) {
        request.command = packet->number;
    }
    remember(core_.requests, request_key(message, message.origin)) = request;
    remember(core_.requests, request_key(message, "")) = request;
    take(std::move(packet), place, message.role == CoreRole::to_card);
}

void Traffic::take_answer(const CoreMessage& message, const Place& place) {
    const CoreMemory::Request* found = request_of(core_, message);
    const CoreMemory::Request request = found != nullptr ? *found : CoreMemory::Request{.card = card_of(message)};
    if (request.role == CoreRole::routing && !message.imsi.empty()) {
        remember(core_.imsi_by_number, request.card) = message.imsi;
    }
    std::optional<DecodedPacket> packet;
    if (const auto report = tpdu_if_whole(parse_sms_deliver_report, message.tpdu)) {
        // A report repeats the command's TP-PID, though it goes to no card.
        packet = decoder_.add(ShortMessage{.pid = 0, .dcs = 0x04, .user_data = report->message.user_data},
                              {request.card, ""});
        add_layers(
            packet, message, "SMS-DELIVER-REPORT", report->message,
            std::vector<Field>(report->failure_cause ? 1 : 0, {"TP-FCS", to_hex(report->failure_cause.value_or(0))}));
    }
    if (!packet && request.command && !message.failure.empty()) {
        timeline_.add_undelivered(*request.command,
                                  {"not-delivered",
                                   cat("The network reports ", message.failure,
                                       ". The phone may be off, or the card may have refused the packet."),
                                   Severity::failure});
    }
    take(std::move(packet), place, false);
}

void Traffic::add_core(const CoreMessage& message, const Place& place) {
    if (message.role == CoreRole::none ||
        (!message.tpdu.empty() && is_repeat(core_, message, place.time.value_or(Time())))) {
        return;
    }
    if (!message.imsi.empty() && !message.number.empty() && message.role == CoreRole::from_card) {
        remember(core_.imsi_by_number, message.number) = message.imsi;
    }
    message.role == CoreRole::answer ? take_answer(message, place) : take_request(message, place);
}

}  // namespace ota::traffic
