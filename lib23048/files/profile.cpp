#include <algorithm>

#include <lib23048/common/embedded.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/profile.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <lib23048/remote/file_names.hpp>

namespace ota {
namespace {

constexpr int max_extends_depth = 8;

/// Sets `target` if the field is there, and says whether it was.
template <typename T, typename Parse>
bool read_named(const Node& node, std::string_view name, T& target, Parse parse) {
    const auto member = node.find(name);
    if (member) {
        target = member->as(parse);
    }
    return member.has_value();
}

void read_spi(const Node& node, Spi& spi) {
    const bool explicit_spi = read_named(node, "spi", spi, Spi::from_hex);
    const bool was_off = spi.por == PorMode::none;
    bool changed = read_named(node, "checksum", spi.integrity, parse_integrity) || node.find("ciphering");
    node.read("ciphering", spi.ciphered);
    read_named(node, "counter_mode", spi.counter, parse_counter_mode);
    const bool por_given = read_named(node, "por", spi.por, parse_por_mode);
    changed = changed || (por_given && (was_off || spi.por == PorMode::none));
    if (changed && !explicit_spi) {
        // The most that TS 102 225 5.1.1 lets a PoR have.
        const bool wanted = spi.por != PorMode::none;
        spi.por_integrity = wanted ? spi.integrity : Integrity::none;
        spi.por_ciphered = wanted && spi.ciphered && spi.integrity == Integrity::cc;
    }
    read_named(node, "por_checksum", spi.por_integrity, parse_integrity);
    node.read("por_ciphering", spi.por_ciphered);
    read_named(node, "por_route", spi.por_route, parse_por_route);
}

MinimumSecurityLevel read_minimum_security(const Node& node) {
    if (!node.is_map()) {
        return {node.hex(1)[0]};
    }
    node.allow({"checksum", "ciphering", "counter_mode"});
    Spi spi;
    read_spi(node, spi);
    return {static_cast<std::uint8_t>(spi.value() >> 8)};
}

void read_application(const std::string& name, const Node& node, CardProfile& profile) {
    node.allow({"tar", "kind", "script_format", "chaining", "security", "minimum_security"});
    auto found = std::ranges::find(profile.applications, name, &Application::name);
    if (found == profile.applications.end()) {
        found = profile.applications.insert(found, Application::usual_for(node.at("tar").as(Tar::from_hex)));
        found->name = name;
    }
    Application& application = *found;
    read_named(node, "tar", application.tar, Tar::from_hex);
    read_application_fields(node, application);
    if (const auto minimum = node.find("minimum_security")) {
        application.minimum_security = read_minimum_security(*minimum);
    }
    if (std::ranges::count(profile.applications, application.tar, &Application::tar) > 1) {
        node.fail(cat("TAR ", application.tar.hex(), " belongs to another application too"), "Give each its own");
    }
}

void read_profile(const std::string& name_or_path, const std::filesystem::path& directory, int depth,
                  CardProfile& profile) {
    const auto built_in = built_in_file(cat("profiles/", name_or_path, ".yaml"));
    const std::filesystem::path path = directory / name_or_path;
    if (!built_in && name_or_path.find_first_of("/.") == std::string::npos && !std::filesystem::exists(path)) {
        throw Error(ErrorCode::invalid_argument, "profile",
                    cat(quoted_input(name_or_path), " is neither built in nor a file"),
                    suggest(name_or_path, built_in_profiles()));
    }
    const auto document = std::make_shared<const Document>(
        built_in ? parse_yaml(*built_in, cat("built-in profile ", name_or_path)) : load_yaml(path));
    const Node root = document->node();
    root.check_format(profile_format);
    root.allow({"format", "extends", "type", "max_sms_parts", "applications", "file_sizes", "virtual_card"});
    if (const auto base = root.find("extends")) {
        if (depth == max_extends_depth) {
            base->fail("profiles extend each other in a circle, or too deeply",
                       cat("Use at most ", max_extends_depth, " levels"));
        }
        base->located([&] { read_profile(base->text(), path.parent_path(), depth + 1, profile); });
    }
    profile.documents.push_back(document);
    constexpr Named<CardType> types[] = {
        {CardType::sim, "sim"}, {CardType::usim, "usim"}, {CardType::sim_and_usim, "sim+usim"}};
    read_named(root, "type", profile.type, [&](std::string_view name) { return value_in(types, name, ""); });
    if (const auto parts = root.find("max_sms_parts")) {
        profile.max_sms_parts = parts->number(1, 255);
    }
    if (const auto applications = root.find("applications")) {
        for (const auto& [name, node] : applications->members()) {
            // A TAR that this profile gives to another application is no longer that of the ISIM that it inherits.
            if (const auto tar = node.is_map() ? node.find("tar") : std::nullopt) {
                std::erase_if(profile.applications, [&](const Application& each) {
                    return each.kind == ApplicationKind::isim_files && each.tar == tar->as(Tar::from_hex) &&
                           applications->value().find(each.name) == nullptr;
                });
            }
            read_application(name, node, profile);
        }
    }
}

/// A name stands for its file in each application that has one.
void read_file_sizes(const Node& sizes, std::vector<Application>& applications) {
    for (const auto& member : sizes.members()) {
        const FileName file = member.second.located([&] { return FileName(member.first); });
        const std::size_t size = member.second.number(1, 0x8000);
        for (Application& application : applications) {
            try {
                application.file_sizes[file.resolve(application.kind)] = size;
            } catch (const Error&) {
                continue;
            }
        }
    }
}

}  // namespace

const Application* CardProfile::find(Tar tar) const {
    const auto found = std::ranges::find(applications, tar, &Application::tar);
    return found != applications.end() ? &*found : nullptr;
}

const Application& CardProfile::application(std::string_view application_name) const {
    std::vector<std::string> names;
    for (const Application& each : applications) {
        if (each.name == application_name) {
            return each;
        }
        names.push_back(each.name);
    }
    throw Error(
        ErrorCode::invalid_argument, "application",
        cat(name.empty() ? "no profile names " : cat("profile ", name, " has no "), quoted_input(application_name)),
        names.empty() ? "Give a card profile, or the TAR" : suggest(application_name, names));
}

CardProfile load_profile(const std::string& name_or_path) {
    CardProfile profile{.name = std::filesystem::path(name_or_path).stem().string()};
    read_profile(name_or_path, {}, 0, profile);
    // A profile may extend one for another type of card.
    std::erase_if(profile.applications, [&](const Application& application) {
        const bool needs_sim = application.kind == ApplicationKind::sim_files;
        return manages_files(application.kind) && profile.type == (needs_sim ? CardType::usim : CardType::sim);
    });
    for (const auto& document : profile.documents) {
        if (const auto sizes = document->node().find("file_sizes")) {
            read_file_sizes(*sizes, profile.applications);
        }
    }
    if (profile.applications.empty()) {
        profile.documents.back()->node().fail("names no application", "Add 'applications', each with its 'tar'");
    }
    return profile;
}

std::vector<std::string> built_in_profiles() {
    std::vector<std::string> names;
    for (const EmbeddedFile& file : embedded_keysets()) {
        const std::filesystem::path path(file.path);
        if (path.parent_path() == "profiles") {
            names.push_back(path.stem().string());
        }
    }
    return names;
}

std::optional<std::string_view> built_in_file(std::string_view path) {
    const auto files = embedded_keysets();
    const auto found = std::ranges::find(files, path, &EmbeddedFile::path);
    return found != files.end() ? std::optional(found->content) : std::nullopt;
}

void read_application_fields(const Node& node, Application& application) {
    read_named(node, "kind", application.kind, parse_application_kind);
    read_named(node, "script_format", application.format, parse_script_format);
    node.read("chaining", application.chaining);
    if (const auto security = node.find("security")) {
        read_security(*security, application.security);
    }
}

void read_security(const Node& node, Security& security) {
    node.allow({"spi", "checksum", "ciphering", "counter_mode", "por", "por_checksum", "por_ciphering", "por_route",
                "key_set", "kic", "kid", "allow_aes_without_counter", "domain"});
    read_spi(node, security.spi);
    // Any of these three replaces an earlier choice of keys as a whole.
    if (node.find("key_set") || node.find("kic") || node.find("kid")) {
        security = {.spi = security.spi, .options = security.options, .domain = security.domain};
    }
    node.read("domain", security.domain, 0, 15);
    node.read("key_set", security.key_set, 0, 15);
    const auto one_octet = [](std::string_view text) { return from_hex(text, "", 1)[0]; };
    read_named(node, "kic", security.kic, one_octet);
    read_named(node, "kid", security.kid, one_octet);
    node.read("allow_aes_without_counter", security.options.allow_aes_without_counter);
}

Value to_value(const Security& security) {
    return Value::Map{{"spi", security.spi.hex()},
                      {"key_set", security.key_set},
                      {"kic", security.kic ? Value(to_hex(*security.kic)) : Value()},
                      {"kid", security.kid ? Value(to_hex(*security.kid)) : Value()},
                      {"allow_aes_without_counter", security.options.allow_aes_without_counter},
                      {"domain", security.domain}};
}

}  // namespace ota
