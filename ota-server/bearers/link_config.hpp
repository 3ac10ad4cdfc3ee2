#pragma once

#include <filesystem>

#include <lib23048/base/document.hpp>
#include <ota-server/bearers/cbsp/centre.hpp>
#include <ota-server/bearers/smpp/settings.hpp>

/// The settings of a link, from the server's configuration or from the options of `ota`.
namespace ota {

net::TlsSettings read_tls(const Node& node, const std::filesystem::path& directory, net::Tls::Side side);
/// These change `settings` by the fields that are present.
void read_cbsp_settings(const Node& node, cbsp::Settings& settings);
void read_smpp_settings(const Node& node, const std::filesystem::path& directory, smpp::Settings& settings);

}  // namespace ota
