#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/profile.hpp>
#include <tools/probe/report.hpp>

namespace ota::probe {
namespace {

/// A script that names no application goes to the first that suits it, so the order is that of the standard profile.
constexpr Named<ApplicationKind> application_names[] = {
    {ApplicationKind::usim_files, "usim"},           {ApplicationKind::sim_files, "sim"},
    {ApplicationKind::uicc_files, "uicc"},           {ApplicationKind::isim_files, "isim"},
    {ApplicationKind::card_manager, "card-manager"}, {ApplicationKind::applet, "applet"}};

std::string_view route_name(PorRoute route) {
    return route == PorRoute::submit ? "submit" : "report";
}

void name_applications(std::vector<Application>& applications) {
    std::ranges::stable_sort(applications, {}, [](const Application& application) {
        return std::pair(std::ranges::find(application_names, application.kind, &Named<ApplicationKind>::value),
                         application.format);
    });
    for (Application& application : applications) {
        const std::string plain(name_in(application_names, application.kind));
        const std::string by_tar = cat(plain, "-", to_lower(application.tar.hex()));
        for (const std::string& name :
             {plain, application.format == ScriptFormat::compact ? by_tar : plain + "-expanded", by_tar}) {
            if (application.name.empty() && std::ranges::count(applications, name, &Application::name) == 0) {
                application.name = name;
            }
        }
    }
}

void explain_failure(std::vector<std::string>& notes, const Request& request, const std::vector<Reply>& replies) {
    const auto any = [&](auto holds) { return std::ranges::any_of(replies, holds); };
    if (any([](const Reply& reply) { return reply.kind == Reply::Kind::undelivered; }) || replies.empty()) {
        return;
    }
    if (!any([](const Reply& reply) { return reply.arrived; })) {
        notes.emplace_back(
            "Neither a PoR nor a delivery receipt came. Check the number and that the phone is on, or raise "
            "--timeout.");
    } else if (!any([](const Reply& reply) { return reply.kind != Reply::Kind::silent; })) {
        notes.emplace_back(
            "The packets arrived, and no PoR came. A card may keep silent when it refuses a packet (TS 102 225 4.1), "
            "so "
            "the keys may be another card's, its TARs may be others (--tar), or its counter may be higher "
            "(--counter).");
        if (request.over_network) {
            notes.emplace_back(
                "The network may also have lost the PoRs: many SMSCs drop one in the delivery report, and one sent as "
                "an "
                "SMS must be routed from the --source number to this account. A reader rules both out.");
        }
    }
    if (any([](const Reply& reply) { return reply.kind == Reply::Kind::unreadable; })) {
        notes.emplace_back("A PoR came that these keys do not open. Check that they are this card's OTA keys.");
    }
    for (const Reply& reply : replies) {
        if (reply.kind == Reply::Kind::refused) {
            const std::string note =
                cat("The card answered \"", describe(reply.status), "\". ", advise(reply.status), ".");
            notes.insert(notes.end(), std::ranges::count(notes, note) == 0 ? 1 : 0, note);
        }
    }
}

void explain_findings(Report& report, const Request& request, const std::vector<Reply>& replies) {
    std::vector<std::string>& notes = report.notes;
    if (const auto silent = std::ranges::count(replies, Reply::Kind::silent, &Reply::kind); silent > 0) {
        notes.push_back(cat(counted(silent, "packet"),
                            " got no PoR. A card may keep silent about a TAR that it lacks, ",
                            "wrong keys or too little security",
                            request.over_network ? ", and a network may lose an SMS or drop a PoR." : "."));
    }
    for (const Application& application : report.applications) {
        const Spi& spi = application.security.spi;
        const auto& use = report.key_sets.at(application.security.key_set);
        if (!spi.ciphered || !spi.checks_counter() || spi.por_integrity != Integrity::cc) {
            notes.push_back(cat(application.name, " took only the weaker SPI ", spi.hex(), " (", describe(spi),
                                "). Check the KIc key, and try a higher --counter."));
        }
        if (spi.counter == CounterMode::one_higher && use.remembered > use.last) {
            notes.push_back(cat(application.name, " takes only the very next counter, and a higher one is remembered: ",
                                "send with --counter ", use.last + 1, "."));
        }
        if (application.kind == ApplicationKind::applet) {
            notes.push_back(cat("TAR ", application.tar.hex(),
                                " takes the keys, but answers like no SIM, USIM, ISIM, UICC or card manager."));
        }
    }
    for (const auto& [version, use] : report.key_sets) {
        if (use.proven && use.proven->check_length != request.key_sets.at(version).check_length) {
            notes.push_back(cat("Key set ", version, " has a checksum of 4 octets: send with --check-length 4."));
        }
        if (use.behind) {
            notes.push_back(cat("The card's counter for key set ", version, " is ", use.last,
                                " or more. To find it, probe with --key-set ", version, "."));
        }
    }
}

std::string padded(std::string_view text, std::size_t width) {
    return cat(text, std::string(width - std::min(width, text.size()) + 2, ' '));
}

}  // namespace

void finish_report(Report& report, const Request& request, const Attempts& attempts) {
    report.attempts = attempts.count();
    report.key_sets = attempts.key_sets();
    report.pors_by_sms = std::ranges::count_if(attempts.replies(), &Reply::by_sms);
    name_applications(report.applications);
    if (report.applications.empty()) {
        explain_failure(report.notes, request, attempts.replies());
    } else {
        explain_findings(report, request, attempts.replies());
    }
}

std::string describe(const Reply& reply) {
    switch (reply.kind) {
        case Reply::Kind::accepted: return "accepted";
        case Reply::Kind::refused:
            return cat("\"", describe(reply.status), "\"", reply.proven ? "" : ", unauthenticated");
        case Reply::Kind::unreadable: return "a PoR that these keys do not open";
        case Reply::Kind::silent: return "no PoR";
        default: return "not delivered";
    }
}

std::string describe_algorithm(const KeySet& keys) {
    return cat(name_of(keys.kid.algorithm()), keys.check_length == 4 ? " with a 4-octet checksum" : "");
}

std::string to_text(const Report& report, bool over_network) {
    std::string text = report.applications.empty()
                           ? "No application was found.\n"
                           : "Application            TAR     Kind          Format    Key set  SPI\n";
    for (const Application& each : report.applications) {
        text +=
            cat(padded(each.name, 21), padded(each.tar.hex(), 6), padded(name_of(each.kind), 12),
                padded(name_of(each.format), 8), padded(cat(each.security.key_set), 7), each.security.spi.hex(), "\n");
    }
    for (const auto& [version, use] : report.key_sets) {
        text += cat("Key set ", version, ": ", use.proven ? describe_algorithm(*use.proven) : "not confirmed",
                    use.accepted > 0 ? cat("; the counter went from ", use.before, " to ", use.last) : "", "\n");
    }
    std::vector<std::string> routes;
    routes.reserve(report.routes.size());
    for (const PorRoute route : report.routes) {
        routes.emplace_back(route_name(route));
    }
    text += routes.empty() ? "" : cat("PoR routes: ", join(routes), "\n");
    text += over_network ? cat("Cost: ", report.attempts, " SMS to the card, and ", report.pors_by_sms, " from it.\n")
                         : cat("Cost: ", counted(report.attempts, "packet"), ", and no SMS.\n");
    for (const std::string& note : report.notes) {
        text += note + "\n";
    }
    return text;
}

Value to_value(const Report& report, bool over_network) {
    Value::List applications;
    for (const Application& each : report.applications) {
        applications.emplace_back(Value::Map{{"name", each.name},
                                             {"tar", each.tar.hex()},
                                             {"kind", name_of(each.kind)},
                                             {"script_format", name_of(each.format)},
                                             {"key_set", each.security.key_set},
                                             {"spi", each.security.spi.hex()},
                                             {"por_route", route_name(each.security.spi.por_route)}});
    }
    Value::List key_sets;
    for (const auto& [version, use] : report.key_sets) {
        key_sets.emplace_back(Value::Map{{"version", version},
                                         {"algorithm", use.proven ? name_of(use.proven->kid.algorithm()) : Value()},
                                         {"check_length", use.proven ? use.proven->check_length : Value()},
                                         {"counter_before", use.before},
                                         {"counter", use.last}});
    }
    Value::List routes;
    for (const PorRoute route : report.routes) {
        routes.emplace_back(route_name(route));
    }
    return Value::Map{{"applications", std::move(applications)},
                      {"key_sets", std::move(key_sets)},
                      {"por_routes", std::move(routes)},
                      {"attempts", report.attempts},
                      {"sms", over_network ? report.attempts + report.pors_by_sms : 0},
                      {"complete", report.complete},
                      {"notes", Value::List(report.notes.begin(), report.notes.end())}};
}

std::string to_profile(const Report& report) {
    std::string text =
        cat("# Found by `ota probe`. A KIc or KID octet names the key set and its algorithm.\nformat: ", profile_format,
            "\napplications:\n");
    for (const Application& each : report.applications) {
        const Security& security = each.security;
        text += cat("  ", each.name, ":\n    tar: \"", each.tar.hex(), "\"\n    kind: ", name_of(each.kind),
                    "\n    script_format: ", name_of(each.format), "\n    security: {spi: \"", security.spi.hex(),
                    "\", kic: \"", to_hex(security.kic.value_or(0)), "\", kid: \"", to_hex(security.kid.value_or(0)),
                    "\"}\n");
    }
    for (const std::string& note : report.notes) {
        text += cat("# ", printable(note), "\n");
    }
    return text;
}

}  // namespace ota::probe
