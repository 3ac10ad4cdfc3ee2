#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <ota-server/bearers/cbsp/cbsp_bearer.hpp>
#include <ota-server/bearers/external_bearer.hpp>
#include <ota-server/bearers/link_config.hpp>
#include <ota-server/bearers/pcsc.hpp>
#include <ota-server/bearers/reader_bearer.hpp>
#include <ota-server/bearers/smpp/smpp_bearer.hpp>
#include <ota-server/service/config.hpp>
#include <ota-server/support/json.hpp>
#include <ota-server/support/secrets.hpp>

namespace ota {
namespace {

using MakeBearer = decltype(BearerFactory::make);

MakeBearer read_smpp(const Node& node, const std::filesystem::path& directory) {
    smpp::Settings settings;
    node.at("address");
    read_smpp_settings(node, directory, settings);
    return [settings](BearerPort port) { return std::make_unique<SmppBearer>(settings, port); };
}

MakeBearer read_pcsc(const Node& node, const std::filesystem::path& /*directory*/) {
    node.allow({"type", "reader", "class", "source", "service_centre", "dcs"});
    std::string reader;
    node.read("reader", reader);
    ReaderSettings settings{.connect = [reader] { return connect_to_reader(reader); }};
    if (const auto set = node.find("class")) {
        settings.command_set = set->as(parse_command_set);
    }
    if (const auto source = node.find("source")) {
        settings.originator = source->as(SmsAddress::parse);
    }
    if (const auto centre = node.find("service_centre")) {
        settings.service_centre = centre->as(SmsAddress::parse);
    }
    if (const auto dcs = node.find("dcs")) {
        settings.broadcast_dcs = dcs->hex(1)[0];
    }
    return [settings](BearerPort port) { return std::make_unique<ReaderBearer>(settings, port); };
}

MakeBearer read_cbsp(const Node& node, const std::filesystem::path& /*directory*/) {
    cbsp::Settings settings;
    node.at("address");
    read_cbsp_settings(node, settings);
    return [settings](BearerPort port) { return std::make_unique<CbspBearer>(settings, port); };
}

MakeBearer read_external(const Node& node, const std::filesystem::path& /*directory*/) {
    node.allow({"type", "source"});
    const auto source = node.find("source");
    const SmsAddress originator = source ? source->as(SmsAddress::parse) : ReaderSettings().originator;
    return [originator](BearerPort port) { return std::make_unique<ExternalBearer>(originator, port); };
}

/// With the files that the settings name, so that a new password or certificate counts as a change.
Bytes digest_of_settings(const Value& settings, const std::filesystem::path& directory) {
    Bytes digests = sha256(as_bytes(to_json(settings)));
    const auto* members = settings.get_if<Value::Map>();
    for (const auto& [name, member] : members != nullptr ? *members : Value::Map()) {
        // Not a pipe, which could be read only once.
        if (name.ends_with("_file") && is_regular_file(directory / to_text(member))) {
            Bytes content = read_file(directory / to_text(member), max_document_size);
            const crypto::WipeOnExit wipe(content);
            append(digests, sha256(content));
        } else {
            append(digests, digest_of_settings(member, directory));
        }
    }
    return sha256(digests);
}

}  // namespace

BearerFactory read_bearer(const std::string& name, const Node& node, const std::filesystem::path& directory) {
    constexpr Named<decltype(&read_smpp)> types[] = {
        {read_smpp, "smpp"}, {read_pcsc, "pcsc"}, {read_cbsp, "cbsp"}, {read_external, "external"}};
    node.at("type");
    Value::Map own = *node.value().get_if<Value::Map>();
    std::erase_if(own, [](const auto& member) { return member.first == "pool" || member.first == "standby"; });
    Value settings = std::move(own);
    settings.set_position(node.value().position());
    BearerFactory factory{name, node.at("type").as([&](std::string_view type) { return value_in(types, type, ""); })(
                                    node.with_value(settings), directory)};
    factory.digest = digest_of_settings(settings, directory);
    node.read("pool", factory.pool);
    node.read("standby", factory.standby);
    if (!factory.pool.empty() && node.at("type").text() == "external") {
        node.at("pool").fail("is not for an external bearer, which cannot stand in for a link", "Leave it out");
    }
    if (factory.standby && factory.pool.empty()) {
        node.at("standby").fail("needs a pool", "Give this link and the one that it stands in for the same 'pool'");
    }
    return factory;
}

}  // namespace ota
