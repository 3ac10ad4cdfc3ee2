#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/files/cap_file.hpp>
#include <lib23048/remote/install_parameters.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

namespace ota::conformance::ts31048 {
namespace {

// What one SMS with a checksum has room for (annex F.3).
constexpr std::size_t largest_block = 0x6C;

/// Clause 4.6: the TAR is 2, the package's number and the applet's; the last octet tells package from class.
Aid test_aid(std::size_t package, std::size_t applet) {
    return Aid(joined({from_hex("A0000000090002FFFFFFFF89"),
                       Bytes{0x20, octet(package), octet(applet << 4), octet(applet == 0 ? 0 : 1)}}));
}

LoadFile stand_in_for(const std::string& name) {
    const std::vector<std::string_view> names = split(
        "RAM_RAB_CMDS_1 RAM_RAB_MNGT1_1 RAM_RAB_MNGT2_1 RAM_RAB_MNGT3_1 RAM_RCC_STRC_1 RAM_RCC_INPT_1 RAM_SRP_SMSP_1 "
        "ANA_RAM_CMDS_1 ANA_INS_LOAD_1 ANA_INS_INMS_1",
        ' ');
    const auto number = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin() + 1);
    std::vector<Aid> applets;
    while (applets.size() < (name == "ANA_INS_INMS_1" ? 11U : name == "RAM_RAB_MNGT3_1" ? 0U : 1U)) {
        applets.push_back(test_aid(number, applets.size() + 1));
    }
    return make_empty_load_file(
        {test_aid(number, 0)}, applets,
        name == "RAM_RAB_MNGT2_1" ? std::vector<PackageId>{{test_aid(number + 1, 0)}} : std::vector<PackageId>(), 250);
}

void remove_packages(Author& a, const std::vector<TestPackage>& packages) {
    a.reset(0);
    for (const TestPackage& package : packages) {
        for (std::size_t number = 1; number <= package.file.applets.size(); ++number) {
            a.send(0, to_card_manager({ram::delete_object(package.instance(number))}));
        }
        a.send(0, to_card_manager({ram::delete_object(package.file.package.aid)}));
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
    return ram::command({.purpose = purpose,
                         .package = file.package.aid,
                         .applet = applet(number),
                         .instance = instance(number),
                         .parameters = parameters});
}

TestPackage test_package(const CardDescription& card, const std::string& name) {
    TestPackage package{stand_in_for(name)};
    const std::filesystem::path path = card.applets / (name + ".cap");
    if (card.built_in_applets) {
        return package;
    }
    if (card.applets.empty() || !std::filesystem::exists(path)) {
        package.missing =
            cat("it needs the test applet ", name, ".cap",
                card.applets.empty() ? "; give its folder with --applets" : ", which is not in the folder");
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

void use_packages(Author& a, const std::vector<TestPackage>& packages) {
    a.skip_if(!a.card().ram_with_checksum, "annex G: the card's applet management does not work with a checksum alone");
    a.clean_up();
    remove_packages(a, packages);
    a.preparation();
    remove_packages(a, packages);
    for (const TestPackage& package : packages) {
        a.send_for_por(0,
                       to_card_manager({ram::get_status(ram::Scope::packages, ram::StatusForm::legacy, false,
                                                        package.file.package.aid.octets())},
                                       por_always),
                       por_with("01 6A 88"));
    }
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
