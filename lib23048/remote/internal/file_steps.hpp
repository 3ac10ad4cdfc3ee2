#pragma once

#include <lib23048/common/text.hpp>
#include <lib23048/remote/shared/planned_command.hpp>

/// What the steps on files share.
namespace ota::plan {

inline FileCommands commands_for(const ScriptTarget& target) {
    return FileCommands(command_set_of(target.kind));
}

inline std::string title_of(std::string_view verb, const FileName& file,
                            std::optional<std::uint8_t> record = std::nullopt) {
    return cat(verb, " ", file.text(), record.value_or(0) != 0 ? cat(" record ", record.value_or(0)) : "");
}

inline Commands keep_data(const ResponseApdu& response, StepResult& result) {
    result.data = response.data;
    return {};
}

}  // namespace ota::plan
