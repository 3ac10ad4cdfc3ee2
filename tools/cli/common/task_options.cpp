#include <lib23048/common/text.hpp>
#include <lib23048/files/script_file.hpp>
#include <tools/cli/common/script_source.hpp>
#include <tools/cli/common/task_options.hpp>

namespace ota::cli {
namespace {

/// A vendor's file seldom names them, but the KIc and KID of the task or of the profile may.
void settle_algorithms(KeySets& key_sets, const Security& security, const CardProfile& profile) {
    take_algorithms(key_sets, security.header({}));
    for (const Application& application : profile.applications) {
        take_algorithms(key_sets, application.security.header({}));
    }
    const KeySet keys = security.choose_from(key_sets);
    const bool needs_keys = security.spi.uses_kic() || security.spi.integrity == Integrity::cc;
    if (needs_keys && !security.kid && !keys.kid.empty() && keys.kid.algorithm() == Algorithm::unspecified) {
        throw Error(ErrorCode::invalid_argument, "--keys",
                    cat("does not say which algorithm key set ", keys.version, " is for"),
                    "Give --algorithm 3des2 or aes, or let 'ota probe' find it and save a profile");
    }
}

}  // namespace

void TaskOptions::declare(Arguments& arguments) {
    arguments.group("Application")
        .option(
            "--profile", "NAME|FILE", profile_,
            "The card's TARs and security: a file, or one such as standard, sysmoisim-sja2, sysmoisim-sja5 or ts48");
    task_.option(arguments, "--application", "NAME", "One of the profile's, such as sim, usim or uicc");
    task_.option(arguments, "--tar", "HHHHHH", "The application by its TAR");
    task_.option(arguments, "--kind", "NAME",
                 "What that TAR is: sim-files, uicc-files, usim-files, isim-files, card-manager, applet");
    task_.option(arguments, "--script-format", "NAME", "compact, expanded or indefinite (default: by the TAR)");
    task_.flag(arguments, "--chaining", "Chain all the packets of an expanded script");
    task_.option(arguments, "--max-sms-parts", "N",
                 "The most SMS that the card joins into one packet (default: 255, or 3 for a load)");
    arguments.option("--bearer", "sms|cb", bearer_, "SMS-PP or cell broadcast (default: sms)");
    task_.option(arguments, "--message-id", "HHHH", "Of a broadcast: 1080 (the default) to 109F");
    arguments.option("--dcs", "HH", dcs_, "The data coding scheme of a broadcast's pages (default: 56)");
    keys_.declare(arguments);
    keys_.declare_card(arguments);
    security_.option(arguments, "--key-set", "N", "The key version, 1 to 15");
    security_.option(arguments, "--domain", "N",
                     "The security domain whose key sets are meant (default: 0, the issuer's)");
    arguments.group("Security (by default SPI 1619: ciphered, checksum, higher counter, and a PoR secured alike)")
        .option("--counter", "N", counter_, "Decimal, or hex after 0x");
    security_.option(arguments, "--checksum", "none|rc|cc", "A CRC, or a cryptographic checksum");
    security_.option(arguments, "--ciphering", "yes|no", "Whether the command is ciphered");
    security_.option(arguments, "--counter-mode", "MODE", "none, informative, higher or one-higher");
    security_.option(arguments, "--por", "WHEN", "Proof of receipt: none, always or on-error");
    security_.option(arguments, "--por-checksum", "none|rc|cc", "By default the command's");
    security_.option(arguments, "--por-ciphering", "yes|no", "By default the command's");
    security_.option(arguments, "--por-route", "report|submit", "In the delivery report, or in an SMS of its own");
    security_.option(arguments, "--spi", "HHHH", "All of the above at once");
    security_.option(arguments, "--kic", "HH", "The KIc octet: key set and algorithm");
    security_.option(arguments, "--kid", "HH", "The KID octet");
    security_.flag(arguments, "--allow-aes-without-counter", "TS 102 225 forbids it, but some cards take it");
}

void TaskOptions::declare_sending(Arguments& arguments) {
    arguments.group("Sending");
    task_.option(arguments, "--timeout", "SECONDS", "How long to wait for each PoR (default: 60)");
    task_.option(arguments, "--validity", "DURATION",
                 "Let the SMSC keep a packet so long for a phone that is off, and wait");
    task_.option(arguments, "--resends", "N", "How often to send the same bytes again when none comes (default: 0)");
    task_.flag(arguments, "--allow-blocking", "Allow what can block a PIN or a counter, or strand a real card");
}

CardProfile TaskOptions::profile(const std::string& otherwise) const {
    return load_profile(profile_.value_or(otherwise));
}

CardProfile TaskOptions::profile() const {
    // Of a TAR, the standard profile says only what is usual, and reading it is a tenth of a short command's time.
    const Value options = task_.value();
    return !profile_ && options.find("tar") != nullptr && options.find("application") == nullptr ? CardProfile()
                                                                                                 : profile("standard");
}

KeyedTask TaskOptions::load(Script script, const CardProfile& profile, const KeySets& own_keys, bool only_broadcasts,
                            const CardIdentity& card) const {
    constexpr Named<bool> bearers[] = {{false, "sms"}, {true, "cb"}};
    const bool broadcast = bearer_ ? value_in(bearers, *bearer_, "--bearer") : only_broadcasts;
    KeyedTask loaded;
    Value options = task_.value().set("security", security_.value());
    if (options.find("resends") == nullptr) {
        options.set("resends", 0);
    }
    read_options(options,
                 [&](const Node& node) { loaded.task = read_task(std::move(script), node, profile, broadcast); });
    Security& security = loaded.task.application.security;
    const bool has_octets = security.kic || security.kid;
    const std::uint8_t chosen = has_octets ? security.header({}).key_version() : security.key_set;
    VendorCard row = keys_.load_card(chosen != 0 || has_octets ? chosen : 1, own_keys, card);
    loaded.key_sets = std::move(row.key_sets);
    loaded.counters = std::move(row.counters);
    if (security.domain != 0 && keys_.given() && !keys_.has_file()) {
        KeySet keys = loaded.key_sets.begin()->second;
        keys.domain = security.domain;
        loaded.key_sets = {{keys.id(), keys}};
    }
    if (keys_.from_vendor()) {
        settle_algorithms(loaded.key_sets, security, profile);
    }
    if (!keys_.given() && !has_octets && chosen == 0 && !own_keys.empty() && security.domain == 0) {
        constexpr std::uint8_t triple_des_test_keys = 9;
        security.key_set = own_keys.contains(triple_des_test_keys) ? triple_des_test_keys : own_keys.begin()->first;
    }
    return loaded;
}

std::optional<Counter> TaskOptions::counter() const {
    return counter_ ? std::optional(parse_option("--counter", *counter_, Counter::parse)) : std::nullopt;
}

std::optional<std::uint8_t> TaskOptions::broadcast_dcs(const Task& task) const {
    if (dcs_ && !task.broadcast) {
        throw Error(ErrorCode::invalid_argument, "--dcs", "is only for a broadcast",
                    "Add --bearer cb, or for an SMSC use --smpp data_coding=HH");
    }
    return dcs_ ? std::optional(from_hex(*dcs_, "--dcs", 1)[0]) : std::nullopt;
}

void ScriptOptions::declare(Arguments& arguments) {
    arguments.option("script", "FILE", file_, "A script in YAML, or a list of APDUs in hex, one on each line")
        .option("--data", "HEX", data_, "In place of a script: the whole data of one packet");
}

Script ScriptOptions::load() const {
    if (file_.has_value() == data_.has_value()) {
        throw Error(ErrorCode::invalid_argument, "",
                    file_ ? "Both a script and --data were given" : "There is nothing to send",
                    "Give either a script file or --data");
    }
    return file_ ? read_script(load_script_document(*file_).node(), std::filesystem::path(*file_).parent_path())
                 : Script{.steps = {step::Data{from_hex(data_.value_or(""), "--data")}}};
}

}  // namespace ota::cli
