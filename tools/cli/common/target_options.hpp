#pragma once

#include <ota-server/bearers/card_link.hpp>
#include <ota-server/jobs/runner.hpp>
#include <tools/card/model.hpp>
#include <tools/cli/common/card_rows.hpp>
#include <tools/cli/common/option_values.hpp>

namespace ota::cli {

/// A card that this process can talk to itself: virtual[:PROFILE] or pcsc[:READER].
struct CardTarget {
    bool is_virtual = true;
    /// The profile or the reader; may be empty.
    std::string name{};

    /// Nothing if the text is of another form.
    static std::optional<CardTarget> parse(const std::string& text);
    std::string profile_name() const { return name.empty() ? "ts31048" : name; }
};

/// Writes each APDU and its answer to standard error.
std::unique_ptr<CardLink> traced(std::unique_ptr<CardLink> link);

/// Where packets go, and by which bearer.
class TargetOptions {
public:
    void declare(Arguments& arguments);

    /// Null unless the target is a virtual card. `profile` replaces the default one, but not one that --to names,
    /// and only if it describes a virtual card.
    std::shared_ptr<const card::Model> virtual_model(
        const std::function<CardProfile(const std::string&)>& profile) const;
    /// Throws Error if the target cannot carry a broadcast, or can carry nothing else.
    BearerFactory bearer(const std::shared_ptr<const card::Model>& model, bool broadcast, bool quiet,
                         std::optional<std::uint8_t> broadcast_dcs) const;
    bool only_broadcasts() const { return to_.starts_with("cbsp://"); }
    /// As Transmission::address.
    std::string address() const;
    /// What picks the card's row in a key file.
    CardIdentity identity(const std::shared_ptr<const card::Model>& model) const;
    /// Whether the card starts anew with each run.
    bool forgets() const;

private:
    std::function<std::unique_ptr<CardLink>()> connector(const std::shared_ptr<const card::Model>& model) const;
    BearerFactory smpp_bearer() const;
    BearerFactory cbsp_bearer(std::optional<std::uint8_t> dcs) const;

    std::string to_;
    std::optional<std::string> msisdn_;
    std::optional<std::string> source_;
    std::optional<std::string> class_;
    std::optional<std::string> service_centre_;
    std::string card_state_;
    std::vector<std::string> smpp_;
    std::vector<std::string> cbsp_;
    bool trace_ = false;
};

}  // namespace ota::cli
