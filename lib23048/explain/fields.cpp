#include <lib23048/common/text.hpp>
#include <lib23048/explain/decoded.hpp>
#include <lib23048/explain/internal/file_tracker.hpp>
#include <lib23048/explain/shared/explain_script.hpp>
#include <lib23048/packet/shared/protection.hpp>

namespace ota {
namespace {

/// Lays fields end to end.
class FieldList {
public:
    explicit FieldList(ByteView packet) : packet_(packet) {}

    Field& take(std::string name, std::size_t length, std::string_view meaning = "") {
        fields_.push_back(
            {std::move(name), to_hex(packet_.subspan(offset_, length)), std::string(meaning), offset_, length});
        offset_ += length;
        return fields_.back();
    }
    void take_if_any(std::string name, std::size_t length, std::string_view meaning = "") {
        if (length != 0) {
            take(std::move(name), length, meaning);
        }
    }
    std::size_t offset() const { return offset_; }
    std::size_t remaining() const { return packet_.size() - offset_; }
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
    switch (likely_kind_of(tar)) {
        case ApplicationKind::sim_files: return "usually SIM file management";
        case ApplicationKind::uicc_files: return "usually shared file management";
        case ApplicationKind::isim_files: return "usually ISIM file management";
        case ApplicationKind::usim_files: return "usually USIM file management";
        case ApplicationKind::card_manager: return "usually the card manager";
        case ApplicationKind::applet: break;
    }
    return "";
}

const protection::Layout& layout_of(const DecodedPacket& packet) {
    return packet.kind == PacketKind::command ? protection::command_layout : protection::response_layout;
}

/// A caller may have changed them, as to keep data out of a log.
bool octets_suffice(const DecodedPacket& packet) {
    const protection::Layout& layout = layout_of(packet);
    const Bytes& octets = packet.octets;
    return octets.size() >= layout.checksum_offset && octets[2] + 3U >= layout.checksum_offset &&
           octets[2] + 3U + (packet.data ? packet.data->size() : 0) <= octets.size();
}

Field packet_field(const DecodedPacket& packet, Check check) {
    const bool is_command = packet.kind == PacketKind::command;
    const protection::Layout& layout = layout_of(packet);
    const Bytes& octets = packet.octets;
    const Tar tar = packet.tar.value_or(Tar());
    FieldList fields(octets);
    fields.take(std::string(layout.packet_length_name), 2, counted(octets.size() - 2, "octet"));
    fields.take(std::string(layout.header_length_name), 1, counted(octets[2], "octet"));
    if (const Spi spi = packet.spi.value_or(Spi()); is_command) {
        const Integrity kid_use = spi.integrity != Integrity::none ? spi.integrity : spi.por_integrity;
        fields.take("SPI", 2, describe(spi));
        fields.take("KIc", 1, describe_key(octets[5], protection::named_by_kic(octets[5]), spi.uses_kic()));
        fields.take("KID", 1, describe_key(octets[6], protection::named_by_kid(octets[6], kid_use), spi.uses_kid()));
    }
    fields.take("TAR", 3, describe_tar(tar));
    if (packet.data) {
        const Bytes& data = *packet.data;
        fields.take("CNTR", 5, cat(packet.counter.value_or(Counter()).value()));
        fields.take("PCNTR", 1, cat(counted(octets[fields.offset()], "octet"), " of padding"));
        fields.take_if_any("Status", is_command ? 0 : 1, describe(packet.status.value_or(ResponseStatus::ok)));
        fields.take_if_any("RC/CC/DS", octets[2] + 3 - fields.offset(), name_of(check));
        if (const std::size_t offset = fields.offset(); !data.empty()) {
            Field& field = fields.take("Data", data.size());
            field.children = is_command ? explain_script(data, tar, offset)
                                        : explain_script_response(data, packet.command_data, tar, offset);
            field.value = field.children.empty() ? field.value : "";
            field.meaning = field.children.empty() ? not_explained : "";
        }
    }
    fields.take_if_any(packet.data ? "Padding" : "Ciphered part", fields.remaining());
    return fields.under(is_command ? "Command packet" : "Response packet");
}

}  // namespace

std::vector<Field> fields_of(const DecodedPacket& packet) {
    std::vector<Field> fields = packet.layers;
    if (packet.check && octets_suffice(packet)) {
        fields.push_back(packet_field(packet, *packet.check));
    } else if (!packet.octets.empty()) {
        std::vector<Field> commands = packet.kind ? std::vector<Field>() : explain_script(packet.octets, Tar(), 0);
        fields.push_back({packet.kind ? "Unreadable packet" : "Data", commands.empty() ? to_hex(packet.octets) : "", "",
                          0, packet.octets.size(), std::move(commands)});
    }
    return fields;
}

}  // namespace ota
