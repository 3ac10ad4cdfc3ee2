#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/toolkit_tags.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/framing/proactive.hpp>
#include <lib23048/packet/response.hpp>
#include <lib23048/remote/card_manager.hpp>
#include <tools/conformance/ts31048/author.hpp>

// How the Author states what a card must send back: PoRs and proactive commands.
namespace ota::conformance::ts31048 {
namespace {

Pattern anything(std::size_t octets) {
    return std::string(2 * octets, 'X');
}

/// Malformed data fails the check.
DataCheck data_check(std::string expected, std::function<bool(ByteView)> holds) {
    return {std::move(expected), [holds = std::move(holds)](ByteView data) {
                try {
                    return holds(data);
                } catch (const Error&) {
                    return false;
                }
            }};
}

/// A card that has not authenticated the sender may be unable to decipher the counter.
bool echoes_counter(const Por& por) {
    return por.status == 0x00 || (por.status >= 0x02 && por.status <= 0x04);
}

/// The user data, for a written script. That of a secured PoR takes the padding for zeros.
Pattern por_pattern(const CommandHeader& header, const KeySet& keys, const Por& por) {
    Pattern data = por.data[0];
    for (const Pattern& other : por.data) {
        data = data.merged_with(other);
    }
    if (header.spi.por_ciphered || header.spi.por_integrity != Integrity::none) {
        return joined({response_packet_identifier,
                       secure_response(header, keys, static_cast<ResponseStatus>(por.status), from_hex(data.text()))});
    }
    return Pattern(cat("027100", hex_number(11 + data.size(), 2), "0A", header.tar.hex())) +
           (echoes_counter(por) ? Pattern(header.counter.hex()) : anything(5)) + Bytes{0x00, por.status} + data;
}

DataCheck por_check(const CommandHeader& header, const KeySet& keys, const Por& por) {
    const std::string security = cat(header.spi.por_ciphered ? "ciphered " : "", "PoR",
                                     header.spi.por_integrity != Integrity::none ? " with a valid checksum," : " with");
    return data_check(cat("a ", security, " TAR ", header.tar.hex(),
                          echoes_counter(por) ? ", CNTR " + header.counter.hex() : "", ", status ", to_hex(por.status),
                          " and ", por.data[0].size() == 0 ? "no data" : "data " + to_text(por.data)),
                      [=](ByteView user_data) {
                          const OpenedResponse opened = open_response(user_data, header, keys);
                          return starts_with(user_data, response_packet_identifier) && opened.verified() &&
                                 opened.tar == header.tar &&
                                 (opened.check == Check::none) == (header.spi.por_integrity == Integrity::none) &&
                                 opened.status == static_cast<ResponseStatus>(por.status) &&
                                 (!echoes_counter(por) || opened.content->counter == header.counter) &&
                                 std::ranges::any_of(
                                     por.data, [&](const Pattern& data) { return data.matches(opened.content->data); });
                      });
}

/// The values of a proactive command's objects with this tag, if it is of this type.
std::optional<std::vector<Bytes>> objects_of(ByteView data, ProactiveType type, std::uint32_t tag) {
    const ProactiveCommand command = parse_proactive_command(data);
    std::vector<Bytes> values;
    for (const Tlv& object : parse_tlvs(command.parameters, TagForm::comprehension, "proactive command")) {
        values.insert(values.end(), object.tag == tag && !object.value.empty() ? 1 : 0, to_bytes(object.value));
    }
    return command.type == type ? std::optional(values) : std::nullopt;
}

/// Up to the device identities, with the comprehension bits, the number and the qualifier left open.
Pattern proactive_start(std::size_t length, std::uint8_t type, std::uint8_t destination) {
    return cat("D0", to_hex(octet(length - 2)), "XX03XX", to_hex(type), "XX XX0281", to_hex(destination));
}

}  // namespace

Statements Author::fetch(std::uint8_t length, std::uint8_t type, const Pattern& pattern, const DataCheck& check,
                         const Statuses& then) const {
    Command fetching = toolkit_command(ins::fetch, {}, {"90 00"}, length);
    fetching.data = pattern;
    fetching.check = check;
    fetching.adapt = [](Bytes& apdu, const ResponseApdu& previous) { apdu.back() = previous.status.sw2(); };
    Command responding = toolkit_command(ins::terminal_response,
                                         make_terminal_response({.type = static_cast<ProactiveType>(type)}), then);
    responding.adapt = [](Bytes& apdu, const ResponseApdu& previous) {
        std::ranges::copy(make_terminal_response(parse_proactive_command(previous.data)), apdu.begin() + 5);
    };
    return {{fetching}, {responding}};
}

// In data, annex B.2 has no alternatives, and only whole octets can be left open, so "6A 80 or 67 00" would let 90 00
// through. But an error ends a session, and the PoR counts the commands that ran.
Statements Author::proof_of_refusal(int step, Packet packet) {
    append(packet.data, script_of({ram::get_data(ram::data_card_resources)}));
    const std::size_t first = steps_->size();
    send_for_por(step, packet, por_with("01 XX XX"));
    Statements proof;
    for (const Step& each : std::span(*steps_).subspan(first)) {
        std::ranges::copy(each.exported.value_or(each.statements), std::back_inserter(proof));
    }
    steps_->resize(first);
    return proof;
}

void Author::deliver_for_por(int step, const Packet& packet, const Por& por, bool may_split) {
    const KeySet keys = keys_for(packet);
    const CommandHeader header = header_of(packet, keys);
    const Pattern pattern = por_pattern(header, keys, por);
    const DataCheck check = por_check(header, keys, por);
    const auto length = octet(pattern.size());
    if (header.spi.por_route == PorRoute::deliver_report) {
        const std::string waiting = cat(either(por.status == 0 ? "9F" : "9E", "61"), to_hex(length));
        deliver(step, packet,
                is_sim() || por.status == 0 ? Statuses{waiting}
                : por.tolerate_61           ? Statuses{"62 00", waiting}
                                            : Statuses{"62 00"},
                may_split);
        add({label(step, "GET RESPONSE"),
             {{Command{encode_t0(commands().get_response(length)), pattern, {"90 00"}, check}}}});
        return;
    }
    const DataCheck in_submit = data_check("SEND SHORT MESSAGE with " + check.expected, [check](ByteView data) {
        const ProactiveCommand command = parse_proactive_command(data);
        return command.type == ProactiveType::send_short_message && short_message_of(command).message.has_header &&
               check.holds(short_message_of(command).message.user_data);
    });
    // The tables allow two lengths: without an alpha identifier, and with an empty one.
    Switch by_length;
    Statuses lengths;
    for (const std::size_t extra : {26, 28}) {
        lengths.emplace_back(cat("91", to_hex(octet(length + extra))));
        by_length.branches.push_back(
            {{lengths.back()},
             fetch(octet(length + extra), 0x13,
                   proactive_start(length + extra, 0x13, toolkit::device_network) + anything(extra - 11) + pattern,
                   in_submit, {"90 00"})});
    }
    deliver(step, packet, {"91 XX"}, may_split);
    steps_->back().exported = steps_->back().statements;
    std::get<Command>(steps_->back().exported->front().content).statuses = lengths;
    add({label(step, "FETCH, TERMINAL RESPONSE"), by_length.branches[0].statements, Statements{{by_length}}});
}

void Author::fetch_any_sms(int step) {
    const DataCheck check = data_check("SEND SHORT MESSAGE", [](ByteView data) {
        return parse_proactive_command(data).type == ProactiveType::send_short_message;
    });
    // The usual length of one with a PoR in clear, for a written script.
    constexpr std::uint8_t length = 0x2A;
    add({label(step, "FETCH, TERMINAL RESPONSE"), fetch(length, 0x13, anything(length), check, {"90 00"})});
}

void Author::fetch_menu(int step, std::uint8_t length, const Bytes& ids,
                        const std::function<std::string(std::uint8_t)>& ending) {
    // The title of annex C takes 14 octets, and the items are of one length.
    Pattern pattern =
        proactive_start(length, 0x25, toolkit::device_terminal) + anything(14) + Pattern(ids.empty() ? "XX00" : "");
    std::vector<std::pair<std::uint8_t, std::string>> wanted;
    std::vector<std::string> names;
    for (const std::uint8_t id : ids) {
        const std::string& text = wanted.emplace_back(id, ending ? ending(id) : "").second;
        pattern = pattern + anything(2) + Bytes{id} + anything((length - 25U) / ids.size() - 3 - text.size()) +
                  to_bytes(as_bytes(text));
        names.push_back(cat(to_hex(id), text.empty() ? "" : cat(" (...", text, ")")));
    }
    const DataCheck check = data_check(
        ids.empty() ? "an empty SET UP MENU" : "SET UP MENU with the items " + join(names), [wanted](ByteView data) {
            const auto items = objects_of(data, ProactiveType::set_up_menu, toolkit::tag_item);
            return items && std::ranges::equal(*items, wanted, [](const Bytes& item, const auto& each) {
                       return item[0] == each.first && as_text(item).ends_with(each.second);
                   });
        });
    add({label(step, "FETCH, TERMINAL RESPONSE"), fetch(length, 0x25, pattern, check, {"90 00"})});
}

void Author::fetch_text(int step, std::uint8_t length, std::string_view ending, const Statuses& then) {
    const DataCheck check =
        data_check(cat("DISPLAY TEXT", ending.empty() ? "" : cat(" that ends in '", ending, "'")),
                   [wanted = std::string(ending)](ByteView data) {
                       const auto texts = objects_of(data, ProactiveType::display_text, toolkit::tag_text_string);
                       return texts && texts->size() == 1 && as_text(texts->front()).ends_with(wanted);
                   });
    const Pattern pattern = proactive_start(length, 0x21, toolkit::device_display) +
                            anything(length - 11 - ending.size()) + to_bytes(as_bytes(ending));
    add({label(step, "FETCH, TERMINAL RESPONSE"), fetch(length, 0x21, pattern, check, then)});
}

}  // namespace ota::conformance::ts31048
