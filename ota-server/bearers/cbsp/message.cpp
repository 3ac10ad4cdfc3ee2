#include <algorithm>
#include <array>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/cbsp/message.hpp>

namespace ota::cbsp {
namespace {

enum Element : std::uint8_t {
    content = 0x01,
    old_serial_number,
    new_serial_number,
    cell_list,
    category,
    repetition_period,
    broadcasts_requested,
    completed_list,
    failure_list,
    loading_list,
    cause,
    dcs,
    message_id = 0x0E,
    channel = 0x12,
    page_count,
    keep_alive_period = 0x18,
};

// By identifier, from 1; 0 for those with two length octets.
constexpr std::array<std::uint8_t, 24> element_lengths{83, 2, 2, 0, 1,  2, 2, 0, 0, 0, 1, 1,
                                                       1,  2, 1, 2, 50, 1, 1, 1, 1, 1, 1, 1};
constexpr std::uint8_t basic_channel = 0x00;
constexpr std::uint8_t normal_category = 0x02;

void append_element(Bytes& out, Element element, std::optional<std::uint64_t> value) {
    if (value) {
        out.push_back(element);
        append_number(out, *value, element_lengths.at(element - 1));
    }
}

void append_list(Bytes& out, Element element, ByteView list) {
    if (!list.empty()) {
        out.push_back(element);
        append_number(out, list.size(), 2);
        append(out, list);
    }
}

}  // namespace

Bytes encode(const Message& message) {
    const bool writes = message.type == Type::write_replace;
    const auto only_if = [](bool present, std::uint64_t value) {
        return present ? std::optional(value) : std::nullopt;
    };
    Bytes body;
    append_element(body, cause, message.cause);
    append_element(body, message_id, message.message_id);
    append_element(body, new_serial_number, message.new_serial_number);
    append_element(body, old_serial_number, message.old_serial_number);
    append_list(body, failure_list, encode(message.failures));
    append_list(body, completed_list, encode(message.counts));
    append_list(body, cell_list, encode(message.cells));
    append_element(body, channel, only_if(message.type <= Type::kill_failure, basic_channel));
    append_element(body, category, only_if(writes, normal_category));
    append_element(body, repetition_period, message.repetition_period);
    append_element(body, broadcasts_requested, message.broadcasts_requested);
    append_element(body, page_count, only_if(writes, message.pages.size()));
    append_element(body, dcs, message.dcs);
    for (Bytes page : message.pages) {
        append(body, {content, octet(page.size())});
        page.resize(cb_content_length);
        append(body, page);
    }
    append_element(body, keep_alive_period, message.keep_alive_period);
    return joined({Bytes{static_cast<std::uint8_t>(message.type)}, big_endian(body.size(), 3), body});
}

std::optional<std::size_t> message_length(ByteView stream) {
    const std::size_t length = stream.size() < 4 ? 4 : 4 + from_big_endian(stream.subspan(1, 3));
    if (length > max_message_length) {
        throw Error(ErrorCode::malformed, "CBSP length", cat("is ", length, ", past ", max_message_length),
                    "Check that the port speaks CBSP");
    }
    return length <= stream.size() ? std::optional(length) : std::nullopt;
}

Message parse_message(ByteView whole) {
    Reader reader(whole, "CBSP message");
    Message message{static_cast<Type>(reader.u8("type"))};
    reader.take(3, "length");
    while (!reader.empty()) {
        const std::uint8_t element = reader.u8("element");
        if (element == 0 || element > element_lengths.size()) {
            reader.reject("element", 1, cat(to_hex(element), " is not known"), "Compare it with TS 48.049 8.2");
        }
        const std::size_t fixed = element_lengths.at(element - 1);
        const ByteView value = reader.take(fixed != 0 ? fixed : reader.u16("length"), "element");
        const auto number = static_cast<std::uint16_t>(fixed != 0 && fixed <= 2 ? from_big_endian(value) : 0);
        switch (element) {
            case content: message.pages.push_back(to_bytes(Reader(value, "page").lv("content"))); break;
            case old_serial_number: message.old_serial_number = number; break;
            case new_serial_number: message.new_serial_number = number; break;
            case cell_list: message.cells = parse_cells(value); break;
            case repetition_period: message.repetition_period = number; break;
            case broadcasts_requested: message.broadcasts_requested = number; break;
            case completed_list: message.counts = parse_counts(value); break;
            case failure_list: message.failures = parse_failures(value); break;
            case cause: message.cause = octet(number); break;
            case dcs: message.dcs = octet(number); break;
            case message_id: message.message_id = number; break;
            case keep_alive_period: message.keep_alive_period = octet(number); break;
            default: break;
        }
    }
    if (message.pages.size() > max_cb_pages) {
        reader.reject("content", 0, cat("has ", message.pages.size(), " pages"), "A message has at most 15");
    }
    return message;
}

std::vector<CbPage> pages_of(const Message& message) {
    std::vector<CbPage> pages;
    for (const Bytes& useful : message.pages) {
        CbPage& page =
            pages.emplace_back(CbPage{message.new_serial_number.value_or(0), message.message_id.value_or(0),
                                      message.dcs.value_or(0), octet(pages.size() + 1), octet(message.pages.size())});
        std::ranges::copy(useful, page.content.begin());
    }
    return pages;
}

std::string describe_cause(std::uint8_t code) {
    constexpr std::array causes{"parameter not recognised",
                                "parameter value invalid",
                                "message reference not identified",
                                "cell identity not valid",
                                "unrecognised message",
                                "missing mandatory element",
                                "BSC capacity exceeded",
                                "cell memory exceeded",
                                "BSC memory exceeded",
                                "cell broadcast not supported",
                                "cell broadcast not operational",
                                "incompatible DRX parameter",
                                "extended channel not supported",
                                "message reference already used",
                                "unspecified error",
                                "LAI or LAC not valid"};
    return code < causes.size() ? causes.at(code) : cat("cause ", code);
}

}  // namespace ota::cbsp
