#pragma once

#include <ota-server/explain_traffic/sighting.hpp>

namespace ota::traffic {

/// Successive words of hex in a line of any text. The first and last few may be a time or a count.
struct HexRun {
    Bytes octets{};
    /// Where each word starts in the octets.
    std::vector<std::size_t> words{};
    bool ends_line = false;
};

/// The runs that are long enough for a packet, and the one that ends the line.
std::vector<HexRun> hex_runs(std::string_view line);
std::vector<Sighting> sight_in(const HexRun& run);

}  // namespace ota::traffic
