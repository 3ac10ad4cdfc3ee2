#include <lib23048/common/text.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clauses 5.6 and 5.7.1.
namespace ota::conformance::ts31048 {
namespace {

/// For a script whose cases all need its one package.
TestPackage needed_package(Author& a, const std::string& name) {
    TestPackage package = test_package(a.card(), name);
    need_package(a, package);
    use_packages(a, {package});
    return package;
}

void bad_loading_cases(Author& a, const TestPackage& package) {
    const Apdu start = package.install_for_load();
    const std::vector<Apdu> blocks = package.blocks();
    std::vector<Apdu> whole = blocks;
    whole.insert(whole.begin(), start);
    std::vector<Apdu> one_missing = whole;
    one_missing.erase(one_missing.begin() + 2);
    const std::vector<std::pair<std::string, std::vector<Apdu>>> sequences{
        {"only its final block", {blocks.back()}},
        {"no intermediate blocks", {start, blocks.back()}},
        {"one block missing", one_missing},
        {"no final block", {whole.begin(), whole.end() - 1}},
        {"its commands in reverse", {whole.rbegin(), whole.rend()}}};
    int id = 0;
    for (const auto& [flaw, commands] : sequences) {
        a.begin(++id, cat("A load with ", flaw, " gives no package"), "N1 N2 N3");
        a.reset(0);
        for (const Apdu& command : commands) {
            a.send(1, to_card_manager({command}));
        }
        a.send(2, to_card_manager({package.install(1, with_toolkit())}));
        select_applet(a, 3, package.instance(), false);
    }
}

/// Two cases: the command is refused without security, and then taken with a checksum.
class SecurityPairs {
public:
    SecurityPairs(Author& author, const TestPackage& package) : a_(&author), package_(&package) {}

    void refused(int id, std::string_view name, const Apdu& command, bool needs_applet = true) const {
        begin(id, cat(name, " without security is refused"), needs_applet);
        a_->send_for_por(1, {por_on_error, 0, Tar(), 0, script_of({command})}, {0x0A});
    }
    void taken(int id, std::string_view name, const Apdu& command, bool needs_applet = true) const {
        begin(id, cat(name, " with a checksum is taken"), needs_applet);
        a_->send(1, to_card_manager({command}, por_on_error));
    }

private:
    void begin(int id, std::string title, bool needs_applet) const {
        a_->begin(id, std::move(title), "N1 N2");
        if (needs_applet) {
            need_package(*a_, *package_);
        }
    }

    Author* a_;
    const TestPackage* package_;
};

}  // namespace

void applet_session(Author& a) {
    const TestPackage package = needed_package(a, "RAM_RAB_CMDS_1");
    const Aid applet = package.instance();
    load(a, 0, package, por_on_error);
    a.send(0, to_card_manager({package.install(1, with_toolkit())}, por_on_error));

    a.begin(1, "A session may have one command", "N1");
    select_applet(a, 1, applet, true);
    a.reset(2);
    a.send(3, to_card_manager({ram::delete_object(applet)}, por_on_error));
    select_applet(a, 4, applet, false);

    a.begin(2, "A session may have several commands", "N1");
    // Tag EA is longer, so both commands fit one SMS only without an access domain.
    const Bytes parameters = package.form == ToolkitForm::sim ? with_toolkit() : with_toolkit("00 01 00 10 00");
    a.send_for_por(1, to_card_manager({package.install(1, parameters), ram::set_locked(applet, true)}, por_always),
                   por_with("02 90 00"));

    a.begin(3, "A session ends at an error", "N1 N2 N3 E1");
    Apdu bad_p1 = ram::set_locked(applet, false);
    bad_p1.p1 = 0x01;
    a.send_for_por(1, to_card_manager({ram::set_locked(applet, false), bad_p1, ram::delete_object(applet)}, por_always),
                   por_with("02 6A 86"));
    select_applet(a, 2, applet, true);
}

void applet_management(Author& a) {
    const std::vector packages{test_package(a.card(), "RAM_RAB_MNGT1_1"), test_package(a.card(), "RAM_RAB_MNGT2_1"),
                               test_package(a.card(), "RAM_RAB_MNGT3_1")};
    for (const TestPackage& package : packages) {
        need_package(a, package);
    }
    use_packages(a, packages);
    const Aid applet1 = packages[0].instance();
    const Aid applet2 = packages[1].instance();
    const Aid& package2 = packages[1].file.package.aid;
    const Aid& package3 = packages[2].file.package.aid;
    bad_loading_cases(a, packages[0]);

    a.begin(6, "Three packages are loaded, and two applets installed", "N2 N3");
    a.reset(0);
    load(a, 1, packages[0]);
    load(a, 2, packages[2]);
    load(a, 3, packages[1]);
    a.send(4, to_card_manager({packages[0].install(1, with_toolkit("0100 01 00 10 01 0101"))}));
    select_applet(a, 5, applet1, true);
    a.reset(6);
    a.send(7, to_card_manager({packages[1].install(1, with_toolkit("0100 01 00 10 01 0202"))}));
    select_applet(a, 8, applet2, true);

    a.begin(7, "A locked applet leaves the menu, and is neither triggered nor selected", "N6 N7 N8");
    a.terminal_profile(1, Facilities::menus, {"91 2B"});
    a.fetch_menu(1, 0x2B, {0x01, 0x02});
    a.send(2, to_card_manager({ram::set_locked(applet1, true)}), {"91 22"});
    a.fetch_menu(2, 0x22, {0x02});
    a.send(3, to_applet(applet1));
    select_applet(a, 4, applet1, false);

    a.begin(8, "An unlocked applet has all that back", "N6 N7 N8");
    a.reset(1);
    a.send(2, to_card_manager({ram::set_locked(applet1, false)}));
    select_applet(a, 3, applet1, true);
    a.terminal_profile(4, Facilities::menus, {"91 2B"});
    a.fetch_menu(4, 0x2B, {0x01, 0x02});
    a.send(5, to_applet(applet1), {"91 12"});
    a.fetch_text(5, 0x12, "");

    a.begin(9, "A deleted applet leaves the menu", "N5");
    a.send(1, to_card_manager({ram::delete_object(applet1)}), {"91 22"});
    a.fetch_menu(1, 0x22, {0x02});

    a.begin(10, "A package that is in use is not deleted", "N4 N5 E1 E2");
    a.reset(1);
    a.send_for_por(2, to_card_manager({ram::delete_object(package2)}, por_always), por_with("01 69 85"));
    a.send(3, to_card_manager({ram::delete_object(applet2)}));
    a.send_for_por(4, to_card_manager({ram::delete_object(package3)}, por_always), por_with("01 69 85"));

    a.begin(11, "Packages that are not in use are deleted", "N4");
    a.send(1, to_card_manager({ram::delete_object(package2)}));
    a.send(2, to_card_manager({ram::delete_object(package3)}));
    a.send_for_por(
        3,
        to_card_manager({ram::get_status(ram::Scope::packages, ram::StatusForm::legacy, false, package3.octets())},
                        por_always),
        por_with("01 6A 88"));
}

void card_manager_tar(Author& a) {
    const TestPackage package = needed_package(a, "RAM_RCC_STRC_1");
    load(a, 0, package, por_on_error);

    a.begin(1, "The card manager's TAR is 000000", "N1");
    Packet install = to_card_manager({package.install(1, with_toolkit())});
    install.tar = Tar(0x010101);
    a.send(1, install);
    select_applet(a, 2, package.instance(), false);
    install.tar = Tar();
    a.send(3, install);
    select_applet(a, 4, package.instance(), true);
}

void applet_input_commands(Author& a) {
    const TestPackage package = needed_package(a, "RAM_RCC_INPT_1");
    a.begin(1, "INSTALL for load and LOAD are accepted", "N1 RAM_RCC_STRC:N2");
    load(a, 1, package, por_on_error);

    a.begin(2, "INSTALL for install is accepted", "N1 RAM_RCC_STRC:N2");
    a.send(1, to_card_manager({package.install(1, with_toolkit())}, por_on_error));
    select_applet(a, 2, package.instance(), true);
    a.reset(3);

    a.begin(3, "SET STATUS is accepted", "N1 RAM_RCC_STRC:N2");
    a.send(1, to_card_manager({ram::set_locked(package.instance(), true)}, por_on_error));
    select_applet(a, 2, package.instance(), false);
}

void applet_responses(Author& a) {
    const TestPackage package = needed_package(a, "RAM_SRP_SMSP_1");
    load(a, 0, package, por_on_error);
    a.send(0, to_card_manager({package.install(1, with_toolkit())}, por_on_error));

    a.begin(1, "With a PoR, data is returned, and an error is signalled", "N1 N3 N4");
    a.send_for_por(1, to_card_manager({ram::set_locked(package.instance(), true)}, por_always), por_with("01 90 00"));
    a.send_for_por(2, to_card_manager({ram::set_locked(package.instance(), false)}, por_always).with(Damage::checksum),
                   {0x01});

    a.begin(2, "Without a PoR, no data is returned", "N2");
    const Packet query = to_card_manager(
        {ram::get_status(ram::Scope::applets, ram::StatusForm::legacy, false, package.instance().octets())});
    a.send(1, query);
    a.send(2, query.with(Damage::checksum));
}

void applet_command_security(Author& a) {
    const TestPackage package = test_package(a.card(), "ANA_RAM_CMDS_1");
    use_packages(a, {package});
    const SecurityPairs pairs(a, package);
    const Aid applet = package.instance();
    const std::vector<Apdu> blocks = package.blocks();
    const auto select_and_reset = [&](bool succeeds) {
        select_applet(a, 2, applet, succeeds);
        a.reset(3);
    };
    pairs.refused(1, "INSTALL for load", package.install_for_load(), false);
    if (a.card().may_be_silent()) {
        a.send_for_por(1, to_card_manager({blocks[0]}, por_always), por_with("01 6X XX"));
    }
    pairs.taken(2, "INSTALL for load", package.install_for_load());

    pairs.refused(3, "LOAD", blocks[0]);
    if (a.card().may_be_silent()) {
        // The second block has none to follow. That ends the load, so it is begun again.
        a.send_for_por(1, to_card_manager({blocks[1]}, por_always), por_with("01 6X XX"));
        a.send(1, to_card_manager({package.install_for_load()}, por_on_error));
    }
    pairs.taken(4, "LOAD", blocks[0]);
    for (const Apdu& block : std::span(blocks).subspan(1)) {
        a.send(2, to_card_manager({block}, por_on_error));
    }

    pairs.refused(5, "INSTALL for install", package.install(1, with_toolkit(), ram::for_install));
    if (a.card().may_be_silent()) {
        a.send_for_por(
            1,
            to_card_manager({ram::get_status(ram::Scope::applets, ram::StatusForm::legacy, false, applet.octets())},
                            por_always),
            por_with("01 6A 88"));
    }
    pairs.taken(6, "INSTALL for install", package.install(1, with_toolkit(), ram::for_install));

    pairs.refused(7, "INSTALL for make selectable", package.install(1, {}, ram::for_make_selectable));
    if (a.card().may_be_silent()) {
        select_applet(a, 1, applet, false);
    }
    pairs.taken(8, "INSTALL for make selectable", package.install(1, {}, ram::for_make_selectable));
    select_and_reset(true);

    pairs.refused(9, "SET STATUS", ram::set_locked(applet, true));
    select_and_reset(true);
    pairs.taken(10, "SET STATUS", ram::set_locked(applet, true));
    select_and_reset(false);

    const Apdu get_status = ram::get_status(ram::Scope::applets, ram::StatusForm::legacy, false, applet.octets());
    pairs.refused(11, "GET STATUS", get_status);
    pairs.taken(12, "GET STATUS", get_status);
    a.send(2, to_card_manager({ram::set_locked(applet, false)}, por_on_error));

    pairs.refused(13, "DELETE", ram::delete_object(applet));
    select_and_reset(true);
    pairs.taken(14, "DELETE", ram::delete_object(applet));
    select_applet(a, 2, applet, false);

    pairs.refused(15, "GET DATA", ram::get_data(ram::data_card_resources), false);
    pairs.taken(16, "GET DATA", ram::get_data(ram::data_card_resources), false);

    pairs.refused(17, "PUT KEY", {cla_proprietary, ins::put_key, 0x01, 0x02, from_hex("01 8008FFFFFFFFFFFFFFFF 00")},
                  false);
    const auto des_key = a.key_set_with(Algorithm::des_cbc, &KeySet::kid, 1);
    a.skip_if(
        a.card().may_be_silent() && (!des_key || !des_key->adaptation.empty()),
        "the table's key fits only a key set 1 with DES, so a silent card's refusal would have no effect to show");
    a.can_spoil_key_set("would replace a key on a faulty card");
    Packet under_old_key = to_files(a, {a.commands().select(file::mf)}, 0x0A01);
    // The one that PUT KEY names, also where another stands for it in the other cases.
    under_old_key.key_set = 1;
    under_old_key.has_own_key_set = a.key_set_for(1) != 1;
    a.send_for_por(2, under_old_key, por_with(a.either("01 9F XX", "01 90 00")));
}

}  // namespace ota::conformance::ts31048
