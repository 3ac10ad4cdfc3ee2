#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/https_trigger.hpp>

namespace ota {
namespace {

namespace trigger_tag {
constexpr std::uint32_t wrapper = 0xAA;
constexpr std::uint32_t trigger = 0x81;
constexpr std::uint32_t session = 0x83;
constexpr std::uint32_t dns = 0xB3;
constexpr std::uint32_t connection = 0x84;
constexpr std::uint32_t psk = 0x85;
constexpr std::uint32_t retry = 0x86;
constexpr std::uint32_t post = 0x89;
constexpr std::uint32_t host = 0x8A;
constexpr std::uint32_t agent = 0x8B;
constexpr std::uint32_t uri = 0x8C;
// TS 102 223 9.3.
constexpr std::uint32_t timer = 0x25;
constexpr std::uint32_t bearer = 0x35;
constexpr std::uint32_t buffer_size = 0x39;
constexpr std::uint32_t transport = 0x3C;
constexpr std::uint32_t address = 0x3E;
constexpr std::uint32_t apn = 0x47;
}  // namespace trigger_tag

std::vector<Tlv> trigger_objects(ByteView value, TagForm form = TagForm::single_octet) {
    return parse_tlvs(value, form, "HTTPS trigger");
}

Bytes unless_empty(std::uint32_t tag, ByteView value) {
    return value.empty() ? Bytes() : make_tlv(tag, value);
}

/// TS 23.003 9.1.
Bytes apn_labels(std::string_view apn) {
    Bytes labels;
    for (const std::string_view label : apn.empty() ? std::vector<std::string_view>() : split(apn, '.')) {
        if (label.empty() || label.size() > 63 || apn.size() > 99) {
            throw Error(ErrorCode::invalid_argument, "apn", "has an empty label, or is too long",
                        "Give labels of 1 to 63 characters, and 99 in all");
        }
        append_lv(labels, as_bytes(label), "apn");
    }
    return labels;
}

/// TS 102 223 8.38: hours, minutes and seconds, each with its digits swapped.
Bytes encode_retry(const HttpsTrigger::Retry& retry) {
    const auto seconds = retry.delay.count();
    if (seconds < 0 || retry.delay >= std::chrono::hours(24)) {
        throw Error(ErrorCode::invalid_argument, "retry delay", "is out of range", "Give less than 24 hours");
    }
    const auto swapped = [](auto number) { return octet(number % 10 * 16 + number / 10); };
    return joined({big_endian(retry.count, 2),
                   make_tlv(trigger_tag::timer,
                            Bytes{swapped(seconds / 3600), swapped(seconds / 60 % 60), swapped(seconds % 60)})});
}

HttpsTrigger::Retry read_retry(ByteView value) {
    Reader reader(value, "retry policy");
    HttpsTrigger::Retry retry{reader.u16("count"), {}};
    Reader timer(read_tlv(reader, TagForm::comprehension).value, "retry policy");
    for (const int unit : {3600, 60, 1}) {
        const std::uint8_t digits = timer.u8("delay");
        retry.delay += std::chrono::seconds(unit * (digits % 16 * 10 + digits / 16));
    }
    return retry;
}

HttpsTrigger::Connection read_connection(ByteView value) {
    HttpsTrigger::Connection connection{.port = 0, .buffer_size = 0};
    for (const Tlv& object : trigger_objects(value, TagForm::comprehension)) {
        Reader reader(object.value, "connection parameters");
        if (object.tag == trigger_tag::buffer_size) {
            connection.buffer_size = reader.u16("buffer size");
        } else if (object.tag == trigger_tag::transport) {
            reader.u8("protocol");
            connection.port = reader.u16("port");
        } else if (object.tag == trigger_tag::address && !reader.empty()) {
            // The card's own address, if there is one, comes before the server's.
            connection.address = to_bytes(object.value.subspan(1));
        }
        while (object.tag == trigger_tag::apn && !reader.empty()) {
            connection.apn += connection.apn.empty() ? "" : ".";
            connection.apn += as_text(reader.lv("APN"));
        }
    }
    return connection;
}

HttpsTrigger read_session(ByteView value) {
    const std::vector<Tlv> session = trigger_objects(value);
    HttpsTrigger trigger;
    if (const auto connection = find_tlv(session, trigger_tag::connection)) {
        trigger.connection = read_connection(*connection);
    }
    if (const auto psk = find_tlv(session, trigger_tag::psk)) {
        Reader reader(*psk, "security parameters");
        const Bytes identity = to_bytes(reader.lv("PSK identity"));
        Reader key(reader.lv("key"), "security parameters");
        trigger.psk = {identity, key.u8("key version"), key.u8("key identifier")};
    }
    if (const auto retry = find_tlv(session, trigger_tag::retry)) {
        trigger.retry = read_retry(*retry);
    }
    const std::vector<Tlv> post = trigger_objects(find_tlv(session, trigger_tag::post).value_or(ByteView()));
    trigger.host = as_text(find_tlv(post, trigger_tag::host).value_or(ByteView()));
    trigger.agent = as_text(find_tlv(post, trigger_tag::agent).value_or(ByteView()));
    trigger.uri = as_text(find_tlv(post, trigger_tag::uri).value_or(ByteView()));
    return trigger;
}

std::string server_of(const HttpsTrigger::Connection& connection) {
    const ByteView address = connection.address;
    const bool is_ipv6 = address.size() == 16;
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < address.size(); i += is_ipv6 ? 2 : 1) {
        parts.push_back(is_ipv6 ? to_lower(to_hex(address.subspan(i, 2))) : cat(address[i]));
    }
    return cat(is_ipv6 ? cat("[", join(parts, ":"), "]") : join(parts, "."), ":", connection.port);
}

}  // namespace

Bytes encode(const HttpsTrigger::Connection& connection) {
    constexpr std::uint8_t default_bearer = 0x03;
    constexpr std::uint8_t tcp_client = 0x02;
    const std::size_t length = connection.address.size();
    if (length != 4 && length != 16) {
        throw Error(ErrorCode::invalid_argument, "address", cat("has ", counted(length, "octet")),
                    "Give the 4 of IPv4 or the 16 of IPv6");
    }
    return joined(
        {make_tlv(trigger_tag::bearer, Bytes{default_bearer}),
         make_tlv(trigger_tag::buffer_size, big_endian(connection.buffer_size, 2)),
         unless_empty(trigger_tag::apn, apn_labels(connection.apn)),
         make_tlv(trigger_tag::transport, joined({Bytes{tcp_client}, big_endian(connection.port, 2)})),
         make_tlv(trigger_tag::address, joined({Bytes{octet(length == 4 ? 0x21 : 0x57)}, connection.address}))});
}

Bytes encode(const HttpsTrigger& trigger, bool wrapped) {
    Bytes psk;
    if (trigger.psk) {
        append_lv(psk, trigger.psk->identity, "PSK identity");
        append(psk, {2, trigger.psk->key_version, trigger.psk->key_id});
    }
    const Bytes post = joined({unless_empty(trigger_tag::host, as_bytes(trigger.host)),
                               unless_empty(trigger_tag::agent, as_bytes(trigger.agent)),
                               unless_empty(trigger_tag::uri, as_bytes(trigger.uri))});
    const Bytes session =
        joined({unless_empty(trigger_tag::connection, trigger.connection ? encode(*trigger.connection) : Bytes()),
                unless_empty(trigger_tag::psk, psk),
                unless_empty(trigger_tag::retry, trigger.retry ? encode_retry(*trigger.retry) : Bytes()),
                unless_empty(trigger_tag::post, post)});
    // Even empty, tag 83 tells it from an immediate action.
    const Bytes whole = make_tlv(trigger_tag::trigger, make_tlv(trigger_tag::session, session));
    return wrapped ? make_tlv(trigger_tag::wrapper, whole) : whole;
}

std::optional<HttpsTrigger> parse_https_trigger(ByteView data) {
    if (data.empty() || (data[0] != trigger_tag::trigger && data[0] != trigger_tag::wrapper)) {
        return std::nullopt;
    }
    try {
        Reader outer(data, "HTTPS trigger");
        const bool wrapped = data[0] == trigger_tag::wrapper;
        Reader reader(wrapped ? read_tlv(outer, TagForm::single_octet).value : outer.rest(), "HTTPS trigger");
        if (reader.empty()) {
            return std::nullopt;
        }
        const Tlv whole = read_tlv(reader, TagForm::single_octet);
        // An immediate action has one octet, or starts with a proactive command's details.
        const bool has_parameters =
            whole.value.size() > 1 && (whole.value[0] == trigger_tag::session || whole.value[0] == trigger_tag::dns);
        if (whole.tag != trigger_tag::trigger || !outer.empty() || !reader.empty() ||
            (!has_parameters && (!whole.value.empty() || wrapped))) {
            return std::nullopt;
        }
        return read_session(find_tlv(trigger_objects(whole.value), trigger_tag::session).value_or(ByteView()));
    } catch (const Error&) {
        return std::nullopt;
    }
}

Value to_value(const HttpsTrigger& trigger) {
    Value value = Value::Map();
    const auto add = [&](std::string_view name, const std::string& text) {
        if (!text.empty()) {
            value.set(name, printable(text));
        }
    };
    if (const auto& connection = trigger.connection) {
        add("server", server_of(*connection));
        add("apn", connection->apn);
        value.set("buffer_size", connection->buffer_size);
    }
    if (const auto& psk = trigger.psk) {
        const bool is_text = std::ranges::all_of(psk->identity, [](std::uint8_t c) { return c >= 0x20 && c < 0x7F; });
        value.set("psk_identity",
                  is_text ? Value(as_text(psk->identity)) : Value(Value::Map{{"hex", to_hex(psk->identity)}}));
        value.set("key_version", "0x" + to_hex(psk->key_version)).set("key_id", psk->key_id);
    }
    if (trigger.retry) {
        value.set("retries", trigger.retry->count).set("retry_seconds", trigger.retry->delay.count());
    }
    add("host", trigger.host);
    add("agent", trigger.agent);
    add("uri", trigger.uri);
    return value;
}

}  // namespace ota
