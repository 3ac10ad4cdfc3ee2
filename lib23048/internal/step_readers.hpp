#pragma once

#include <lib23048/remote/script.hpp>

namespace ota {

/// Reads the steps that have the field `verb`.
struct StepReader {
    std::string_view verb;
    Step (*read)(const Node& node, std::string_view verb);
};

std::span<const StepReader> file_step_readers();

}  // namespace ota
