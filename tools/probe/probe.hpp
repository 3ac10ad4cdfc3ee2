#pragma once

#include <lib23048/remote/application.hpp>
#include <tools/probe/attempts.hpp>

/// Finds the settings that a card takes, with its owner's keys (docs/first-card.md).
namespace ota::probe {

inline constexpr std::size_t usual_limit = 100;

struct Request {
    /// A key with no algorithm is tried with each that its length allows.
    KeySets key_sets{};
    /// Tried before the standard ones.
    std::vector<Tar> tars{};
    bool standard_tars = true;
    /// Without one, both are tried.
    std::optional<PorRoute> route{};
    /// A network may drop the PoR of either route, which a reader does not.
    bool over_network = false;
    /// An AES checksum may have 4 octets, though the key set says 8.
    bool any_check_length = false;
    std::size_t limit = usual_limit;
};

struct Report {
    /// Named and ordered for a profile. The KIc and KID of each say the key set and the algorithm.
    std::vector<Application> applications{};
    std::map<std::uint8_t, Attempts::KeySetUse> key_sets{};
    std::vector<PorRoute> routes{};
    std::size_t attempts = 0;
    /// Those that came as an SMS of their own.
    std::size_t pors_by_sms = 0;
    /// It was not cut short.
    bool complete = true;
    /// What silence and refusals may mean, and what to do next.
    std::vector<std::string> notes{};
};

/// Each key set with each algorithm that it may have. Throws Error if none has a KID.
std::vector<KeySet> candidates_of(const Request& request);

Report run(const Request& request, Channel channel);

}  // namespace ota::probe
