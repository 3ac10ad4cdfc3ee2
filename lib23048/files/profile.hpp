#pragma once

#include <memory>

#include <lib23048/files/yaml.hpp>
#include <lib23048/remote/application.hpp>

namespace ota {

inline constexpr int profile_format = 1;

enum class CardType : std::uint8_t { sim, usim, sim_and_usim };

/// What a batch of cards has in common (docs/file-formats.md). It holds no real keys.
struct CardProfile {
    std::string name{};
    CardType type = CardType::sim_and_usim;
    /// The first is the default for file scripts.
    std::vector<Application> applications{};
    /// The most concatenated SMS that the card joins into one packet.
    std::optional<std::size_t> max_sms_parts{};
    /// The documents that it was read from, the one that it extends first. The virtual card reads its own section
    /// there.
    std::vector<std::shared_ptr<const Document>> documents{};

    /// Null if there is none.
    const Application* find(Tar tar) const;
    /// Throws Error with the choices.
    const Application& application(std::string_view application_name) const;
};

/// Takes the name of a built-in profile, or a path.
CardProfile load_profile(const std::string& name_or_path);
std::vector<std::string> built_in_profiles();

/// Changes `application` by those of kind, script_format, chaining and security that are present.
void read_application_fields(const Node& node, Application& application);
/// Changes `security` by the fields that are present. The PoR's protection follows the command's unless it is given.
void read_security(const Node& node, Security& security);
/// In the form that read_security takes.
Value to_value(const Security& security);

}  // namespace ota
