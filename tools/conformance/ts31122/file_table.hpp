#pragma once

#include <lib23048/remote/file_names.hpp>
#include <tools/conformance/ts31122/access_rule.hpp>

namespace ota::conformance::ts31122 {

/// A full row of lib23048/remote/files.tsv, in the order of its columns after the rank.
struct FileSpecification {
    std::string clause{};
    std::string name{};
    FilePath directory{};
    /// 0 for a file of a phonebook, which the column gives as "PBR:" and its tag in EF_PBR.
    std::uint16_t id = 0;
    std::uint8_t phonebook_tag = 0;
    /// "M" is mandatory wherever its directory is, "M12" from Release 12 on, and "O" optional or conditional.
    std::optional<int> mandatory_from{};
    FileKind kind = FileKind::unknown;
    /// The least size of a transparent file, or the length of a record; "14+" is the least length.
    std::size_t length = 0;
    bool length_is_least = false;
    /// Hex, "YY" for any, or "-" for none. A "?" follows if the file may do without.
    std::string sfi{};
    /// READ, UPDATE, INCREASE, and both DEACTIVATE and ACTIVATE. Such as "PIN/PIN2"; "-" is not checked.
    std::map<Access, std::string> access{};
};

const std::vector<FileSpecification>& file_table();

/// Each way in which a file is not as its table says. Before Release 6, a file may have an SFI that the table does not
/// give. Without a rule, the access conditions are not checked.
std::vector<std::string> departures(const FileSpecification& file, const Fcp& fcp,
                                    const std::optional<AccessRule>& rule, bool forbid_other_sfi);

}  // namespace ota::conformance::ts31122
