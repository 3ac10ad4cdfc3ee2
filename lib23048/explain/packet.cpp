#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/explain/internal/review_script.hpp>
#include <lib23048/explain/internal/slips.hpp>
#include <lib23048/explain/packet.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota {
namespace {

void add_malformed(DecodedPacket& decoded, const Error& error) {
    decoded.findings.push_back(
        {error.code() == ErrorCode::truncated ? "truncated" : "wrong-length", error.what(), Severity::error});
    decoded.summary = "malformed";
}

/// Also puts the deciphered fields in place of the ciphered ones.
void take_content(DecodedPacket& decoded, const protection::Layout& layout, PacketContent content) {
    Bytes& octets = decoded.octets;
    octets.resize(layout.counter_offset);
    append_number(octets, content.counter.value(), 5);
    octets.push_back(octet(content.padding.size()));
    if (decoded.status) {
        octets.push_back(static_cast<std::uint8_t>(*decoded.status));
    }
    for (const Bytes* part : {&content.checksum, &content.data, &content.padding}) {
        append(octets, *part);
    }
    decoded.counter = content.counter;
    decoded.data = std::move(content.data);
}

bool holds_keys(const KeySet& keys) {
    return !keys.kic.empty() || !keys.kid.empty();
}

void add_security_findings(DecodedPacket& decoded, std::string_view problem, bool has_keys) {
    if (decoded.check == Check::invalid) {
        decoded.findings.push_back(
            {"bad-checksum",
             cat("The checksum is wrong", problem.empty() ? "" : cat(", and ", problem),
                 ". Check the keys, the key set and the checksum length, and that no octet was changed."),
             Severity::error});
    } else if (!problem.empty()) {
        const bool lacks_key =
            !has_keys || problem.starts_with("no ") || problem.find("implicit") != std::string_view::npos;
        decoded.findings.push_back(
            {lacks_key      ? "not-verified"
             : decoded.data ? "unusable-key"
                            : "cannot-decipher",
             cat(decoded.data ? "The checksum was not verified: " : "The content cannot be read: ", problem, ".",
                 lacks_key ? " Give the key set that the KIc and KID name, with its algorithm." : ""),
             lacks_key ? Severity::note : Severity::error});
    }
}

void add_slip(DecodedPacket& decoded, const slips::Suspect& suspect) {
    if (auto slip =
            decoded.check == Check::valid || decoded.check == Check::none ? std::nullopt : slips::find(suspect)) {
        decoded.findings.push_back(std::move(*slip));
    }
}

void review_header(const CommandHeader& header, const KeySet& keys, std::vector<Finding>& findings) {
    const Spi& spi = header.spi;
    const std::uint8_t kic = header.kic.value_or(0);
    const std::uint8_t kid = header.kid.value_or(0);
    if (spi.uses_kic() && spi.uses_kid() && kic >> 4 != kid >> 4 && kic >> 4 != 0 && kid >> 4 != 0) {
        findings.push_back({"mixed-key-sets",
                            cat("The KIc names key set ", kic >> 4, " and the KID key set ", kid >> 4,
                                ", which a card refuses. Take both from one set: the digit in a column such as KIC1 is "
                                "the set's number."),
                            Severity::failure});
    }
    const auto is_des = [](const protection::Method& method) {
        return method.algorithm == Algorithm::des_cbc || method.algorithm == Algorithm::des_ecb;
    };
    if (is_des(protection::cipher_method(spi.uses_kic(), kic, keys)) ||
        is_des(protection::checksum_method(spi.integrity, kid, keys))) {
        findings.push_back({"single-des", "Single DES can be broken from one packet. Move the card to 3DES or AES."});
    }
    if (spi.integrity == Integrity::none || spi.integrity == Integrity::rc) {
        findings.push_back({"no-checksum",
                            "There is no cryptographic checksum, so anyone could have sent this, and most cards will "
                            "refuse it. Ask for one in SPI1."});
    }
    if (spi.checks_counter() && header.counter.value() >= Counter::nearly_spent_value) {
        findings.push_back(
            {"counter-nearly-spent", cat("The counter leaves ", Counter::blocked_value - header.counter.value(),
                                         " more values before the key set is blocked for good. Count up from the "
                                         "card's own value, and never jump to the top.")});
    }
}

/// Without its command, a PoR is taken as clear if it cannot be ciphered or if PCNTR and the status make sense.
bool looks_clear(ByteView packet) {
    return (packet.size() - 6) % 8 != 0 || (packet[11] == 0 && packet[12] <= 0x0C);
}

DecodedPacket start_command(ByteView packet) {
    DecodedPacket decoded{.kind = PacketKind::command, .octets = to_bytes(packet)};
    if (packet.size() >= 10) {
        decoded.spi = Spi::from_value(static_cast<std::uint16_t>(from_big_endian(packet.subspan(3, 2))));
        decoded.kic = packet[5];
        decoded.kid = packet[6];
        decoded.tar = Tar(static_cast<std::uint32_t>(from_big_endian(packet.subspan(7, 3))));
    }
    return decoded;
}

DecodedPacket start_response(ByteView packet, const KnownCommand* command) {
    DecodedPacket decoded{.kind = PacketKind::response, .octets = to_bytes(packet)};
    if (command != nullptr) {
        decoded.spi = command->header.spi;
        decoded.kic = command->header.kic;
        decoded.kid = command->header.kid;
        decoded.command_data = command->data;
    }
    return decoded;
}

void add_response(DecodedPacket& decoded, OpenedResponse opened, bool has_keys) {
    decoded.tar = opened.tar;
    decoded.check = opened.check;
    decoded.status = opened.status;
    decoded.summary = opened.status ? describe(*opened.status) : "ciphered";
    if (opened.content) {
        const std::string result =
            review_response(opened.content->data, decoded.command_data, opened.tar, decoded.findings);
        decoded.summary = result.empty() ? decoded.summary : result;
        take_content(decoded, protection::response_layout, std::move(*opened.content));
    }
    add_security_findings(decoded, opened.problem, has_keys);
    if (opened.unauthenticated) {
        decoded.findings.push_back({"unauthenticated-por",
                                    "The PoR has less security than SPI2 asked for. Cards answer so when they refuse a "
                                    "command, but anyone could have sent it. Change no counter or key on its word."});
    }
    if (opened.status && !advise(*opened.status).empty()) {
        decoded.findings.push_back(
            {"refused",
             cat("The card refused the packet: ", describe(*opened.status), ". ", advise(*opened.status), "."),
             Severity::failure});
    }
}

}  // namespace

DecodedPacket explain_command(ByteView packet, const KeySet& keys, const KeySets& other_keys) {
    try {
        return explain_opened_command(packet, open_command(packet, keys), keys, other_keys);
    } catch (const Error& error) {
        DecodedPacket decoded = start_command(packet);
        add_malformed(decoded, error);
        return decoded;
    }
}

DecodedPacket explain_opened_command(ByteView packet, OpenedCommand opened, const KeySet& keys,
                                     const KeySets& other_keys) {
    DecodedPacket decoded = start_command(packet);
    decoded.check = opened.check;
    if (opened.content) {
        decoded.summary = review_script(opened.content->data, opened.header.tar, decoded.findings);
        take_content(decoded, protection::command_layout, std::move(*opened.content));
    } else {
        decoded.summary = "ciphered";
    }
    add_security_findings(decoded, opened.problem, holds_keys(keys));
    add_slip(decoded, {PacketKind::command, packet, opened.header, keys, other_keys});
    review_header(opened.header, keys, decoded.findings);
    return decoded;
}

DecodedPacket explain_response(ByteView user_data, const KnownCommand* command, const KeySet& keys,
                               const KeySets& other_keys) {
    const ByteView packet = without_response_identifier(user_data);
    OpenedResponse opened;
    try {
        opened = open_response(packet, command != nullptr ? command->header : CommandHeader(), keys);
    } catch (const Error& error) {
        DecodedPacket decoded = start_response(packet, command);
        add_malformed(decoded, error);
        return decoded;
    }
    if (command != nullptr) {
        return explain_opened_response(packet, *command, std::move(opened), &keys, other_keys);
    }
    DecodedPacket decoded = start_response(packet, nullptr);
    if (!looks_clear(packet)) {
        opened = {.tar = opened.tar, .check = opened.check};
        decoded.findings.push_back({"command-unknown",
                                    "This PoR seems to be ciphered, and a PoR does not say how. Give its command "
                                    "first, or the command's SPI, KIc and KID."});
    }
    add_response(decoded, std::move(opened), false);
    return decoded;
}

DecodedPacket explain_opened_response(ByteView user_data, const KnownCommand& command, OpenedResponse opened,
                                      const KeySet* keys, const KeySets& other_keys) {
    const ByteView packet = without_response_identifier(user_data);
    DecodedPacket decoded = start_response(packet, &command);
    add_response(decoded, std::move(opened), keys == nullptr || holds_keys(*keys));
    if (keys != nullptr) {
        add_slip(decoded, {PacketKind::response, packet, command.header, *keys, other_keys});
    }
    return decoded;
}

Finding explain_silence(const Spi& spi, bool may_be_lost) {
    return {"no-answer",
            cat("No PoR came, though the SPI asks for one. A card may stay silent when the keys, the TAR, the counter "
                "or the security level are wrong. ",
                !may_be_lost ? "Check those."
                : spi.por_route == PorRoute::deliver_report
                    ? "Many SMSCs drop a PoR in the delivery report: try the PoR route 'submit'."
                    : "This PoR would be an SMS from the card (91 xx, then FETCH): check that it may send one, and "
                      "where that goes."),
            Severity::failure};
}

}  // namespace ota
