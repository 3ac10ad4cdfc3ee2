#include <algorithm>
#include <utility>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/scripts.hpp>

// Clause 5.7.2. The toolkit parameters are: access domain, priority, timers, text length, number of menu entries, the
// position and identifier of each, and then perhaps channels and the minimum security level.
namespace ota::conformance::ts31048 {
namespace {

constexpr std::string_view two_entries = "0100 01 00 10 02 0101 0202";
constexpr const char* optional_sizes = "later releases leave the memory sizes optional";

Por wrong_data(bool or_wrong_length) {
    return {.data = or_wrong_length ? std::vector<Pattern>{"01 6A 80", "01 67 00"} : std::vector<Pattern>{"01 6A 80"}};
}

/// As applet 9 changes its own.
Aid other_than(const Aid& aid) {
    Bytes octets = to_bytes(aid.octets());
    octets.back() ^= 0x80;
    return Aid(octets);
}

/// The steps of 5.7.2.2, by the number of the applet.
class Applets {
public:
    Applets(Author& author, TestPackage package) : a_(&author), package_(std::move(package)) {}

    Author& author() const { return *a_; }
    const TestPackage& package() const { return package_; }

    void begin(int id, std::string title, std::string_view requirements,
               Facilities facilities = Facilities::text) const {
        a_->begin(id, std::move(title), requirements);
        a_->terminal_profile(id <= 2 || id == 11 ? 1 : 0, facilities, {"90 00"});
    }
    /// For a case that tests what only tag CA has; `difference` says how tag EA differs.
    void only_with_tag_ca(std::string_view difference) const {
        a_->skip_if(package_.form != ToolkitForm::sim, cat("the card takes only tag EA, ", difference));
    }
    void install(int step, std::size_t applet, std::string_view toolkit, const Statuses& statuses = {"90 00"}) const {
        a_->send(step, to_card_manager({package_.install(applet, with_toolkit(toolkit))}), statuses);
    }
    void refused(int step, const Bytes& parameters, bool or_wrong_length = false) const {
        a_->send_for_por(step, to_card_manager({package_.install(2, parameters)}, por_always),
                         wrong_data(or_wrong_length));
    }
    void remove(int step, std::size_t applet, const Statuses& statuses = {"90 00"}) const {
        a_->send(step, to_card_manager({ram::delete_object(package_.instance(applet))}), statuses);
    }
    void select(int step, std::size_t applet, bool succeeds) const {
        select_applet(*a_, step, package_.instance(applet), succeeds);
    }
    void plain_sms(int step, std::string_view content, const Statuses& statuses = {"90 00"}) const {
        a_->envelope(step, "unformatted SMS", sms_envelope(from_hex(content), false), statuses);
    }
    void expect_text(int step, std::size_t applet, std::string_view text) const {
        a_->send(step, to_applet(package_.instance(applet)), {"91 14"});
        a_->fetch_text(step + 1, 0x14, text);
    }

private:
    Author* a_;
    TestPackage package_;
};

void selectable_cases(const Applets& s) {
    Author& a = s.author();
    s.begin(1, "An applet that is only installed is not active", "N1", Facilities::menus);
    a.send(2, to_card_manager({s.package().install(1, with_toolkit(two_entries), ram::for_install)}),
           {"90 00", "91 1B"});
    a.only_after("91 1B", [&] { a.fetch_menu(2, 0x1B, {}); });
    a.send(3, to_applet(s.package().instance(1)));
    s.select(4, 1, false);
    a.terminal_profile(6, Facilities::text, {"90 00"});
    s.remove(7, 1);

    s.begin(2, "An applet that is made selectable is active", "N2 N3", Facilities::menus);
    s.install(2, 1, two_entries, {"91 29"});
    a.fetch_menu(3, 0x29, {0x01, 0x02});
    s.expect_text(4, 1, "");
    s.select(6, 1, true);
    a.terminal_profile(8, Facilities::text, {"90 00"});
    s.remove(9, 1);

    for (const int id : {3, 4}) {
        s.begin(id, id == 3 ? "The mandatory install parameters" : "All the optional install parameters",
                id == 3 ? "N4 N5" : "N4 N5 N6 N8 N25");
        // In tag EA it is the access domain that is optional.
        const bool lacks_access = id == 3 && s.package().form == ToolkitForm::uicc;
        s.install(1, 2, lacks_access ? "00 01 00 10 02 0101 0202" : cat(two_entries, id == 3 ? "" : "02 00"));
        s.select(2, 2, true);
        a.reset(3);
        s.remove(4, 2);
    }
}

/// Applet 3 takes an SMS of a file identifier and the content to write. It shows a text if the API's answer is wrong.
void access_case(const Applets& s, std::string_view domain, std::uint16_t file_id, std::string_view written,
                 const Bytes& held) {
    s.install(1, 3, cat("01", domain, " 01 00 10 00"));
    s.plain_sms(2, cat(hex_number(file_id, 2), written));
    s.author().select_file(3, file_id);
    s.author().read_binary(3, held);
    s.remove(4, 3);
}

void trigger_cases(const Applets& s) {
    Author& a = s.author();
    s.begin(5, "Access domain 00 lets an applet write", "N9 N10");
    access_case(s, "00", file::taru, "010101", Bytes(3, 0x01));
    a.case_clean_up();
    a.reset(0);
    a.select_file(0, file::taru);
    a.apdu(0, "restore EF_TARU", a.commands().update_binary(0, Bytes(3, 0xFF)), {"90 00"});

    s.begin(6, "Access domain FF does not", "N9 N10 E3");
    access_case(s, "FF", file::taru, "020202", Bytes(3, 0x01));

    for (const int id : {7, 8}) {
        s.begin(id, id == 7 ? "Applets are triggered by priority" : "Of equal priority, the newest is triggered first",
                id == 7 ? "N11" : "N12");
        s.install(1, 4, "0100 01 00 10 00");
        s.install(2, 5, id == 7 ? "0100 FF 00 10 00" : "0100 01 00 10 00");
        s.plain_sms(3, "01", {"91 14"});
        a.fetch_text(4, 0x14, id == 7 ? "4" : "5", {"91 14"});
        a.fetch_text(5, 0x14, id == 7 ? "5" : "4");
        s.remove(6, 4);
        s.remove(7, 5);
    }

    s.begin(9, "The number of timers is limited", "N13");
    s.install(1, 10, "0100 01 02 10 00");
    s.expect_text(2, 10, "TestOK");
    s.remove(4, 10);

    s.begin(10, "The length of an item's text is limited", "N14");
    s.install(1, 11, "0100 01 00 0A 02 0101 0202");
    s.expect_text(2, 11, "TestOK");
    s.remove(4, 11);
}

void menu_cases(const Applets& s) {
    struct MenuCase {
        int id;
        const char* title;
        const char* requirements;
        const char* entries_of_6;
        const char* entries_of_7;
        Bytes with_both;
    };
    Author& a = s.author();
    for (const MenuCase& row :
         {MenuCase{11,
                   "Menu positions 1, 2 and then 3, 4",
                   "N15 N16 N18",
                   "0101 0202",
                   "0303 0404",
                   {0x01, 0x02, 0x03, 0x04}},
          {12, "Menu positions 3, 4 and then 1, 2", "N16 N18", "0301 0402", "0103 0204", {0x03, 0x04, 0x01, 0x02}},
          {13, "Menu positions 1, 3 and then 2, 4", "N16 N18", "0101 0302", "0203 0404", {0x01, 0x03, 0x02, 0x04}},
          {14, "Menu positions 2, 4 and then 1, 3", "N16 N18", "0201 0402", "0103 0304", {0x03, 0x01, 0x04, 0x02}},
          {15, "Menu position 00 goes last", "N17", "0001 0002", "0003 0004", {0x01, 0x02, 0x03, 0x04}},
          {16, "Item identifier 00 is given from 80 up", "N19", "0100 0200", "0300 0400", {0x80, 0x81, 0x82, 0x83}}}) {
        const std::uint8_t first_id = std::ranges::min(row.with_both);
        const auto text = [first_id](std::uint8_t id) {
            return cat(1 + (id - first_id) / 2, (id - first_id) % 2 == 0 ? "A" : "B");
        };
        int step = row.id == 11 ? 2 : 1;
        s.begin(row.id, row.title, row.requirements, Facilities::menus);
        s.install(step++, 6, cat("0100 01 00 10 02 ", row.entries_of_6), {"91 31"});
        a.fetch_menu(step++, 0x31, run_of(first_id, first_id + 1), text);
        s.install(step++, 7, cat("0100 01 00 10 02 ", row.entries_of_7), {"91 49"});
        a.fetch_menu(step++, 0x49, row.with_both, text);
        if (row.id == 11) {
            s.expect_text(std::exchange(step, step + 2), 7, "TestOK");
        }
        s.remove(step++, 6, {"91 31"});
        a.fetch_menu(step++, 0x31, run_of(first_id + 2, first_id + 3), text);
        s.remove(step++, 7, {"91 1B"});
        a.fetch_menu(step, 0x1B, {});
    }
}

void security_level_cases(const Applets& s) {
    for (const int id : {17, 18}) {
        s.begin(id,
                id == 17 ? "An empty minimum security level is not checked"
                         : "An absent minimum security level is not checked",
                id == 17 ? "N23" : "N24");
        if (id == 18) {
            s.only_with_tag_ca("which always has the length of the minimum security level");
        }
        s.install(1, 8, id == 17 ? "0100 01 00 10 00 00 00" : "0100 01 00 10 00");
        s.select(2, 8, true);
        s.author().reset(3);
        s.author().send_for_por(4, to_applet(s.package().instance(8), por_always), {});
        s.remove(5, 8);
    }
}

void refusal_cases(const Applets& s) {
    s.begin(19, "Tag C8 is required", "E1");
    s.only_with_tag_ca("with which tag C8 is optional");
    s.author().skip_if(s.author().card().error_rules != ErrorRules::release_5, optional_sizes);
    s.refused(1, from_hex("EF10 C7020010 CA0A01000100100201010202 C900"), true);

    s.begin(20, "Tag C7 is required", "E1");
    s.only_with_tag_ca("with which tag C7 is optional");
    s.author().skip_if(s.author().card().error_rules != ErrorRules::release_5, optional_sizes);
    s.refused(1, from_hex("EF10 C8020800 CA0A01000100100201010202 C900"), true);

    s.begin(21, "Even full access does not reach past NEVER", "E4");
    access_case(s, "00", file::tnu, "030303", Bytes(3, 0x55));

    s.begin(22, "Nine timers are refused", "E5");
    s.refused(1, with_toolkit("0100 01 09 10 02 0101 0202"));

    s.begin(23, "An item identifier above 7F is refused", "E6");
    s.refused(1, with_toolkit("0100 01 00 10 02 0185 0202"));

    s.begin(24, "Sixteen channels are refused", "E7");
    s.refused(1, with_toolkit("0100 01 00 00 00 10 00"));

    s.begin(25, "An applet AID that was not loaded is refused", "E8");
    ram::Install stranger = ram::parse_install(s.package().install(2, with_toolkit(two_entries)));
    stranger.applet = other_than(stranger.applet);
    s.author().send(1, to_card_manager({ram::command(stranger)}));
    s.select(2, 2, false);

    s.begin(26, "An applet that registers under another AID is not installed", "E9");
    s.install(1, 9, "0100 01 00 10 00");
    s.select(2, 9, false);
    // The table's SELECT also fails on a card that lets the applet have the other AID.
    const Aid usurped = other_than(s.package().instance(9));
    select_applet(s.author(), 2, usurped, false);
    s.author().case_clean_up();
    s.author().reset(0);
    s.author().send(0, to_card_manager({ram::delete_object(usurped)}));

    s.begin(27, "An item identifier that is taken is refused", "E11");
    s.install(1, 1, two_entries);
    s.refused(2, with_toolkit("0100 01 00 10 01 0102"));
    s.remove(3, 1);

    s.begin(28, "Tag C8 has two octets", "E1");
    s.refused(1, from_hex("EF15 C803000800 C7020010 CA0A01000100100201010202 C900"), true);

    s.begin(29, "Tag C7 has two octets", "E1");
    s.refused(1, from_hex("EF15 C8020800 C703000010 CA0A01000100100201010202 C900"), true);
}

}  // namespace

void install_for_load(Author& a) {
    const TestPackage package = test_package(a.card(), "ANA_INS_LOAD_1");
    use_packages(a, {package});
    for (const auto& [id, title, parameters] :
         {std::tuple{1, "Load parameters C6 and C8 are taken", "EF08 C60200FF C8020000"},
          {2, "Load parameters C6, C8 and C7 are taken", "EF0C C60200FF C8020000 C7020090"}}) {
        a.begin(id, title, "N1 N2");
        need_package(a, package);
        load(a, 1, package, 0x00, from_hex(parameters));
        a.send(2, to_card_manager({package.install(1, with_toolkit())}));
        select_applet(a, 3, package.instance(), true);
        a.reset(4);
        a.send(5,
               to_card_manager({ram::delete_object(package.instance()), ram::delete_object(package.file.package.aid)}));
    }
    for (const auto& [id, tag, parameters] : {std::tuple{3, "C6", "EF0D C6030000FF C8020000 C7020090"},
                                              {4, "C8", "EF0E C60200FF C80400000000 C7020090"},
                                              {5, "C7", "EF0E C60200FF C8020000 C70400000090"}}) {
        a.begin(id, cat("Tag ", tag, " has two octets"), "E4");
        a.skip_if(id > 3 && a.card().error_rules != ErrorRules::release_5,
                  "later releases also take a size of four octets");
        a.send_for_por(1, to_card_manager({package.install_for_load(from_hex(parameters))}, por_always),
                       wrong_data(true));
        a.reset(2);
    }
}

void install_for_install(Author& a) {
    const Applets s(a, test_package(a.card(), "ANA_INS_INMS_1"));
    need_package(a, s.package());
    use_packages(a, {s.package()});
    load(a, 0, s.package(), por_on_error);
    selectable_cases(s);
    trigger_cases(s);
    menu_cases(s);
    security_level_cases(s);
    refusal_cases(s);
    a.recovery();
    a.reset(0);
    for (std::size_t applet = 1; applet <= s.package().file.applets.size(); ++applet) {
        s.remove(0, applet);
    }
}

}  // namespace ota::conformance::ts31048
