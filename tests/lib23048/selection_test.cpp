#include <set>

#include <lib23048/common/wire.hpp>
#include <lib23048/remote/compact.hpp>
#include <lib23048/remote/expanded.hpp>
#include <lib23048/remote/script_run.hpp>
#include <tests/support/property.hpp>
#include <tests/support/support.hpp>

namespace ota::test {
namespace {

/// Several identifiers occur twice, so that a wrong directory gives a wrong file and no error.
const std::map<FilePath, std::string> model_files{{{0x3F00}, "MF"},
                                                  {{0x3F00, 0x2FE2}, "EF_ICCID"},
                                                  {{0x3F00, 0x2F05}, "EF_PL"},
                                                  {{0x3F00, 0x7F10}, "DF_TELECOM"},
                                                  {{0x3F00, 0x7F10, 0x6F43}, "EF_SMSS"},
                                                  {{0x3F00, 0x7F10, 0x5F3A}, "DF_PHONEBOOK"},
                                                  {{0x3F00, 0x7F10, 0x5F3A, 0x4F01}, ""},
                                                  {{0x3F00, 0x7F10, 0x5F50}, "DF_GRAPHICS"},
                                                  {{0x3F00, 0x7F10, 0x5F50, 0x4F01}, ""},
                                                  {{0x3F00, 0x7F20}, "DF_GSM"},
                                                  {{0x3F00, 0x7F20, 0x6F07}, "EF_IMSI"},
                                                  {{0x3F00, 0x7F20, 0x6F46}, "EF_SPN"},
                                                  {{0x3F00, 0x7F20, 0x6F7B}, "EF_FPLMN"},
                                                  {{0x7FFF}, "ADF_USIM"},
                                                  {{0x7FFF, 0x6F07}, "EF_IMSI"},
                                                  {{0x7FFF, 0x6F43}, "EF_SMSS"},
                                                  {{0x7FFF, 0x6F46}, "EF_SPN"},
                                                  {{0x7FFF, 0x6F7B}, "EF_FPLMN"},
                                                  {{0x7FFF, 0x5FC0}, "DF_5GS"},
                                                  {{0x7FFF, 0x5FC0, 0x4F01}, "EF_5GS3GPPLOCI"}};

bool is_model_directory(const FilePath& path) {
    return path.back() >> 8 == 0x3F || path.back() >> 8 == 0x5F || path.back() >> 8 == 0x7F;
}

FilePath model_parent(const FilePath& path) {
    return {path.begin(), path.end() - 1};
}

FilePath model_directory(const FilePath& path) {
    return is_model_directory(path) ? path : model_parent(path);
}

/// A card that knows only TS 102 221 8.4.1 and TS 102 226 7, and notes the file that each command meets.
class SelectionModel {
public:
    explicit SelectionModel(ApplicationKind kind) : has_adf_(kind == ApplicationKind::usim_files) {}

    Bytes run(const Bytes& data) {
        if (!expanded::is_script(data)) {
            start_session();
            CompactResponse response;
            for (const Apdu& apdu : parse_compact_script(data).commands) {
                response = {octet(response.commands_executed + 1), execute(apdu)};
            }
            return encode(response);
        }
        const expanded::Script script = expanded::parse_script(data);
        const auto* link = std::get_if<expanded::Chaining>(script.commands.data());
        if (link == nullptr || *link == expanded::Chaining::first) {
            start_session();
        }
        expanded::Response response{script.indefinite, script.commands.size()};
        for (const expanded::Command& command : script.commands) {
            if (const auto* apdu = std::get_if<Apdu>(&command)) {
                response.answers.push_back(execute(*apdu));
            }
        }
        return encode(response);
    }

    std::vector<std::string> met;

private:
    void start_session() { selected_ = {has_adf_ ? current_adf_id : master_file_id}; }

    std::set<FilePath> selectable() const {
        const FilePath here = model_directory(selected_);
        std::set<FilePath> files{{master_file_id}, here};
        for (const auto& [path, name] : model_files) {
            const bool is_child = model_parent(path) == here;
            const bool is_beside =
                here.size() > 1 && model_parent(path) == model_parent(here) && is_model_directory(path);
            if (is_child || is_beside || path == model_parent(here) || (has_adf_ && path == FilePath{current_adf_id})) {
                files.insert(path);
            }
        }
        return files;
    }

    ResponseApdu execute(const Apdu& apdu) {
        const Bytes header = from_hex("00000003");
        if (apdu.ins == ins::select) {
            const std::set<FilePath> files = selectable();
            const auto found = std::ranges::find_if(
                files, [&](const FilePath& path) { return path.back() == from_big_endian(apdu.data); });
            RC_ASSERT(found != files.end());
            selected_ = *found;
            return {apdu.le ? header : Bytes()};
        }
        if (apdu.ins == ins::get_response) {
            return {header};
        }
        const std::string entry = cat(to_hex(apdu.ins), " ", to_text(selected_));
        if (apdu.ins == ins::update_binary && (apdu.p1 != 0 || apdu.p2 != 0)) {
            RC_ASSERT(entry == met.back());  // A later piece of a long update.
        } else {
            met.push_back(entry);
        }
        return {Bytes(apdu.le ? 1 : 0)};
    }

    bool has_adf_;
    FilePath selected_;
};

template <typename T>
T any_one_of(const std::vector<T>& choices) {
    return choices[any_number(0, choices.size() - 1)];
}

/// The ways that docs/file-formats.md gives to name the file, with `directory` selected or else empty.
std::vector<std::string> spellings_of(const FilePath& path, const FilePath& directory, ApplicationKind kind) {
    const std::string& name = model_files.at(path);
    const FilePath parent = model_parent(path);
    std::vector<std::string> spellings{to_text(path)};
    if (!name.empty()) {
        spellings.push_back(parent.empty() ? name : cat(model_files.at(parent), "/", name));
    }
    if (path.size() > 1 && path[0] == master_file_id) {
        spellings.push_back(to_text(FilePath(path.begin() + 1, path.end())));
    }
    const bool is_usual = kind == ApplicationKind::usim_files ? parent == FilePath{current_adf_id} : parent.size() == 2;
    if (!parent.empty() && (directory.empty() ? is_usual : parent == directory)) {
        spellings.push_back(hex_number(path.back(), 2));
        spellings.push_back(name.empty() ? to_text(path) : name);
    }
    return spellings;
}

TEST(Selection, EachCommandOfAnyScriptReachesTheFileThatItsStepNames) {
    for_all([] {
        using enum ApplicationKind;
        const ScriptTarget target{
            any_one_of<ApplicationKind>({sim_files, uicc_files, usim_files, usim_files}),
            any_one_of<std::size_t>({70, 106, 240, 1000}),
            any_one_of<ScriptFormat>({ScriptFormat::compact, ScriptFormat::expanded, ScriptFormat::indefinite}),
            any_number(0, 1) == 1};
        std::vector<FilePath> reachable;
        for (const auto& [path, name] : model_files) {
            reachable.insert(reachable.end(), target.kind == usim_files || path[0] == master_file_id ? 1 : 0, path);
        }
        std::vector<std::string> steps;
        std::vector<std::string> expected;
        FilePath directory;
        FilePath path;
        for (std::size_t count = any_number(1, 14); count > 0; --count) {
            const std::size_t verb = any_number(0, path.empty() ? 6 : 7);
            path = verb == 7 ? path : any_one_of(reachable);
            const std::string file = cat("'", any_one_of(spellings_of(path, directory, target.kind)), "'");
            const std::string content = model_files.at(path) == "EF_FPLMN" ? "value: []" : "hex: AA";
            const std::pair<std::string, std::string> kinds[] = {
                {"select: " + file, ""},
                {"select: " + file, ""},
                {"read: " + file, "B0"},
                {cat("update: ", file, ", ", content), "D6"},
                {cat("update: ", file, ", hex: ", std::string(300, 'A')), "D6"},
                {"deactivate: " + file, "04"},
                {"activate: " + file, "44"},
                {cat("apdu: '", target.kind == sim_files ? "A0" : "00", "B0000001'"), "B0"}};
            steps.push_back(cat("{", kinds[verb].first, "}"));
            if (kinds[verb].second.empty()) {
                directory = model_directory(path);
            } else {
                expected.push_back(cat(kinds[verb].second, " ", to_text(path)));
            }
        }
        RC_LOG() << name_of(target.kind) << ' ' << name_of(target.format) << ' ' << join(steps);
        SelectionModel card(target.kind);
        ScriptRun run(script_from(cat("[", join(steps), "]")), target);
        while (!run.finished()) {
            RC_ASSERT(run.packet_data().size() <= target.max_data_length);
            run.accept(card.run(run.packet_data()));
        }
        RC_ASSERT(run.state() == StepState::done);
        RC_ASSERT(card.met == expected);
    });
}

std::string first_packet(const std::string& steps, ApplicationKind kind = ApplicationKind::usim_files) {
    return to_hex(ScriptRun(script_from(steps), {kind}).packet_data());
}

TEST(Selection, ADirectoryIsSelectedBeforeItIsDeactivated) {
    EXPECT_EQ(first_packet("[{update: EF_IMSI, hex: AA}, deactivate: ADF_USIM]"),
              "00A4000C026F0700D6000001AA00A4000C027FFF0004000000");
}

TEST(Selection, AnIdentifierIsLookedForWhereTheScriptOrTheSpecificationPutsIt) {
    const std::string to_gsm = "00A4000C023F0000A4000C027F20";
    EXPECT_EQ(first_packet("[select: DF_GSM, {update: 6F46, hex: AA}]"), to_gsm + "00A4000C026F4600D6000001AA");
    EXPECT_EQ(first_packet("[read: 7F20/6F07]"), to_gsm + "00A4000C026F0700B0000000");
    EXPECT_EQ(first_packet("[apdu: 00A4080C027F20, read: 6F07]"),
              "00A4080C027F20" + to_gsm + "00A4000C026F0700B0000000");
    EXPECT_EQ(first_packet("[read: 6F07]", ApplicationKind::sim_files),
              "A0A40000023F00A0A40000027F20A0A40000026F07A0B0000000");
    EXPECT_EQ(first_packet("[read: 7F66/6F01]"), "00A4000C027F6600A4000C026F0100B0000000");
}

TEST(Selection, WhatWouldReachAnotherFileIsRefused) {
    for (const auto& [steps, cause] :
         {std::pair{"[read: ADF_USIM/7F20/6F07]", "7F20 does not lie in 7FFF"},
          {"[read: 6F07/6F46]", "6F46 does not lie in 7FFF/6F07"},
          {"[select: DF_GSM, {update: 6F38, value: [28]}]", "means EF_SST"},
          {"[select: EF_SPN, apdu: 00B0870001, apdu: 00D6000001AA]", "short file identifier"},
          {"[{search: EF_FDN, hex: AA}, apdu: 00DC000401AA]", "record pointer"}}) {
        EXPECT_THAT(error_of([text = steps] { first_packet(text); }), HasSubstr(cause));
    }
}

TEST(Selection, AFileThatARawCommandNamedIsSelectedAgainAfterACut) {
    const auto packets = ScriptRun(script_from("[apdu: 00440000026F46, apdu: 00B0000001, apdu: 00D6000001AA]"),
                                   {ApplicationKind::usim_files})
                             .preview()
                             .packets;
    EXPECT_EQ(to_hex(packets.at(1)), "00A4000C026F4600D6000001AA");
}

}  // namespace
}  // namespace ota::test
