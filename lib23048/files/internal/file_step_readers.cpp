#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/remote/shared/code_names.hpp>

namespace ota {
namespace {

constexpr std::size_t max_file_offset = 0x7FFF;

FileName file_of(const Node& node, std::string_view verb) {
    return node.at(verb).as([](std::string_view text) { return FileName(text); });
}

template <typename FileStep>
void read_position(const Node& node, FileStep& step, bool allow_oldest) {
    node.read("offset", step.offset, 0, max_file_offset);
    if (const auto record = node.find("record")) {
        step.record = allow_oldest && to_text(record->value()) == "oldest" ? 0 : octet(record->number(1, 254));
        if (node.find("offset")) {
            node.fail("has both 'record' and 'offset'", "A record is read and written whole");
        }
    }
}

/// Of the first `entries` of a list of networks, which takes the place of the field `other`.
std::size_t octets_of_entries(const Node& node, const FileName& file, std::string_view other, std::size_t most) {
    const FileCoding coding = file.coding();
    const std::size_t each = coding == FileCoding::plmn_list ? 3 : coding == FileCoding::plmn_act_list ? 5 : 0;
    if (each == 0 || node.find(other) || node.find("offset")) {
        node.at("entries").fail(cat("is only for a list of networks, with no '", other, "' or 'offset'"),
                                cat("Give the octets as '", other, "'"));
    }
    return each * node.at("entries").number(1, most / each);
}

Step read_select(const Node& node, std::string_view verb) {
    node.allow({verb});
    return step::Select{file_of(node, verb)};
}

Step read_read(const Node& node, std::string_view verb) {
    step::Read read{file_of(node, verb)};
    if (node.value()["record"] == Value("all")) {
        node.allow({verb, "record"});
        read.all_records = true;
        return read;
    }
    node.allow({verb, "record", "offset", "length", "entries"});
    read_position(node, read, false);
    node.read("length", read.length, 1, 255);
    if (node.find("entries")) {
        read.length = octet(octets_of_entries(node, read.file, "length", 0xFF));
    }
    return read;
}

Step read_update(const Node& node, std::string_view verb) {
    node.allow({verb, "value", "hex", "record", "offset", "size", "entries"});
    step::Update update{file_of(node, verb)};
    read_position(node, update, true);
    const auto value = node.find("value");
    if (value.has_value() == node.find("hex").has_value()) {
        node.fail("needs either 'value' or 'hex'", "Give exactly one of them");
    }
    if (value && node.find("offset")) {
        node.fail("has both 'value' and 'offset'", "A value is the whole content; use 'hex' to write a part");
    }
    const std::size_t room = update.record ? 0xFF : max_file_offset + 1 - update.offset;
    update.coding = value ? update.file.coding() : FileCoding::opaque;
    update.edit = value ? encode_file_value(update.coding, *value) : FileEdit{node.at("hex").hex(1, room)};
    if (const auto entries = node.find("entries")) {
        update.size = octets_of_entries(node, update.file, "size", update.edit.change ? 0xFF : room);
        if (!update.edit.change) {
            entries->located([&] { update.edit.filled_to(update.size.value_or(0)); });
        }
    } else if (const auto size = node.find("size")) {
        if (update.edit.depends_on_content()) {
            size->fail("does not apply to a value that changes only a part", "Remove it");
        }
        update.size = size->number(1, room);
        size->located([&] { update.edit.filled_to(update.size.value_or(0)); });
    }
    return update;
}

Step read_search(const Node& node, std::string_view verb) {
    node.allow({verb, "hex"});
    return step::Search{file_of(node, verb), node.at("hex").hex(1, 0xFF)};
}

Step read_increase(const Node& node, std::string_view verb) {
    node.allow({verb, "by"});
    return step::Increase{file_of(node, verb), static_cast<std::uint32_t>(node.at("by").number(0, 0xFFFFFF))};
}

Step read_set_active(const Node& node, std::string_view verb) {
    node.allow({verb});
    return step::SetActive{file_of(node, verb), verb == "activate"};
}

Step read_pin(const Node& node, std::string_view verb) {
    using enum step::PinAction;
    constexpr Named<step::PinAction> actions[] = {{verify, "verify_pin"},
                                                  {change, "change_pin"},
                                                  {disable, "disable_pin"},
                                                  {enable, "enable_pin"},
                                                  {unblock, "unblock_pin"}};

    step::Pin pin{.action = value_in(actions, verb, "")};
    const bool sets_code = pin.action == change || pin.action == unblock;
    node.allow(sets_code ? std::vector<std::string_view>{verb, "code", "new_code"}
                         : std::vector<std::string_view>{verb, "code"});
    pin.reference = node.at(verb).as(parse_key_reference);
    pin.code = read_pin_code(node.at("code"));
    pin.new_code = sets_code ? read_pin_code(node.at("new_code")) : Bytes();
    return pin;
}

Step read_raw(const Node& node, std::string_view verb) {
    node.allow({verb});
    const Node hex = node.at(verb);
    const Apdu apdu = hex.located([&] { return parse_apdu(hex.hex()); });
    // Of a command that is not known, a lone P3 can only be its Le.
    if (apdu.data.empty() && apdu.le.value_or(0) != 0 && !p3_is_le(apdu) && !command_name(apdu).empty()) {
        hex.fail(cat("P3 promises ", counted(apdu.le.value_or(0), "octet"), " of data, and none follow"),
                 "Add the data");
    }
    if (!apdu.data.empty() && p3_is_le(apdu)) {
        hex.fail(cat(command_name(apdu), " takes no data"), "Give one APDU in each step");
    }
    return step::Raw{apdu};
}

Step read_data(const Node& node, std::string_view verb) {
    node.allow({verb});
    return step::Data{node.at(verb).hex()};
}

}  // namespace

std::span<const StepReader> file_step_readers() {
    static constexpr StepReader readers[] = {{"select", read_select},
                                             {"read", read_read},
                                             {"update", read_update},
                                             {"search", read_search},
                                             {"increase", read_increase},
                                             {"activate", read_set_active},
                                             {"deactivate", read_set_active},
                                             {"verify_pin", read_pin},
                                             {"change_pin", read_pin},
                                             {"disable_pin", read_pin},
                                             {"enable_pin", read_pin},
                                             {"unblock_pin", read_pin},
                                             {"apdu", read_raw},
                                             {"data", read_data}};
    return readers;
}

}  // namespace ota
