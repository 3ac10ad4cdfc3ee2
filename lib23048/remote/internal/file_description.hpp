#pragma once

#include <lib23048/remote/shared/planned_command.hpp>

namespace ota::plan {

/// What a card's answer to SELECT says of a file.
struct FileDescription {
    FileStructure structure = FileStructure::directory;
    std::optional<std::size_t> size{};
    std::size_t record_length = 0;
    std::size_t records = 0;
    bool active = true;
    std::optional<std::uint8_t> short_id{};
    /// The identifier of an EF_ARR and a record of it.
    std::optional<std::pair<std::uint16_t, std::uint8_t>> access_rules{};
};

/// From a SIM's header or an FCP. Throws Error if it is neither.
FileDescription read_file_description(ByteView select_response);
Value to_value(const FileDescription& description);

/// The SELECT that asks for it. `take` gives the commands that come next.
Command ask_description(const FilePath& path, const ScriptTarget& target,
                        std::function<Commands(ByteView answer, StepResult&)> take);

/// Of a read with no length. Some cards stop at 256 octets, though TS 102 226 5.1.1 lifts that limit.
inline bool is_surely_whole(const ResponseApdu& response) {
    return response.status.sw1() != 0x62 && !response.data.empty() && response.data.size() != 256;
}

}  // namespace ota::plan
