#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31048/author.hpp>
#include <tools/conformance/ts31048/test_files.hpp>

namespace ota::conformance::ts31048 {
namespace {

/// File descriptor bytes, all shareable (TS 102 221 11.1.1.4.3).
enum class Layout : std::uint8_t { transparent = 0x41, linear = 0x42, cyclic = 0x46 };

/// The bits of an EF's access mode byte (ISO/IEC 7816-4). INCREASE has none, and is named by its instruction.
enum class Right : std::uint8_t { none = 0, read = 1, update = 2, deactivate = 8, activate = 0x10, increase = 0x80 };

constexpr std::uint8_t never_allowed = 0xFF;

struct TestFile {
    const char* name;
    std::uint16_t id;
    Layout layout;
    /// Of the file, or of each of its two records.
    std::uint16_t length;
    std::uint8_t filling;
    /// The one operation that is not always allowed, and its key reference.
    Right limited = Right::none;
    std::uint8_t condition = never_allowed;
    bool active = true;
};

// Annex C.2. Each script gives EF_CARU and EF_LARU their records itself.
constexpr TestFile annex_c_files[] = {
    {"EF_TNR", file::tnr, Layout::transparent, 3, 0xAA, Right::read},
    {"EF_TNU", file::tnu, Layout::transparent, 3, 0x55, Right::update},
    {"EF_TARU", file::taru, Layout::transparent, 260, 0xFF},
    {"EF_CNR", 0x6F04, Layout::cyclic, 3, 0x00, Right::read},
    {"EF_CNU", 0x6F05, Layout::cyclic, 3, 0x00, Right::update},
    {"EF_CNIC", 0x6F06, Layout::cyclic, 3, 0x00, Right::increase},
    {"EF_CNIV", 0x6F07, Layout::cyclic, 3, 0x00, Right::deactivate},
    {"EF_CNRH", 0x6F08, Layout::cyclic, 3, 0x00, Right::activate},
    {"EF_CARU", file::caru, Layout::cyclic, 3, 0xFF},
    {"EF_LNR", 0x6F0A, Layout::linear, 4, 0xFF, Right::read},
    {"EF_LNU", 0x6F0B, Layout::linear, 4, 0xFF, Right::update},
    {"EF_LARU", file::laru, Layout::linear, 4, 0xFF},
    {"EF_CINA", 0x6F0D, Layout::cyclic, 3, 0x00, Right::increase},
    {"EF_TRAC", 0x6F0E, Layout::transparent, 3, 0x00, Right::read, key_reference::pin2},
    {"EF_TIAC", file::tiac, Layout::transparent, 3, 0x00, Right::deactivate, key_reference::pin1},
    {"EF_CIAC", 0x6F10, Layout::cyclic, 3, 0x00, Right::increase, key_reference::pin2},
    {"EF_CIAA", 0x6F11, Layout::cyclic, 3, 0x00, Right::increase, key_reference::adm1},
    {"EF_CNRI", 0x6F12, Layout::cyclic, 3, 0x00, Right::activate, never_allowed, false},
};
constexpr std::uint16_t files_of_cases[] = {file::tnr, file::tnu, file::taru, file::caru, file::laru, file::tiac};

// Its text says that the directory was made here, and so that the files in it may be removed.
constexpr std::string_view mark_text = "ota conform 31.048";
constexpr TestFile mark_file{"the mark", 0x6FFE, Layout::transparent, mark_text.size(), 0xFF};

/// TS 102 221 9.2.6; 0 is for always.
Bytes condition_object(std::uint8_t key) {
    return key == 0               ? Bytes{0x90, 0x00}
           : key == never_allowed ? Bytes{0x97, 0x00}
                                  : Bytes{0xA4, 0x06, 0x83, 0x01, key, 0x95, 0x01, 0x08};
}

Bytes rule_of(const TestFile& ef, std::uint8_t administrator) {
    constexpr std::uint8_t usual_rights = 0x1B;
    constexpr std::uint8_t delete_itself = 0x40;
    const auto limited = octet(static_cast<std::uint8_t>(ef.limited) & usual_rights);
    Bytes rule = joined({Bytes{0x80, 0x01, octet(usual_rights ^ limited)}, condition_object(0),
                         Bytes{0x80, 0x01, delete_itself}, condition_object(administrator)});
    if (limited != 0) {
        append(rule, joined({Bytes{0x80, 0x01, limited}, condition_object(ef.condition)}));
    }
    if (ef.layout == Layout::cyclic) {
        const bool is_limited = ef.limited == Right::increase || ef.limited == Right::update;
        append(rule, joined({Bytes{0x84, 0x01, ins::increase}, condition_object(is_limited ? ef.condition : 0)}));
    }
    return rule;
}

/// TS 102 222 6.3.2.2.
Bytes template_of(const TestFile& ef, std::uint8_t administrator) {
    const bool has_records = ef.layout != Layout::transparent;
    return joined({make_tlv(0x82, joined({Bytes{static_cast<std::uint8_t>(ef.layout), 0x21},
                                          has_records ? big_endian(ef.length, 2) : Bytes()})),
                   make_tlv(0x83, big_endian(ef.id, 2)), Bytes{0x8A, 0x01, octet(ef.active ? 0x05 : 0x04)},
                   make_tlv(0xAB, rule_of(ef, administrator)),
                   make_tlv(0x80, big_endian(has_records ? 2U * ef.length : ef.length, 2)), Bytes{0x88, 0x00},
                   ef.filling != 0xFF ? Bytes{0xA5, 0x03, 0xC1, 0x01, ef.filling} : Bytes()});
}

Bytes directory_template(std::uint8_t administrator) {
    // The rule is for creating and deleting. 2 KiB hold the files with room for a card's own bookkeeping.
    return joined({from_hex("82027821 83020319 8A0105"),
                   make_tlv(0xAB, joined({from_hex("800147"), condition_object(administrator)})),
                   from_hex("81020800 C606 900180 830101")});
}

class Administration {
public:
    Administration(CardLink& link, const CardDescription& card) : session_(link), card_(&card) {
        session_.reset();
        if (const StatusWord status = run(commands_.select(file::mf)); status.is_error()) {
            throw Inconclusive(cat("the card answers SELECT MF with ", explained(status),
                                   ", so it has no CREATE FILE of TS 102 222. Its maker must add the files"));
        }
    }

    bool has_directory() { return exists({file::simtest}); }
    bool has(std::uint16_t id) { return exists({file::simtest, id}); }
    bool is_marked() {
        return has(mark_file.id) &&
               as_text(session_.transmit(encode_t0(commands_.read_binary(0, mark_text.size()))).data) == mark_text;
    }

    /// The code is presented only if a wrong one cannot block it.
    void authenticate() {
        if (administrator() == 0) {
            return;
        }
        const StatusWord tries = session_.transmit(Bytes{cla_iso, ins::verify_pin, 0, key_reference::adm1, 0}).status;
        if (tries.value != 0x9000 && (tries.value < 0x63C3 || tries.value > 0x63CF)) {
            throw Inconclusive(cat("ADM1 was not presented, since the card does not say that it has three tries left: ",
                                   explained(tries), ". Verify it once with a tool of the card's maker"));
        }
        if (const StatusWord status = run(commands_.verify_pin(key_reference::adm1, card_->codes.at("adm1")));
            status.value != 0x9000) {
            throw Inconclusive(
                cat("the card refuses ADM1 with ", explained(status), ". Correct codes.adm1 in the card description"));
        }
    }

    /// With its mark, or not at all.
    void create_directory() {
        run(commands_.select(file::mf));
        require(create(directory_template(administrator())), "create DF_SIMTEST");
        StatusWord status = create(template_of(mark_file, administrator()));
        if (!status.is_error()) {
            status = run(commands_.update_binary(0, as_bytes(mark_text)));
        }
        if (status.is_error()) {
            delete_new_directory();
        }
        require(status, "create a file in DF_SIMTEST");
    }
    StatusWord create_file(const TestFile& ef) {
        return has_directory() ? create(template_of(ef, administrator())) : StatusWord{0x6A82};
    }
    void delete_file(const TestFile& ef) {
        if (has(ef.id) && has_directory()) {
            require(run({cla_iso, ins::delete_object, 0, 0, big_endian(ef.id, 2)}), cat("delete ", ef.name));
        }
    }
    /// Only for one that has just been created: a card cannot list a directory, and deletes all that is in it.
    void delete_new_directory() {
        run(commands_.select(file::mf));
        require(run({cla_iso, ins::delete_object, 0, 0, big_endian(file::simtest, 2)}), "delete DF_SIMTEST");
    }

    std::string refusal(StatusWord status, const std::string& what) const {
        const std::string_view remedy =
            status.value == 0x6982   ? administrator() == 0 ? "Give codes.adm1 in the card description"
                                                            : "That takes another right than ADM1; ask the card's maker"
            : status.value == 0x6A84 ? "Free 2 KiB of its memory"
            : status.value == 0x6A80
                ? "It may not take access rules in the expanded format, or a filling pattern; use its maker's tool"
                : "Use a tool of the card's maker";
        return cat("the card refuses to ", what, " with ", explained(status), ". ", remedy);
    }

private:
    static std::string explained(StatusWord status) { return cat(status.hex(), " (", describe(status), ")"); }
    std::uint8_t administrator() const { return card_->codes.contains("adm1") ? key_reference::adm1 : 0; }
    StatusWord run(const Apdu& command) { return session_.transmit(encode_t0(command)).status; }
    bool exists(const std::vector<std::uint16_t>& path) {
        const StatusWord status = run(commands_.select_path(path));
        if (status.value != 0x6A82) {
            require(status, "select " + hex_number(path.back(), 2));
        }
        return status.value != 0x6A82;
    }
    StatusWord create(ByteView objects) { return run({cla_iso, ins::create_file, 0, 0, make_tlv(0x62, objects)}); }
    void require(StatusWord status, const std::string& what) const {
        if (status.is_error()) {
            throw Inconclusive(refusal(status, what));
        }
    }

    Session session_;
    const CardDescription* card_;
    FileCommands commands_{CommandSet::uicc};
};

std::string names_of_files(const std::vector<TestFile>& files) {
    std::vector<std::string> names;
    names.reserve(files.size());
    for (const TestFile& ef : files) {
        names.push_back(cat(ef.name, " (", hex_number(ef.id, 2), ")"));
    }
    return join(names);
}

std::vector<TestFile> annex_c_files_that(const std::function<bool(const TestFile&)>& are_wanted) {
    std::vector<TestFile> files;
    std::ranges::copy_if(annex_c_files, std::back_inserter(files), are_wanted);
    return files;
}

}  // namespace

void create_test_files(CardLink& link, const CardDescription& card, const Say& say) {
    Administration admin(link, card);
    const bool has_directory = admin.has_directory();
    const std::vector<TestFile> missing =
        annex_c_files_that([&](const TestFile& ef) { return !has_directory || !admin.has(ef.id); });
    const auto is_needed = [](const TestFile& ef) { return std::ranges::count(files_of_cases, ef.id) > 0; };
    if (has_directory && !admin.is_marked() && std::ranges::any_of(missing, is_needed)) {
        throw Inconclusive(cat("the card has a DF 0319 that --prepare did not make, so it is left alone. It lacks ",
                               names_of_files(missing), ". Add them or delete it with a tool of the card's maker"));
    }
    if (has_directory && (missing.empty() || !admin.is_marked())) {
        say("The card has the test files already. Nothing is created.");
        return;
    }
    say(cat("This will create ",
            has_directory ? "in DF_SIMTEST: "
                          : "DF_SIMTEST (3F00/0319), and in it a file 6FFE that marks it as the suite's, and ",
            names_of_files(missing), ". No other file is changed. --unprepare removes the test files."));
    admin.authenticate();
    if (!has_directory) {
        admin.create_directory();
    }
    std::size_t created = 0;
    for (const TestFile& ef : missing) {
        const StatusWord status = admin.create_file(ef);
        if (!status.is_error()) {
            ++created;
        } else if (const std::string reason = admin.refusal(status, cat("create ", ef.name)); is_needed(ef)) {
            throw Inconclusive(reason + ". --unprepare removes the test files");
        } else {
            say(cat("No case needs ", ef.name, ", so it is left out: ", reason, "."));
        }
    }
    say(cat("Created ", counted(created, "test file"), "."));
}

void remove_test_files(CardLink& link, const CardDescription& card, const Say& say) {
    Administration admin(link, card);
    if (!admin.has_directory()) {
        say("The card has no DF_SIMTEST. Nothing is deleted.");
        return;
    }
    if (!admin.is_marked()) {
        throw Inconclusive(
            "the card's DF 0319 was not made by --prepare, so it is left alone. Only a tool of the "
            "card's maker should delete it");
    }
    const std::vector<TestFile> present = annex_c_files_that([&](const TestFile& ef) { return admin.has(ef.id); });
    if (present.empty()) {
        say("DF_SIMTEST has no test files. Nothing is deleted.");
        return;
    }
    say(cat("This will delete ", names_of_files(present), "."));
    admin.authenticate();
    for (const TestFile& ef : present) {
        admin.delete_file(ef);
    }
    say("The test files are removed. DF_SIMTEST (3F00/0319) and its mark 6FFE stay, since a card cannot show that a "
        "directory holds nothing else.");
}

}  // namespace ota::conformance::ts31048
