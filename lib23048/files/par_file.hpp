#pragma once

#include <filesystem>

#include <lib23048/remote/script.hpp>

namespace ota {

/// The configuration parameters file of TS 31.048 annex F.
struct ParFile {
    /// Empty if the file does not name it.
    Aid package{};
    LoadParameters load{};
    /// 0 if the file gives none.
    std::size_t block_size = 0;
    std::vector<ram::Install> instances{};
};

/// Errors name `source` and the line.
ParFile parse_par_file(std::string_view text, const std::string& source);
ParFile load_par_file(const std::filesystem::path& path);

/// The load, and an install for each instance. Throws Error if the two files are of different packages.
std::vector<Step> installation_steps(const ParFile& par, const LoadFile& file);

}  // namespace ota
