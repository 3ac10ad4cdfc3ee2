#include <algorithm>

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

namespace ota {
std::span<const EmbeddedFile> embedded_test_applets();
}

namespace ota::conformance::ts31048 {
namespace {

// What one SMS with a checksum has room for (annex F.3).
constexpr std::size_t largest_block = 0x6C;

LoadFile built_in_package(ToolkitForm form, const std::string& name) {
    const std::string path = cat(form == ToolkitForm::sim ? "sim/" : "uicc/", name, ".cap");
    for (const EmbeddedFile& file : embedded_test_applets()) {
        if (file.path == path) {
            return read_cap(as_bytes(file.content), path);
        }
    }
    throw std::logic_error(path + " is not built in");
}

/// Tag EA with the meaning of this content of tag CA (TS 102 226 8.2.1.3.2.2). Wrong values stay wrong.
Bytes uicc_parameters(ByteView sim_parameters, const Aid& instance) {
    Reader reader(sim_parameters, "toolkit parameters");
    const ByteView domain = reader.lv("access domain");
    Bytes toolkit = to_bytes(reader.take(4, "priority and limits"));
    append(toolkit, reader.take(std::size_t{2} * toolkit.back(), "menu entries"));
    // The channels and the minimum security level are no longer optional.
    append(toolkit, reader.empty() ? Bytes(2) : to_bytes(reader.take(reader.remaining(), "optional fields")));
    // A card need not take the TAR from the AID (8.2.1.3.2.7).
    append_lv(toolkit, instance.tar() ? big_endian(instance.tar().value_or(Tar()).value(), 3) : Bytes(), "TAR");
    toolkit.push_back(0);  // No services.
    Bytes objects = make_tlv(0x80, toolkit);
    if (!domain.empty()) {
        // For the shared file system, and with no signature.
        append_tlv(objects, 0x81, joined({Bytes{0, octet(domain.size())}, domain, Bytes{0}}));
    }
    return make_tlv(0xEA, objects);
}

Bytes in_uicc_form(ByteView parameters, const Aid& instance) {
    const std::vector<Tlv> objects = parse_tlvs(parameters, TagForm::single_octet, "install parameters");
    Bytes system;
    Bytes uicc;
    for (const Tlv& object : parse_tlvs(require_tlv(objects, 0xEF, "system"), TagForm::single_octet, "system")) {
        if (object.tag == 0xCA) {
            uicc = uicc_parameters(object.value, instance);
        } else {
            append_tlv(system, object.tag, object.value);
        }
    }
    return joined({make_tlv(0xEF, system), make_tlv(0xC9, require_tlv(objects, 0xC9, "applet's parameters")), uicc});
}

void remove_packages(Author& a, const std::vector<TestPackage>& packages) {
    a.reset(0);
    for (const TestPackage& package : packages) {
        for (std::size_t number = 1; number <= package.file.applets.size(); ++number) {
            a.send(0, to_card_manager({ram::delete_object(package.instance(number))}));
        }
        a.send(0, to_card_manager({ram::delete_object(package.file.package.aid)}));
    }
    // The commands above have no PoR, since what they delete need not be there.
    for (const TestPackage& package : packages) {
        a.send_for_por(0,
                       to_card_manager({ram::get_status(ram::Scope::packages, ram::StatusForm::legacy, false,
                                                        package.file.package.aid.octets())},
                                       por_always),
                       por_with("01 6A 88"));
    }
}

}  // namespace

Aid TestPackage::instance(std::size_t number) const {
    Bytes aid = to_bytes(applet(number).octets());
    if (aid.size() == 16) {
        aid[14] |= 0x01;
        aid[15] = 0x02;
    }
    return Aid(aid);
}

Apdu TestPackage::install_for_load(const Bytes& parameters) const {
    return ram::command({.purpose = ram::for_load,
                         .package = file.package.aid,
                         .parameters = parameters.empty()
                                           ? encode(LoadParameters{static_cast<std::uint16_t>(file.content.size())})
                                           : parameters});
}

std::vector<Apdu> TestPackage::blocks() const {
    return ram::load(file.content, std::min(largest_block, file.content.size() / 3));
}

Apdu TestPackage::install(std::size_t number, const Bytes& parameters, std::uint8_t purpose) const {
    const bool is_printed = form == ToolkitForm::sim || parameters.empty();
    return ram::command({.purpose = purpose,
                         .package = file.package.aid,
                         .applet = applet(number),
                         .instance = instance(number),
                         .parameters = is_printed ? parameters : in_uicc_form(parameters, instance(number))});
}

TestPackage test_package(const CardDescription& card, const std::string& name) {
    TestPackage package{.file = built_in_package(card.toolkit, name), .form = card.toolkit};
    std::ranges::sort(package.file.applets);
    if (card.applets.empty()) {
        return package;
    }
    const std::filesystem::path path = card.applets / (name + ".cap");
    if (!std::filesystem::exists(path)) {
        package.missing = cat("it needs the test applet ", name, ".cap, which is not in the folder");
        return package;
    }
    const std::size_t needed = package.file.applets.size();
    package.file = load_cap(path);
    std::ranges::sort(package.file.applets);
    if (package.file.applets.size() < needed) {
        throw Error(ErrorCode::invalid_document, printable(path.string()),
                    cat("has ", counted(package.file.applets.size(), "applet"), ", and the cases need ", needed),
                    "Convert all its applets into one package");
    }
    return package;
}

std::string note_on_applets(const CardDescription& card) {
    const std::string_view api = card.toolkit == ToolkitForm::sim ? "sim.toolkit" : "uicc.toolkit";
    return card.applets.empty()
               ? cat("The test applets are those of ota for ", api, ", written from the tables, not those of annex E.")
               : cat("The test applets are the CAP files in ", printable(card.applets.string()), ".");
}

void need_package(Author& a, const TestPackage& package) {
    a.skip_if(!package.missing.empty(), package.missing);
    a.adapt_if(package.form == ToolkitForm::uicc,
               "the test applets use uicc.toolkit, and tag EA takes the place of CA");
    a.need_toolkit();
}

void use_packages(Author& a, const std::vector<TestPackage>& packages) {
    a.skip_if(!a.card().ram_with_checksum, "annex G: the card's applet management does not work with a checksum alone");
    a.clean_up();
    remove_packages(a, packages);
    a.preparation();
    remove_packages(a, packages);
}

void load(Author& a, int step, const TestPackage& package, std::uint8_t spi2, const Bytes& parameters) {
    a.send(step, to_card_manager({package.install_for_load(parameters)}, spi2));
    for (const Apdu& block : package.blocks()) {
        a.send(step, to_card_manager({block}, spi2));
    }
}

Bytes with_toolkit(std::string_view toolkit) {
    return joined(
        {make_tlv(0xEF, joined({from_hex("C8020800 C7020010"), make_tlv(0xCA, from_hex(toolkit))})), from_hex("C900")});
}

void select_applet(Author& a, int step, const Aid& instance, bool succeeds) {
    a.apdu(step, "select the applet", {cla_iso, ins::select, 0x04, 0x00, to_bytes(instance.octets())},
           {succeeds ? "90 00" : "6X XX"});
}

Packet to_applet(const Aid& instance, std::uint8_t spi2) {
    return {spi2, 0, instance.tar().value_or(Tar()), 0, {0x01}};
}

}  // namespace ota::conformance::ts31048
