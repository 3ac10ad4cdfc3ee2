#include <algorithm>
#include <array>
#include <cstdint>
#include <mutex>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <ota-server/bearers/smpp/pdu.hpp>

extern "C" {
#include <smpp34.h>
#include <smpp34_structs.h>
// Only after the structures.
#include <smpp34_params.h>
}

namespace ota::smpp {
namespace {

// Every call writes the library's one global log buffer.
std::mutex library_mutex;

/// The library would cut a long field short without a word. The last octet stays NUL.
void fill(std::span<std::uint8_t> field, ByteView value, std::string_view name) {
    if (value.size() >= field.size()) {
        throw Error(ErrorCode::limit_exceeded, name, cat("has ", value.size(), " characters"),
                    cat("SMPP 3.4 allows ", field.size() - 1));
    }
    std::ranges::copy(value, field.begin());
}

template <typename Struct>
void pack(Bytes& out, const Pdu& pdu, Struct body) {
    body.command_id = static_cast<std::uint32_t>(pdu.command);
    body.command_status = pdu.status;
    body.sequence_number = pdu.sequence;
    std::array<std::uint8_t, 2048> buffer;  // NOLINT(*-member-init): the library fills it.
    int length = 0;
    const std::scoped_lock lock(library_mutex);
    if (smpp34_pack2(buffer.data(), buffer.size(), &length, &body) != 0) {
        throw Error(ErrorCode::invalid_argument, "SMPP PDU", "libsmpp34 refuses one of its fields",
                    "Check the TON and NPI of the addresses");
    }
    append(out, ByteView(buffer).first(length));
}

template <typename Struct>
Struct addressed(const Message& message) {
    Struct body{};
    fill(body.service_type, as_bytes(message.service_type), "service_type");
    body.source_addr_ton = message.source.ton;
    body.source_addr_npi = message.source.npi;
    fill(body.source_addr, as_bytes(message.source.digits), "source_addr");
    body.dest_addr_ton = message.destination.ton;
    body.dest_addr_npi = message.destination.npi;
    fill(body.destination_addr, as_bytes(message.destination.digits), "destination_addr");
    return body;
}

template <typename Struct>
void pack_message(Bytes& out, const Pdu& pdu) {
    const Message& message = pdu.message;
    auto body = addressed<Struct>(message);
    body.esm_class = message.esm_class;
    body.protocol_id = message.protocol_id;
    fill(body.validity_period, as_bytes(message.validity_period), "validity_period");
    body.registered_delivery = message.registered_delivery;
    body.data_coding = message.data_coding;
    std::vector<tlv_t> parameters;
    const auto add = [&](std::uint16_t tag, ByteView value) {
        tlv_t& parameter = parameters.emplace_back();
        parameter.tag = tag;
        parameter.length = static_cast<std::uint16_t>(value.size());
        fill(parameter.value.octet, value, "SMPP parameter");
    };
    if (message.in_payload) {
        add(TLVID_message_payload, message.user_data);
    } else {
        fill(body.short_message, message.user_data, "short_message");
        body.sm_length = octet(message.user_data.size());
    }
    if (!message.receipted_message_id.empty()) {
        add(TLVID_receipted_message_id, joined({as_bytes(message.receipted_message_id), Bytes{0}}));
    }
    if (message.state) {
        add(TLVID_message_state, Bytes{static_cast<std::uint8_t>(*message.state)});
    }
    for (tlv_t& parameter : parameters) {
        parameter.next = std::exchange(body.tlv, &parameter);
    }
    pack(out, pdu, body);
}

void pack_bind(Bytes& out, const Pdu& pdu) {
    // The three binds have one layout, as have their responses.
    bind_transceiver_t body{};
    fill(body.system_id, as_bytes(pdu.credentials.system_id), "system_id");
    fill(body.password, as_bytes(pdu.credentials.password), "password");
    fill(body.system_type, as_bytes(pdu.credentials.system_type), "system_type");
    body.interface_version = 0x34;
    pack(out, pdu, body);
}

/// A header and perhaps one string. The library cannot pack a vendor's status, or a refusal with no body.
void append_short_pdu(Bytes& out, const Pdu& pdu) {
    const auto request = static_cast<Command>(static_cast<std::uint32_t>(pdu.command) & 0x7FFFFFFFU);
    const bool has_id =
        request == Command::deliver_sm || (pdu.status == status::ok && (is_bind(request) || carries_message(request)));
    append_number(out, header_length + (has_id ? pdu.id.size() + 1 : 0), 4);
    append_number(out, static_cast<std::uint32_t>(pdu.command), 4);
    append_number(out, pdu.status, 4);
    append_number(out, pdu.sequence, 4);
    if (has_id) {
        append(out, as_bytes(pdu.id));
        out.push_back(0);
    }
}

}  // namespace

void append_pdu(Bytes& out, const Pdu& pdu) {
    if (pdu.command == Command::submit_sm) {
        pack_message<submit_sm_t>(out, pdu);
    } else if (pdu.command == Command::deliver_sm) {
        pack_message<deliver_sm_t>(out, pdu);
    } else if (pdu.command == Command::cancel_sm) {
        auto body = addressed<cancel_sm_t>(pdu.message);
        fill(body.message_id, as_bytes(pdu.id), "message_id");
        pack(out, pdu, body);
    } else if (is_bind(pdu.command)) {
        pack_bind(out, pdu);
    } else {
        append_short_pdu(out, pdu);
    }
}

}  // namespace ota::smpp
