#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clause 5.4 for a SIM and 5.5 for a USIM, which have the same cases.
namespace ota::conformance::ts31048 {
namespace {

/// SELECT DF_SIMTEST and the file, then the commands.
Packet in_file(const Author& a, std::uint16_t id, std::vector<Apdu> commands, std::uint16_t spi = 0x0001) {
    commands.insert(commands.begin(), {a.commands().select(file::simtest), a.commands().select(id)});
    return to_files(a, commands, spi);
}

/// A clean-up for a case that may leave the file deactivated. A card may refuse to activate one that is active.
void reactivate(Author& a, std::uint16_t id) {
    a.case_clean_up();
    a.select_file(0, id, a.is_sim() ? a.selected() : Statuses{"61 XX", "62 83"});
    a.apdu(0, "activate " + hex_number(id, 2), a.commands().activate(),
           a.is_sim() ? Statuses{"90 00", "98 10"} : Statuses());
    if (!a.is_sim()) {
        a.select_file(0, id);
    }
}

void pin_cases(Author& a) {
    const FileCommands c = a.commands();
    const auto& codes = a.card().codes;
    const Bytes pin = codes.contains("pin1") ? codes.at("pin1") : encode_pin("1111");
    const Bytes new_pin = encode_pin("2222");
    const Bytes unblock_code = codes.contains("unblock_pin1") ? codes.at("unblock_pin1") : Bytes();
    const Statuses denied{a.either("98 04", "69 82")};
    constexpr std::uint8_t pin1 = key_reference::pin1;
    const auto begin = [&](int id, std::string_view command) {
        a.begin(id, cat(command, a.either(" CHV", " PIN"), " is accepted"), "N1");
        a.can_block(id == 11 ? "blocks PIN1" : "presents PIN1", id > 7);
        a.skip_if(id > 7 && unblock_code.empty(),
                  "the card description has no unblock_pin1, with which PIN1 is restored");
        need_pin1(a, pin);
        if (id > 7) {
            need_unblock_code(a, unblock_code, pin);
        }
    };

    begin(7, "VERIFY");
    a.send_for_por(1, to_files(a, {c.verify_pin(pin1, pin)}), por_with("01 90 00"));

    begin(8, "CHANGE");
    a.send(1, to_files(a, {c.change_pin(pin1, pin, new_pin)}, 0x0000));
    a.apdu(2, "VERIFY", c.verify_pin(pin1, new_pin), {"90 00"});
    a.case_clean_up();
    restore_pin1(a, unblock_code, pin);

    begin(9, "DISABLE");
    a.reset(1);
    a.select_file(2, file::tiac);
    a.apdu(3, "deactivate", c.deactivate(), denied);
    a.send_for_por(4, to_files(a, {c.disable_pin(pin1, new_pin)}), por_with("01 90 00"));
    a.reset(5);
    a.select_file(7, file::tiac);
    a.apdu(8, "deactivate", c.deactivate(), {"90 00"});
    a.apdu(9, "activate", c.activate(), {"90 00"});
    reactivate(a, file::tiac);

    begin(10, "ENABLE");
    a.send_for_por(1, to_files(a, {c.enable_pin(pin1, new_pin)}), por_with("01 90 00"));
    a.reset(2);
    a.select_file(3, file::tiac);
    a.apdu(4, "deactivate", c.deactivate(), denied);

    begin(11, "UNBLOCK");

    for (int attempt = 0; attempt < 3; ++attempt) {
        a.apdu(1, "VERIFY with a wrong code", c.verify_pin(pin1, encode_pin("9999")), {});
    }
    a.apdu(2, "VERIFY", c.verify_pin(pin1, new_pin), {a.either("98 40", "69 83")});
    const Apdu unblock = c.unblock_pin(pin1, unblock_code, new_pin);
    a.is_sim() ? a.send_for_por(3, to_files(a, {unblock}), por_with("01 90 00"))
               : a.send(3, to_files(a, {unblock}, 0x0000), {});
    a.apdu(4, "VERIFY", c.verify_pin(pin1, new_pin), {"90 00"});
}

void activation_cases(Author& a) {
    const FileCommands c = a.commands();
    const Apdu update = c.update_binary(0, Bytes(3, 0xAA));
    const auto change = [&](const Apdu& command) {
        a.send_for_por(1,
                       a.is_sim() ? to_files(a, {c.select_path({file::simtest, file::tnr}), command})
                                  : in_file(a, file::tnr, {command}),
                       por_with(a.either("02 90 00", "03 90 00")));
    };
    a.begin(12, a.either("INVALIDATE is accepted", "DEACTIVATE FILE is accepted"), "N1");
    change(c.deactivate());
    a.select_file(a.either(2, 3), file::tnr, {a.either("9F XX", "62 83")});
    a.apdu(a.either(3, 4), "UPDATE BINARY", update, {a.either("98 10", "69 XX")});
    reactivate(a, file::tnr);

    a.begin(13, a.either("REHABILITATE is accepted", "ACTIVATE FILE is accepted"), "N1");
    change(c.activate());
    a.select_file(a.either(2, 3), file::tnr);
    a.apdu(a.either(3, 4), "UPDATE BINARY", update, {"90 00"});
}

}  // namespace

void file_session(Author& a) {
    const FileCommands c = a.commands();
    use_test_files(a);
    a.begin(1, "A session may have one command", "N1 N2");
    a.send_for_por(1, to_files(a, {c.select(file::simtest, true)}), por_with(a.either("01 9F XX", "01 61 XX")));

    a.begin(2, "A session may have several commands", "N1 N2");
    a.send_for_por(1, in_file(a, file::taru, {c.update_binary(0, Bytes(3, 0x01))}), por_with("03 90 00"));

    a.begin(3, "A session ends at an error", "N2 N3");
    a.send_for_por(1, in_file(a, file::unknown, {c.select(file::taru), c.update_binary(0, Bytes(3, 0x02))}),
                   por_with(a.either("02 94 04", "02 6A 82")));
    a.select_file(2, file::taru);
    a.read_binary(3, Bytes(3, 0x01));

    a.begin(4, "A session leaves the terminal's file pointers alone", "N2 N4");
    const Apdu read_next = c.read_record(0, 4, RecordMode::next);
    a.select_file(2, file::laru);
    a.apdu(3, "READ RECORD, next", read_next, {"90 00"}, "55 55 55 55");
    a.apdu(4, "READ RECORD, next", read_next, {"90 00"}, "AA AA AA AA");
    a.send_for_por(5, in_file(a, file::laru, {read_next}), por_with("03 90 00 55 55 55 55"));
    a.apdu(6, "READ RECORD, current", c.read_record(0, 4), {"90 00"}, "AA AA AA AA");
}

void file_input_commands(Author& a) {
    const FileCommands c = a.commands();
    use_test_files(a);
    a.begin(1, "SELECT is accepted", "N1");
    a.send_for_por(1, to_files(a, {c.select(file::simtest)}), por_with(a.either("01 9F XX", "01 90 00")));

    a.begin(2, "SELECT by path is accepted", "N1");
    a.send_for_por(1, to_files(a, {c.select_path({file::simtest, file::taru}, true)}),
                   por_with(a.either("01 9F XX", "01 61 XX")));

    a.begin(3, "UPDATE BINARY is accepted", "N1");
    a.select_file(2, file::taru);
    a.apdu(3, "UPDATE BINARY", c.update_binary(0, Bytes(3, 0x00)), {"90 00"});
    a.send(4, in_file(a, file::taru, {c.update_binary(0, Bytes(a.either(4, 3), 0x01))}, 0x0002));
    if (!a.is_sim()) {
        a.select_file(5, file::taru);
    }
    a.read_binary(a.either(5, 6), Bytes(3, 0x01));

    a.begin(4, "UPDATE RECORD is accepted", "N1");
    a.select_file(2, file::laru);
    a.apdu(3, "UPDATE RECORD, next", c.update_record(0, Bytes(4, 0x00), RecordMode::next), {"90 00"});
    a.send_for_por(4, in_file(a, file::laru, {c.update_record(0, Bytes(4, 0x01), RecordMode::next)}),
                   por_with("03 90 00"));
    a.apdu(5, "READ RECORD, current", c.read_record(0, 4), {"90 00"}, "01 01 01 01");

    a.begin(5, a.either("SEEK is accepted", "SEARCH RECORD is accepted"), "N1");
    const Apdu seek_of_type_1{cla_sim, ins::search_record, 0x00, 0x00, Bytes(4, 0x01)};
    a.send_for_por(1, in_file(a, file::laru, {a.either(seek_of_type_1, c.search(Bytes(4, 0x01)))}),
                   por_with(a.either("03 90 00", "03 61 01")));

    a.begin(6, "INCREASE is accepted", "N1");
    a.select_file(2, file::caru);
    a.send(3, in_file(a, file::caru, {c.increase(Bytes{0x00, 0x00, 0x01})}, a.either<std::uint16_t>(0x0002, 0x0000)));
    a.apdu(4, "READ RECORD 1", c.read_record(1, 3), {"90 00"}, "55 55 56");

    pin_cases(a);
    activation_cases(a);
}

void file_output_commands(Author& a) {
    const FileCommands c = a.commands();
    use_test_files(a);
    a.begin(1, "READ BINARY is accepted", "N1 N2 N3");
    a.send_for_por(1, to_files(a, {c.select_path({file::simtest, file::taru}), c.read_binary(0, 1)}),
                   por_with("02 90 00 FF"));

    a.begin(2, "READ RECORD is accepted", "N1 N2 N3");
    a.send_for_por(1, in_file(a, file::laru, {c.read_record(1, 4)}), por_with("03 90 00 55 55 55 55"));

    a.begin(3, "GET RESPONSE with P3 = 00 is accepted", "N1 N2 N3");
    if (!a.is_sim()) {
        a.select_file(2, file::laru);
    }
    a.send_for_por(a.either(1, 3), in_file(a, file::caru, {c.increase(Bytes{0x00, 0x00, 0x01}), c.get_response()}),
                   por_with("04 90 00 55 55 56 00 00 01"));
}

void file_responses(Author& a) {
    const FileCommands c = a.commands();
    use_test_files(a);
    a.begin(1, "Without a PoR, no data is returned", "N1");
    a.send(1, in_file(a, file::unknown, {}, 0x0000));
    a.send(2, in_file(a, file::taru, {a.either(c.update_binary(0, Bytes(4, 0x44)), c.read_binary(0, 4))}, 0x0000));
    if (a.is_sim()) {
        a.select_file(3, file::taru);
        a.read_binary(4, Bytes(4, 0x44));
    }

    a.begin(2, "With a PoR, data is returned, and an error is signalled", "N2 N3 N4");
    a.send_for_por(1, in_file(a, file::laru, {c.read_record(1, 4)}), por_with("03 90 00 55 55 55 55"));
    a.send_for_por(3, to_files(a, {c.select(file::simtest)}, 0x0201).with(Damage::checksum), {0x01});
}

}  // namespace ota::conformance::ts31048
