#include <lib23048/explain/packet.hpp>
#include <lib23048/internal/explain_script.hpp>
#include <lib23048/internal/protection.hpp>
#include <lib23048/internal/text.hpp>
#include <lib23048/internal/wire.hpp>

namespace ota {
namespace {

/// Lays fields end to end.
class FieldList {
public:
    explicit FieldList(ByteView packet) : packet_(packet) {}

    Field& add(std::string name, ByteView value, std::string_view meaning = "") {
        fields_.push_back({std::move(name), to_hex(value), std::string(meaning), offset_, value.size()});
        offset_ += value.size();
        return fields_.back();
    }
    /// The next octets of the packet as they were sent.
    Field& take(std::string name, std::size_t length, std::string_view meaning = "") {
        return add(std::move(name), packet_.subspan(offset_, length), meaning);
    }
    void take_lengths(const protection::Layout& layout) {
        take(std::string(layout.packet_length_name), 2, counted(packet_.size() - 2, "octet"));
        take(std::string(layout.header_length_name), 1, counted(packet_[2], "octet"));
    }
    void take_rest(std::string name) { take(std::move(name), packet_.size() - offset_); }
    std::size_t offset() const { return offset_; }
    Field under(std::string name) { return {.name = std::move(name), .children = std::move(fields_)}; }

private:
    ByteView packet_;
    std::size_t offset_ = 0;
    std::vector<Field> fields_;
};

std::string describe_key(std::uint8_t identifier, std::optional<Algorithm> named, bool used) {
    if (!used) {
        return "not used";
    }
    return cat("key set ", identifier >> 4, ", ",
               !named                            ? "reserved or proprietary algorithm"
               : named == Algorithm::unspecified ? "algorithm known to both sides"
                                                 : name_of(*named));
}

std::string_view describe_tar(Tar tar) {
    switch (usual_kind_of(tar)) {
        case ApplicationKind::sim_files: return "usually SIM file management";
        case ApplicationKind::uicc_files: return "usually shared file management";
        case ApplicationKind::usim_files: return "usually USIM file management";
        case ApplicationKind::card_manager: return "usually the card manager";
        case ApplicationKind::applet: break;
    }
    return "";
}

void add_malformed(DecodedPacket& decoded, const Error& error, ByteView packet) {
    decoded.findings.push_back(
        {error.code() == ErrorCode::truncated ? "truncated" : "wrong-length", error.what(), Severity::error});
    decoded.fields.push_back(
        {.name = "Unreadable packet", .value = to_hex(packet), .offset = 0, .length = packet.size()});
}

/// Adds the fields from CNTR on. `explain_data` names what the data holds.
template <typename ExplainData>
void add_content(DecodedPacket& decoded, FieldList& fields, const std::optional<PacketContent>& content,
                 ExplainData explain_data) {
    if (!content) {
        fields.take_rest("Ciphered part");
        return;
    }
    decoded.counter = content->counter;
    decoded.data = content->data;
    fields.add("CNTR", big_endian(content->counter.value(), 5), cat(content->counter.value()));
    fields.add("PCNTR", Bytes{octet(content->padding.size())},
               cat(counted(content->padding.size(), "octet"), " of padding"));
    if (decoded.status) {
        fields.add("Status", Bytes{static_cast<std::uint8_t>(*decoded.status)}, describe(*decoded.status));
    }
    if (!content->checksum.empty()) {
        fields.add("RC/CC/DS", content->checksum, name_of(decoded.check.value_or(Check::unchecked)));
    }
    if (!content->data.empty()) {
        std::vector<Field> children = explain_data(content->data, fields.offset());
        Field& data = fields.add("Data", content->data);
        data.children = std::move(children);
        data.value = data.children.empty() ? data.value : "";
    }
    if (!content->padding.empty()) {
        fields.add("Padding", content->padding);
    }
}

void add_security_findings(DecodedPacket& decoded, bool readable, std::string_view problem, bool has_keys) {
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
            {lacks_key  ? "not-verified"
             : readable ? "unusable-key"
                        : "cannot-decipher",
             cat(readable ? "The checksum was not verified: " : "The content cannot be read: ", problem, "."),
             lacks_key ? Severity::note : Severity::error});
    }
}

bool holds_keys(const KeySet& keys) {
    return !keys.kic.empty() || !keys.kid.empty();
}

/// Without its command, a PoR is taken as clear if it cannot be ciphered or if PCNTR and the status make sense.
bool looks_clear(ByteView packet) {
    return (packet.size() - 6) % 8 != 0 || (packet[11] == 0 && packet[12] <= 0x0C);
}

DecodedPacket start_response(const KnownCommand* command) {
    DecodedPacket decoded{.kind = PacketKind::response};
    if (command != nullptr) {
        decoded.spi = command->header.spi;
        decoded.kic = command->header.kic;
        decoded.kid = command->header.kid;
    }
    return decoded;
}

void add_response(DecodedPacket& decoded, ByteView packet, ByteView script, const OpenedResponse& opened,
                  bool has_keys) {
    decoded.tar = opened.tar;
    decoded.check = opened.check;
    decoded.status = opened.status;
    FieldList fields(packet);
    fields.take_lengths(protection::response_layout);
    fields.take("TAR", 3, describe_tar(opened.tar));
    add_content(decoded, fields, opened.content, [&](ByteView data, std::size_t offset) {
        return explain_script_response(data, script, opened.tar, offset, decoded.findings);
    });
    decoded.fields.push_back(fields.under("Response packet"));
    add_security_findings(decoded, opened.content.has_value(), opened.problem, has_keys);
    if (opened.unauthenticated) {
        decoded.findings.push_back({"unauthenticated-por",
                                    "The PoR has less security than SPI2 asked for. Cards answer so when they refuse a "
                                    "command, but anyone could have sent it."});
    }
    if (opened.status && !advise(*opened.status).empty()) {
        decoded.findings.push_back({"refused", cat("The card refused the packet: ", describe(*opened.status), ". ",
                                                   advise(*opened.status), ".")});
    }
}

}  // namespace

DecodedPacket explain_command(ByteView packet, const KeySet& keys) {
    DecodedPacket decoded{.kind = PacketKind::command};
    if (packet.size() >= 10) {
        decoded.spi = Spi::from_value(static_cast<std::uint16_t>(from_big_endian(packet.subspan(3, 2))));
        decoded.kic = packet[5];
        decoded.kid = packet[6];
        decoded.tar = Tar(static_cast<std::uint32_t>(from_big_endian(packet.subspan(7, 3))));
    }
    OpenedCommand opened;
    try {
        opened = open_command(packet, keys);
    } catch (const Error& error) {
        add_malformed(decoded, error, packet);
        return decoded;
    }
    const Spi& spi = opened.header.spi;
    const Integrity kid_use = spi.integrity != Integrity::none ? spi.integrity : spi.por_integrity;
    decoded.check = opened.check;
    FieldList fields(packet);
    fields.take_lengths(protection::command_layout);
    fields.take("SPI", 2, describe(spi));
    fields.take("KIc", 1, describe_key(packet[5], protection::named_by_kic(packet[5]), spi.uses_kic()));
    fields.take("KID", 1, describe_key(packet[6], protection::named_by_kid(packet[6], kid_use), spi.uses_kid()));
    fields.take("TAR", 3, describe_tar(opened.header.tar));
    add_content(decoded, fields, opened.content, [&](ByteView data, std::size_t offset) {
        return explain_script(data, opened.header.tar, offset, decoded.findings);
    });
    decoded.fields.push_back(fields.under("Command packet"));
    add_security_findings(decoded, opened.content.has_value(), opened.problem, holds_keys(keys));
    return decoded;
}

DecodedPacket explain_response(ByteView user_data, const KnownCommand* command, const KeySet& keys) {
    const ByteView packet = without_response_identifier(user_data);
    DecodedPacket decoded = start_response(command);
    OpenedResponse opened;
    try {
        opened = open_response(packet, command != nullptr ? command->header : CommandHeader(), keys);
    } catch (const Error& error) {
        add_malformed(decoded, error, packet);
        return decoded;
    }
    if (command == nullptr && !looks_clear(packet)) {
        opened = {.tar = opened.tar, .check = opened.check};
        decoded.findings.push_back({"command-unknown",
                                    "This PoR seems to be ciphered, and a PoR does not say how. Give its command "
                                    "first, or the command's SPI, KIc and KID."});
    }
    add_response(decoded, packet, command != nullptr ? command->data : Bytes(), opened, holds_keys(keys));
    return decoded;
}

DecodedPacket explain_opened_response(ByteView user_data, const KnownCommand& command, const OpenedResponse& opened) {
    DecodedPacket decoded = start_response(&command);
    add_response(decoded, without_response_identifier(user_data), command.data, opened, true);
    return decoded;
}

}  // namespace ota
