#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clauses 5.2.1 to 5.2.3, 5.3.1 and 5.3.2. Where a table expects nothing of an ENVELOPE, any status will do.
namespace ota::conformance::ts31048 {
namespace {

/// 01, `second`, and then 02 to `last`.
Bytes long_content(std::uint8_t second, std::uint8_t last) {
    return joined({Bytes{0x01, second}, run_of(0x02, last)});
}

bool demands_ciphering(const Author& a) {
    return a.spi_for(to_files(a, {})).ciphered;
}

/// `long_content`, less the room for the checksum and the padding that the card demands.
Bytes filling_content(Author& a, std::uint8_t second, std::uint8_t last) {
    const std::size_t less = a.check_length_of(to_files(a, {})) + (demands_ciphering(a) ? 15 : 0);
    a.adapt(less == 0 ? "" : cat("the data is ", less, " octets shorter, to leave room for the security"));
    return long_content(second, octet(last - less));
}

/// A card that overlooks CHL may take the checksum over the one that came or over the right one, so it gets both.
std::vector<Packet> with_chl_zero(const Author& a, const Packet& packet) {
    std::vector packets{packet.with(Damage::chl_zero)};
    if (a.check_length_of(packet) != 0) {
        packets.push_back(packet.with(Damage::chl_zero_after_checksum));
    }
    return packets;
}

void send_part(Author& a, int step, std::string_view header, ByteView part) {
    a.envelope(step, "SMS-PP DOWNLOAD", sms_envelope(joined({from_hex(header), part})), {});
}

Packet page_writing(const Author& a, const Bytes& content, std::uint16_t spi = 0x0000) {
    const std::vector<Apdu> commands = writing(a, content);
    return to_files(a, {commands.begin() + 1, commands.end()}, spi, Via::broadcast);
}

void check_taru(Author& a, int step, const Bytes& content) {
    a.select_file(step, file::taru);
    a.read_binary(step + 1, content);
}

}  // namespace

void sms_structure(Author& a) {
    use_test_files(a);
    a.begin(1, "An SMS with 8-bit data is accepted",
            "N1 SEC_SPP_CSS:N1 SEC_SPP_CSS:N2 SEC_SPP_CSS:N3 SEC_SPP_CSS:N4 SEC_SPP_CSS:N5 SEC_SPP_CSS:N6");
    a.select_file(0, file::taru);
    const Bytes content = filling_content(a, 0x01, 0x5E);
    a.send(1, to_files(a, writing(a, content)), {});
    a.read_binary(2, content);

    a.begin(2, "Only an SMS with UDHI set is accepted", "E1");
    a.send(1, to_files(a, writing(a, {0x02, 0x01})), {});
    a.read_binary(2, {0x02, 0x01});
    a.envelope(3, "SMS-PP DOWNLOAD without UDHI",
               sms_envelope(joined({from_hex("027000"), a.bytes_of(to_files(a, writing(a, {0x02, 0x03})))}), false),
               {});
    a.read_binary(4, {0x02, 0x01});
}

void single_sms(Author& a) {
    use_test_files(a);
    a.begin(1, "User data has at most 140 octets", "N8");
    a.select_file(0, file::taru);
    a.skip_if(demands_ciphering(a), "the card demands ciphering, and no ciphered packet makes exactly 140 octets");
    const Bytes content = filling_content(a, 0x01, 0x5E);
    a.send(1, to_files(a, writing(a, content)), {});
    a.read_binary(2, content);
    send_part(a, 3, "027000", a.bytes_of(to_files(a, writing(a, filling_content(a, 0x03, 0x5F)))));
    a.read_binary(4, content);

    a.begin(2, "The checksum covers CPL and CHL", "N7");
    a.send(1, to_files(a, writing(a, {0x02, 0x01}), 0x0201), {});
    a.read_binary(2, {0x02, 0x01});
    a.send(3, to_files(a, writing(a, {0x02, 0x03}), 0x0201).with(Damage::checksum_without_cpl), {});
    a.read_binary(4, {0x02, 0x01});
    a.send(5, to_files(a, writing(a, {0x02, 0x05}), 0x0201).with(Damage::checksum_without_chl), {});
    a.read_binary(6, {0x02, 0x01});

    a.begin(3, "A wrong CPI is not taken for a command packet", "E1");
    send_part(a, 1, "020000", a.bytes_of(to_files(a, writing(a, {0x01, 0x01}))));
    a.read_binary(2, {0x02, 0x01});

    a.begin(4, "An inconsistent CHL is discarded", "E2");
    for (const Packet& packet : with_chl_zero(a, to_files(a, writing(a, {0x04, 0x01})))) {
        a.send(1, packet, {});
    }
    a.read_binary(2, {0x02, 0x01});
}

void concatenated_sms(Author& a) {
    use_test_files(a);
    a.begin(1, cat("Two parts", demands_ciphering(a) ? "" : " in clear", ", in order and out of it"),
            "N1 N2 N3 N4 N5 N6");
    a.select_file(0, file::taru);
    const Bytes in_order = a.bytes_of(to_files(a, writing(a, long_content(0x01, 0x65))));
    send_part(a, 1, "07 7000 0003010201", ByteView(in_order).first(132));
    a.read_binary(2, Bytes(4, 0xFF));
    send_part(a, 3, "05 0003010202", ByteView(in_order).subspan(132));
    a.read_binary(4, long_content(0x01, 0x65));
    std::vector<Apdu> commands = writing(a, {0x01, 0x05});
    commands.push_back(a.commands().update_binary(0, Bytes{0x01, 0x07}));
    const Bytes reversed = a.bytes_of(to_files(a, commands));
    send_part(a, 5, "05 0003020202", ByteView(reversed).last(7));
    a.read_binary(6, {0x01, 0x01, 0x02, 0x03});
    send_part(a, 7, "07 0003020201 7000", ByteView(reversed).first(reversed.size() - 7));
    a.read_binary(8, {0x01, 0x07});

    a.begin(2, "Two parts, ciphered and with a checksum", "N1 N2 N4 N5 N6 N7 N8");
    commands = writing(a, {0x02, 0x01});
    for (const std::uint8_t n : run_of(0x02, 0x0F)) {
        commands.push_back(a.commands().update_binary(0, Bytes{0x02, n}));
    }
    const Bytes secured = a.bytes_of(to_files(a, commands, 0x0601));
    send_part(a, 1, "07 0003030201 7000", ByteView(secured).first(129));
    a.read_binary(2, {0x01, 0x07});
    send_part(a, 3, "05 0003030202", ByteView(secured).subspan(129));
    a.read_binary(4, {0x02, 0x0F});
}

void page_structure(Author& a) {
    use_test_files(a);
    a.begin(1, "A page of 88 octets is run",
            "N1 N2 N3 N4 N5 N7 N8 SEC_SCB_CCB:N2 SEC_SCB_CCB:N3 SEC_SCB_CCB:N4 SEC_SCB_CCB:N5");
    a.broadcast(1, page_writing(a, {0x01, 0x01, 0x01}));
    check_taru(a, 2, {0x01, 0x01, 0x01});

    a.begin(2, "A page with an inconsistent CHL is discarded", "E1");
    for (const Packet& packet : with_chl_zero(a, page_writing(a, {0x02, 0x02, 0x02}))) {
        a.broadcast(1, packet);
    }
    check_taru(a, 2, {0x01, 0x01, 0x01});

    a.begin(3, "Only message identifiers 1080 to 109F mark a packet", "N6 E2 SEC_SCB_CCB:N1");
    a.broadcast(1, page_writing(a, {0x02, 0x02, 0x02}), 0x107F);
    check_taru(a, 2, {0x01, 0x01, 0x01});
    a.broadcast(4, page_writing(a, {0x02, 0x02, 0x02}), 0x10A0);
    check_taru(a, 5, {0x01, 0x01, 0x01});
    a.broadcast(7, page_writing(a, {0x03, 0x02, 0x07}), 0x1080);
    check_taru(a, 8, {0x03, 0x02, 0x07});
    a.broadcast(10, page_writing(a, {0x03, 0x02, 0x10}), 0x109F);
    check_taru(a, 11, {0x03, 0x02, 0x10});
}

void packet_in_pages(Author& a) {
    use_test_files(a);
    a.begin(1, "The checksum covers CPL and CHL", "N6");
    a.broadcast(1, page_writing(a, {0x02, 0x03, 0x01}, 0x0200));
    check_taru(a, 2, {0x02, 0x03, 0x01});
    a.broadcast(4, page_writing(a, {0x02, 0x03, 0x04}, 0x0200).with(Damage::checksum_without_lengths));
    check_taru(a, 5, {0x02, 0x03, 0x01});

    a.begin(2, "A packet goes on over two pages", "N7");
    a.broadcast(1, to_files(a, writing(a, run_of(0x00, 0x28)), 0x0000, Via::broadcast));
    check_taru(a, 2, run_of(0x00, 0x28));
}

}  // namespace ota::conformance::ts31048
