#pragma once

#include <filesystem>

#include <lib23048/remote/script.hpp>

namespace ota {

/// Reads the steps that have the field `verb`.
struct StepReader {
    std::string_view verb;
    Step (*read)(const Node& node, std::string_view verb);
};

std::span<const StepReader> file_step_readers();
std::span<const StepReader> file_structure_step_readers();
std::span<const StepReader> applet_step_readers();
std::span<const StepReader> domain_step_readers();
std::span<const StepReader> action_step_readers();

/// `put_key` for a version above 15.
Step read_put_channel_keys(const Node& node, std::string_view verb);

/// `install`, which takes the toolkit form from its package if one of the `earlier` steps loads that.
Step read_install_step(const Node& node, std::span<const Step> earlier);

/// `load` and `install_cap`, which name files and may give several steps. Without a directory, no file is read.
std::vector<Step> read_package_steps(const Node& node, std::string_view verb,
                                     const std::optional<std::filesystem::path>& directory);

}  // namespace ota
