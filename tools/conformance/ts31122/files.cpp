#include <algorithm>
#include <set>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/conformance/ts31122/procedures.hpp>

namespace ota::conformance::ts31122 {
namespace {

constexpr std::uint16_t df_5gs = 0x5FC0;

FilePath path_of(const FileSpecification& file) {
    FilePath path = file.directory;
    path.push_back(file.id);
    return path;
}

/// The identifiers that EF_PBR gives, by tag (TS 31.102 4.4.2.1).
std::set<std::pair<std::uint32_t, std::uint16_t>> read_phonebook_references(Terminal& me, FilePath directory) {
    std::set<std::pair<std::uint32_t, std::uint16_t>> references;
    directory.push_back(0x4F30);
    const auto fcp = me.find(directory);
    if (fcp) {
        me.prove(key_reference::pin1);
    }
    for (std::size_t record = 1; fcp && record <= fcp->record_count(); ++record) {
        const DataObjects types(me.read_record(static_cast<int>(record)));
        for (const auto& [type, list] : types.all()) {
            const DataObjects files(list);
            for (const auto& [tag, value] : files.all()) {
                references.emplace(tag, Reader(value, "EF_PBR").u16("file identifier"));
            }
        }
    }
    return references;
}

/// The rows of the table whose directory the card has, with the identifiers of its phonebooks filled in.
std::vector<FileSpecification> files_to_look_for(Terminal& me,
                                                 const std::function<bool(const FileSpecification&)>& wanted) {
    std::vector<FileSpecification> files;
    std::map<FilePath, bool> exists;
    std::set<std::pair<std::uint32_t, std::uint16_t>> references;
    for (const FileSpecification& file : file_table()) {
        if (wanted(file) && !exists.contains(file.directory)) {
            exists[file.directory] = me.find(file.directory).has_value();
            references =
                file.directory.back() == df_phonebook ? read_phonebook_references(me, file.directory) : references;
        }
        if (!wanted(file) || !exists[file.directory]) {
            continue;
        }
        files.insert(files.end(), file.id != 0 ? 1 : 0, file);
        for (const auto& [tag, id] : references) {
            if (file.id == 0 && tag == file.phonebook_tag) {
                files.push_back(file);
                files.back().id = id;
                files.back().mandatory_from = 0;
            }
        }
    }
    return files;
}

/// Checks them all before it fails, so that one run tells a lab of every file that is wrong.
void check_files(Terminal& me, const std::vector<FileSpecification>& files, bool forbid_other_sfi) {
    std::vector<std::string> problems;
    for (const FileSpecification& file : files) {
        const std::string name = cat(file.name, " (", ota::to_text(path_of(file)), ")");
        try {
            judging_answers([&] {
                const auto fcp = me.find(path_of(file));
                if (!fcp && file.mandatory_from && me.card().release >= *file.mandatory_from) {
                    problems.push_back(name + " is missing");
                }
                const auto found = fcp ? departures(file, *fcp, rule_of(me, path_of(file), *fcp), forbid_other_sfi)
                                       : std::vector<std::string>();
                problems.insert(problems.end(), found.empty() ? 0 : 1, cat(name, " ", join(found, ", and ")));
            });
        } catch (const Mismatch& mismatch) {
            problems.push_back(cat(name, ": ", mismatch.what()));
        }
    }
    expect(problems.empty(), "each file as its table gives it",
           cat(problems.size(), " otherwise: ", join(problems, "; ")));
}

bool is_of_usim_specification(const FileSpecification& file) {
    return file.clause.starts_with("4.");
}

void check_usim_files(Terminal& me, bool forbid_other_sfi) {
    me.at("a").reset();
    me.at("b").select_usim();
    me.at("c to e");
    std::vector<FileSpecification> files = files_to_look_for(me, is_of_usim_specification);
    // TS 31.102 4.4.11.8: unless the ME calculates the SUCI, the file may be there but not for it to read.
    if (const auto file = std::ranges::find(files, "EF_SUCI_Calc_Info", &FileSpecification::name);
        file != files.end() && me.find(path_of(*file))) {
        const std::set<int> services = read_services(me);
        file->access[Access::read] = services.contains(124) && !services.contains(125) ? "PIN" : "PIN/ADM";
    }
    check_files(me, files, forbid_other_sfi);
}

void check_mandatory_file(Terminal& me, std::string_view name) {
    FileSpecification file = *std::ranges::find(file_table(), name, &FileSpecification::name);
    file.mandatory_from = 0;
    check_files(me, {file}, true);
    expect(me.find(path_of(file)) && me.select(file.id).has(0x88), "tag 88", "none");
}

void expect_absent(Terminal& me, std::uint16_t id) {
    me.send(uicc_commands.select(id), {"6A 82"});
}

enum class Reference : std::uint8_t { any, with_seid };

void expect_reference(const Fcp& fcp, const FilePath& path, Reference form) {
    expect(fcp.has(0x8B), cat("tag 8B for ", ota::to_text(path)), "none");
    const RuleReference reference(fcp.at(0x8B));
    expect(form == Reference::any || (reference.records.contains(0) && reference.records.contains(1)),
           cat("records for SEID 0 and 1 for ", ota::to_text(path)), to_hex(fcp.at(0x8B)));
}

/// No command lists a card's files. These are those of the table, and whatever answers to 6F00 to 6FFF.
void expect_references_under(Terminal& me, const FilePath& directory, Reference form) {
    std::set<FilePath> paths;
    const auto is_under = [&](const FileSpecification& file) {
        return std::ranges::mismatch(directory, file.directory).in1 == directory.end();
    };
    for (const FileSpecification& file : files_to_look_for(me, is_under)) {
        paths.insert(path_of(file));
    }
    me.find(directory);
    for (std::uint16_t id = 0x6F00; id <= 0x6FFF; ++id) {
        if (me.find({id})) {
            paths.insert(path_of({.directory = directory, .id = id}));
        }
    }
    for (const FilePath& path : paths) {
        if (const auto fcp = me.find(path)) {
            expect_reference(*fcp, path, form);
        }
    }
}

void check_usim_references(Terminal& me, Reference form) {
    me.at("a").reset();
    me.at("b").select_usim();
    expect_references_under(me.at("c and d"), {current_adf_id}, form);
}

void check_telecom_references(Terminal& me) {
    require_telecom(me);
    me.at("a").reset();
    expect_reference(me.at("b").select(df_telecom), {master_file_id, df_telecom}, Reference::any);
    expect_references_under(me.at("c"), {master_file_id, df_telecom}, Reference::any);
}

}  // namespace

void files_of_master_file(Terminal& me) {
    me.at("a").reset();
    expect_data(me.at("b").status().at(0x83), "3F 00");
    me.at("c to e");
    check_files(me, files_to_look_for(me, std::not_fn(is_of_usim_specification)), false);
}

void files_of_usim(Terminal& me) {
    check_usim_files(me, true);
}

void files_of_early_usim(Terminal& me) {
    check_usim_files(me, false);
}

void imsi_based_usim(Terminal& me) {
    if (read_services(me).contains(130)) {
        throw NotApplicable("it needs a USIM without service 130");
    }
    me.restart();
    check_mandatory_file(me.at("a"), "EF_IMSI");
    me.at("b").select(current_adf_id);
    me.select(df_5gs);
    expect_absent(me.at("c"), 0x4F09);
}

void non_imsi_usim(Terminal& me) {
    me.find_usim(true);
    if (!read_services(me).contains(130)) {
        throw NotApplicable("it needs a USIM with service 130");
    }
    expect_data(ByteView(me.usim_aid()).first(7), "A0 00 00 00 87 10 0B");
    me.restart();
    expect_absent(me.at("a"), ef_imsi);
    const Bytes administrative_data = read_file(me, ef_ad);
    expect(administrative_data.size() >= 4 && (administrative_data[3] & 0x0F) == 0, "an MNC length of 0 in EF_AD",
           to_hex(administrative_data));
    me.at("b").select(df_5gs);
    check_mandatory_file(me.at("c"), "EF_SUPI_NAI");
}

void references_with_seid(Terminal& me) {
    check_usim_references(me, Reference::with_seid);
}

void references(Terminal& me) {
    check_usim_references(me, Reference::any);
}

void early_references_with_seid(Terminal& me) {
    check_telecom_references(me);
    const Fcp usim = me.at("d").select_usim();
    expect_usage_qualifier(usim);
    expect_reference(usim, {current_adf_id}, Reference::with_seid);
    expect_references_under(me.at("e"), {current_adf_id}, Reference::with_seid);
}

void early_references(Terminal& me) {
    check_telecom_references(me);
    expect_reference(me.at("d").select_usim(), {current_adf_id}, Reference::any);
    expect_references_under(me, {current_adf_id}, Reference::any);
}

}  // namespace ota::conformance::ts31122
