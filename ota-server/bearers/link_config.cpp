#include <lib23048/common/text.hpp>
#include <ota-server/bearers/bearer.hpp>
#include <ota-server/bearers/link_config.hpp>
#include <ota-server/bearers/smpp/smpp_bearer.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {
namespace {

std::optional<net::TlsSettings> read_client_tls(const Node& node, const std::filesystem::path& directory) {
    if (!node.is_map()) {
        return node.boolean() ? std::optional(net::TlsSettings()) : std::nullopt;
    }
    return read_tls(node, directory, net::Tls::Side::client);
}

/// "LAC" or "LAC-CI" for each.
std::vector<cbsp::Cell> read_cell_list(const Node& cells) {
    std::vector<cbsp::Cell> list;
    for (const Node& item : cells.is_list() ? cells.items() : std::vector{cells}) {
        const std::string text = item.text();
        for (const std::string_view cell : split(text, ',')) {
            list.push_back(item.located([&] { return cbsp::Cell::parse(cell); }));
            if (list.back().kind != list[0].kind || list.size() * list[0].identity.size() > 60'000) {
                item.fail("is not like the other cells, or there are too many", "Give each as LAC, or each as LAC-CI");
            }
        }
    }
    if (list.empty()) {
        cells.fail("is empty", "Leave it out to have all cells");
    }
    return list;
}

/// A list of hex numbers, or one text with commas between them.
std::set<std::uint32_t> read_statuses(const Node& parent, std::string_view name) {
    std::set<std::uint32_t> codes;
    const auto list = parent.find(name);
    for (const Node& item : !list ? std::vector<Node>() : list->is_list() ? list->items() : std::vector{*list}) {
        for (const std::string_view text : split(item.text(), ',')) {
            const std::string hex = to_lower(trim(text));
            const auto code = parse_unsigned(hex.substr(hex.starts_with("0x") ? 2 : 0), 16);
            if (!code || *code == 0 || *code > 0xFFFFFFFF) {
                item.fail("is not the command_status of an error", "Give it in hex, such as 45 or 0x401");
            }
            codes.insert(static_cast<std::uint32_t>(*code));
        }
    }
    return codes;
}

}  // namespace

void read_cbsp_settings(const Node& node, cbsp::Settings& settings) {
    node.allow(
        {"type", "address", "cells", "repetition_period", "broadcasts", "keep_alive", "response_timeout", "dcs"});
    if (const auto address = node.find("address")) {
        settings.endpoint =
            address->as([](std::string_view text) { return net::Endpoint::parse(text, cbsp::usual_port); });
    }
    if (const auto cells = node.find("cells")) {
        settings.cells = read_cell_list(*cells);
    }
    if (const auto dcs = node.find("dcs")) {
        settings.dcs = dcs->hex(1)[0];
    }
    // Past 15, and past 10, implementations code these two differently.
    node.read("repetition_period", settings.repetition_period, 1, 15);
    node.read("keep_alive", settings.keep_alive_seconds, 1, 10);
    node.read("broadcasts", settings.broadcasts, 0, 0xFFFF);
    read_duration(node, "response_timeout", settings.response_timeout);
}

void read_smpp_settings(const Node& node, const std::filesystem::path& directory, smpp::Settings& settings) {
    node.allow({"type",
                "address",
                "tls",
                "system_id",
                "password",
                "password_file",
                "system_type",
                "bind",
                "source",
                "source_ton",
                "source_npi",
                "destination_ton",
                "destination_npi",
                "service_type",
                "data_coding",
                "registered_delivery",
                "message_payload",
                "validity_period",
                "window",
                "rate",
                "max_jobs",
                "validity",
                "passing_statuses",
                "final_statuses",
                "response_timeout",
                "enquire_link",
                "reconnect_delay",
                "throttle_delay"});
    if (const auto address = node.find("address")) {
        settings.endpoint = address->as([](std::string_view text) { return net::Endpoint::parse(text, 2775); });
    }
    if (const auto tls = node.find("tls")) {
        settings.tls = read_client_tls(*tls, directory);
    }
    node.read("system_id", settings.credentials.system_id);
    node.read("password", settings.credentials.password);
    if (const auto file = node.find("password_file")) {
        settings.credentials.password =
            file->as([&](const std::string& text) { return read_secret(directory / text); });
    }
    node.read("system_type", settings.credentials.system_type);
    if (const auto bind = node.find("bind")) {
        constexpr Named<bool> binds[] = {{false, "transceiver"}, {true, "pair"}};
        settings.two_binds = bind->as([&](std::string_view name) { return value_in(binds, name, ""); });
    }
    if (const auto source = node.find("source")) {
        settings.source = source->as(smpp::parse_source_address);
    }
    node.read("source_ton", settings.source.ton, 0, 6);
    node.read("source_npi", settings.source.npi, 0, 18);
    node.read("destination_ton", settings.destination_ton, 0, 6);
    node.read("destination_npi", settings.destination_npi, 0, 18);
    node.read("service_type", settings.service_type);
    for (const auto& [name, target] :
         {std::pair{"data_coding", &settings.data_coding}, {"registered_delivery", &settings.registered_delivery}}) {
        *target = node.find(name) ? node.at(name).hex(1)[0] : *target;
    }
    node.read("message_payload", settings.use_message_payload);
    node.read("validity_period", settings.send_validity_period);
    node.read("window", settings.window, 1, 10'000);
    node.read("rate", settings.rate, 0, 1'000'000);
    // A second's worth keeps the link busy. More would only wait out its time in the queue.
    settings.max_jobs = settings.rate != 0 ? std::min<std::size_t>(settings.rate, 20'000) : settings.max_jobs;
    node.read("max_jobs", settings.max_jobs, 1, 100'000);
    settings.max_jobs = settings.rate != 0 ? std::min(settings.max_jobs, settings.rate) : settings.max_jobs;
    settings.validity = read_validity(node);
    settings.passing_statuses = read_statuses(node, "passing_statuses");
    settings.final_statuses = read_statuses(node, "final_statuses");
    for (const std::uint32_t code : settings.final_statuses) {
        if (settings.passing_statuses.contains(code)) {
            node.at("final_statuses")
                .fail(cat("shares ", smpp::describe_status(code), " with passing_statuses"), "Keep it in one of them");
        }
    }
    for (const auto& [name, target] : {std::pair{"response_timeout", &settings.response_timeout},
                                       {"enquire_link", &settings.enquire_link},
                                       {"reconnect_delay", &settings.reconnect_delay},
                                       {"throttle_delay", &settings.throttle_delay}}) {
        read_duration(node, name, *target);
        *target = std::max<Duration>(*target, std::chrono::milliseconds(1));
    }
    try {
        smpp::check_settings(settings);
    } catch (const Error& error) {
        node.fail(cat(error.field(), " ", error.cause()), error.remedy());
    }
}

net::TlsSettings read_tls(const Node& node, const std::filesystem::path& directory, net::Tls::Side side) {
    node.allow({"ca_file", "certificate_file", "key_file"});
    const auto path = [&](std::string_view name) {
        return node.find(name) ? (directory / node.at(name).text()).string() : "";
    };
    net::TlsSettings settings{path("ca_file"), path("certificate_file"), path("key_file")};
    node.located([&] { return net::Tls(side, settings); });
    return settings;
}

}  // namespace ota
